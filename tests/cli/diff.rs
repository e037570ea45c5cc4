//! `kinetree diff`.

use serde_json::json;

use crate::{Desk, SLIDER, assert_has};

#[test]
fn a_rewrite_or_another_format_is_no_difference() {
    let desk = Desk::copy_of("scenes");
    desk.run("export robot/scara.urdf -o nodes.ron");
    desk.run("export robot/scara.urdf -o robot.glb");
    desk.write(
        "a.ron",
        r#"(duration: 1, nodes: [(name: "n", transform: [RotateZ(90), Translate("t", 0, 0)], mesh: Box())])"#,
    );
    desk.write(
        "b.ron",
        r#"(duration: 1, nodes: [(name: "n", transform: [Translate(0, "t", 0), Quat(0, 0, 1, 1)], mesh: Box())])"#,
    );
    for files in [
        "a.ron b.ron",
        "robot/scara.urdf nodes.ron",
        "robot/scara.urdf robot.glb",
        "features/texture.ron features/texture.ron",
    ] {
        assert_eq!(desk.run(&format!("diff {files}")).stdout, "no differences\n", "{files}");
    }
}

#[test]
fn each_kind_of_change_is_listed_once() {
    let desk = Desk::with(
        r#"(duration: 2, nodes: [(name: "gone", children: [()]), (name: "lamp", children: [(mesh: Box())]), (name: "ball", mesh: Sphere()),
            (name: "arm", transform: [RotateZ("30 * min(t, 1)"), Translate(1, 0, 0)], children: [(name: "hand", mesh: Box())])])"#,
    );
    desk.write(
        "new.ron",
        r#"(duration: 2, nodes: [(name: "ball", mesh: Sphere(radius: 0.6), children: [(name: "lamp", children: [(mesh: Box())]), (name: "tag")]),
            (name: "arm", transform: [RotateZ("-30 * min(t, 1)"), Translate(1, 0, 0)], children: [(name: "hand", mesh: Box(), material: (color: "red"))])])"#,
    );
    let mut found = desk.exits(1, "diff s.ron new.ron --json").json();
    let [distance, degrees] = ["distance", "degrees"].map(|key| found["moved"][0][key].take().as_f64().unwrap());
    assert!((distance - 1.0).abs() < 1e-12 && (degrees - 60.0).abs() < 1e-12);
    let edit =
        json!({"was": "RotateZ(\"30 * min(t, 1)\") = 30", "now": "RotateZ(\"-30 * min(t, 1)\") = -30", "line": 2});
    let moved = json!([{"node": "arm", "distance": null, "degrees": null, "time": 1.0, "joints": {}, "below": 1, "edit": edit}]);
    let reparented = json!([{"was": "lamp", "now": "ball/lamp"}]);
    assert_eq!(
        found,
        json!({"same": false, "added": ["ball/tag"], "removed": ["gone"], "reparented": reparented, "moved": moved, "meshes": ["ball"], "materials": ["arm/hand"], "limits": []})
    );
}

#[test]
fn a_joints_axis_differs_only_once_it_moves() {
    let desk = Desk::copy_of("scenes/robot");
    desk.write(
        "new.urdf",
        desk.text("scara.urdf").replace(r#"0.085"/><axis xyz="0 0 1""#, r#"0.085"/><axis xyz="0 0 -1""#),
    );
    let printed = desk.exits(1, "diff scara.urdf new.urdf -o x.png --size 160x90").stdout;
    assert_has(&printed, &["outer_arm` by up to", "once the joints move", r#"now <axis xyz="0 0 -1"/>"#]);
    assert!(desk.picture("x.png").pixels().any(|pixel| pixel[0] > pixel[1].saturating_add(60)));
}

#[test]
fn joints_that_are_fixed_or_limited_differ_and_one_that_is_renamed_does_not() {
    let desk = Desk::copy_of("scenes/robot");
    let robot = desk.text("scara.urdf");
    desk.write("renamed.urdf", robot.replace(r#""elbow""#, r#""a_joint""#));
    desk.run("diff scara.urdf renamed.urdf");
    desk.write("fixed.urdf", robot.replace("revolute", "fixed").replace("prismatic", "fixed"));
    assert_has(&desk.exits(1, "diff scara.urdf fixed.urdf").stdout, &["once the joints move"]);
    desk.write("limited.urdf", robot.replace(r#"upper="2.5""#, r#"upper="2""#));
    assert_eq!(desk.exits(1, "diff scara.urdf limited.urdf").stdout, "  limits: `elbow`\n");
    desk.run("export scara.urdf -o a.ron");
    desk.write("b.ron", desk.text("a.ron").replace(r#"RotateZ("elbow")"#, r#"RotateX("elbow")"#));
    desk.exits(1, "diff a.ron b.ron");
}

#[test]
fn the_ghost_is_where_the_old_node_was() {
    let desk = Desk::with(SLIDER);
    desk.write("new.ron", SLIDER.replace(r#""y": 0"#, r#""y": 3"#));
    desk.exits(1, "diff s.ron new.ron -o x.png");
    let picture = desk.picture("x.png");
    // Linear (1, 0.1, 0.6) at 30% over black, in sRGB.
    assert_eq!(
        [(0, 0), (0, 3), (5, 3)].map(|(x, y)| picture.get_pixel(x, y).0),
        [[255, 0, 0, 255], [149, 48, 118, 255], [0, 0, 0, 255]]
    );
    desk.exits(1, "diff s.ron new.ron -o x.gif");
    assert!(desk.read("x.gif").starts_with(b"GIF89a"));
    desk.exits(2, "diff s.ron new.ron -o x.mp4");
}

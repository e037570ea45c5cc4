//! Scenes written as glTF, and read back.

use kinetree::Scene;

use crate::{Folder, assert_near, assert_says, paths, scene, world};

fn round_trip(original: &Scene) -> Scene {
    Folder::new().load("copy.glb", original.export_glb().unwrap().bytes).unwrap()
}

#[test]
fn steps_and_fast_spins_hold_between_frames() {
    let original = scene(
        r#"(duration: 2, tracks: {"x": Track(keys: [(0, 0), (1.01, 10)], ease: Step)}, nodes: [
            (name: "jumper", transform: [Translate("x(t)", 0, 0)]), (name: "rotor", transform: [RotateZ("7200 * t")])])"#,
    );
    let copy = round_trip(&original);
    for time in [0.0125, 0.51, 1.005, 1.015] {
        for name in ["jumper", "rotor"] {
            assert!(world(&copy, name, time).abs_diff_eq(world(&original, name, time), 1e-3), "{name} at {time}");
        }
    }
}

#[test]
fn z_up_becomes_y_up() {
    let copy = round_trip(&scene(r#"(up: Z, nodes: [(name: "n", transform: [Translate(1, 2, 3)])])"#));
    assert_near(world(&copy, "n", 0.0).translation, [1.0, 3.0, -2.0]);
}

#[test]
fn a_small_mesh_far_from_its_origin_keeps_its_size() {
    let corners = "(5400000.1, 0, 0), (5400000.3, 0, 0), (5400000.1, 0.1, 0)";
    let copy = round_trip(&scene(&format!("(nodes: [(mesh: Mesh(positions: [{corners}], triangles: [(0, 1, 2)]))])")));
    let bounds = copy.pose(0.0).unwrap().bounds().unwrap();
    assert_near(bounds.max - bounds.min, [0.2, 0.1, 0.0]);
}

#[test]
fn a_sun_of_one_is_pi_lux_and_what_is_frozen_is_named() {
    let original = scene(
        r#"(duration: 1, nodes: [(name: "sun", light: Directional(intensity: "1 + t")),
            (name: "late", visible: "t > 0.5", light: Point()), (name: "eye", camera: Perspective(fov: "40 + t"))])"#,
    );
    let export = original.export_glb().unwrap();
    assert_says(String::from_utf8_lossy(&export.bytes), &["\"intensity\":3.14159"]);
    assert_says(export.warnings.iter().map(ToString::to_string).collect::<String>(), &["`sun`", "`late`", "`eye`"]);
}

#[test]
fn an_export_reads_back_with_the_same_matrices_and_picture() {
    let original = scene(
        r#"(duration: 1, fps: 10, nodes: [
            (name: "eye", transform: [Translate(1, 3, 9), Scale(2, 1, 1)], camera: Perspective(aim: "sheared")),
            (name: "lamp", transform: [Translate(2, 4, 4), RotateX(-45)], light: Spot(intensity: 30, decay: 2, angle: 50, color: "wheat")),
            (name: "sheared", transform: [Scale(2, 1, 1), RotateZ("200 * t"), Shear(xz: 0.3)], mesh: Box(), material: (color: "red", roughness: 0.3), children: [
                (name: "flipping", transform: [Translate(1, 1, 0), Scale(1, "1 - 2 * t", 1)], mesh: Sphere(), children: [(name: "tip", transform: [RotateX(20)])]),
                (name: "free", inherit: false, transform: [Reflect(1, 1, 0), Translate(0, 2, 0)], mesh: Cone(), visible: "t > 0.5"),
            ]),
        ])"#,
    );
    let copy = round_trip(&original);
    for time in (0..10).map(|frame| f64::from(frame) / 10.0) {
        for name in ["eye", "sheared", "flipping", "tip", "free"] {
            assert!(world(&original, name, time).abs_diff_eq(world(&copy, name, time), 1e-5), "{name} at {time}");
        }
    }
    let folder = Folder::new();
    folder.write("copy.glb", original.export_glb().unwrap().bytes);
    // Opened directly, it would be lit as a model is.
    let placed = folder.load("s.ron", r#"(nodes: [(model: "copy.glb")])"#).unwrap();
    let [ours, theirs] = [&original, &placed].map(|scene| scene.render(0.7).unwrap());
    assert!(ours.rgba().iter().zip(theirs.rgba()).filter(|(a, b)| a.abs_diff(**b) > 2).count() < 300);
}

#[test]
fn nodes_that_depend_on_nodes_export_with_their_poses() {
    let original = scene(
        r#"(duration: 2, nodes: [
            (name: "cube", parent: [(0, "/"), (1, "hand")], transform: [Translate(1, 2, 3)]),
            (name: "tool", parent: "hand", transform: [Aim(target: "cube"), Translate(0, 0, -1)]),
            (name: "hand", transform: [RotateY("45 * t"), Translate(2, 0, 0)])])"#,
    );
    let exported = round_trip(&original);
    assert_eq!(paths(&exported), ["cube", "tool", "hand"]);
    for (name, time) in [("cube", 0.5), ("cube", 1.5), ("tool", 1.5)] {
        assert!(world(&exported, name, time).abs_diff_eq(world(&original, name, time), 1e-5), "{name} at {time}");
    }
}

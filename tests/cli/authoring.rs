use serde_json::json;

use crate::{Desk, SLIDER, assert_has};

const ARM: &str = r#"(duration: 1, nodes: [
    (name: "a", transform: [Translate(10, 0, 0), RotateZ("90 * t")], children: [
        (name: "b", transform: [Translate(2, 0, 0)], mesh: Box()),
    ]),
])"#;

#[test]
fn each_template_passes_its_tests_and_nothing_is_overwritten() {
    let desk = Desk::with("mine");
    for template in ["arm", "solar"] {
        desk.run(&format!("new {template}.ron --template {template}"));
        desk.run(&format!("test {template}.ron"));
        assert!(!desk.run(&format!("render {template}.ron -o {template}.png")).stderr.contains("warning"));
    }
    assert_has(
        &desk.command("new s.ron").output().map(|out| String::from_utf8(out.stderr)).unwrap().unwrap(),
        &["s.ron"],
    );
    assert_eq!(desk.text("s.ron"), "mine");
}

#[test]
fn eval_gives_rows_a_point_and_bounds() {
    let desk = Desk::with(ARM);
    let all = desk.run("eval s.ron --time 1 --point -1,0,0 --json").json();
    let world = json!([[0.0, -1.0, 0.0, 10.0], [1.0, 0.0, 0.0, 2.0], [0.0, 0.0, 1.0, 0.0], [0.0, 0.0, 0.0, 1.0]]);
    assert_eq!((&all["nodes"][1]["path"], &all["nodes"][1]["world"]), (&json!("a/b"), &world));
    assert_eq!(all["nodes"][1]["point"], json!([10.0, 1.0, 0.0]));
    assert_eq!(all["bounds"], json!({"min": [9.5, 1.5, -0.5], "max": [10.5, 2.5, 0.5]}));

    let relative = desk.run("eval s.ron --time 1 --node b --in a --point 0,0,0 --json").json();
    assert_eq!(relative["nodes"].as_array().unwrap().len(), 1);
    assert_eq!(relative["nodes"][0]["point"], json!([2.0, 0.0, 0.0]));
}

#[test]
fn tree_and_explain_show_ops_as_they_were_written() {
    let desk = Desk::with(ARM);
    assert_has(&desk.run("tree s.ron --time 1").stdout, &["└─ b  [Translate(2, 0, 0)]  mesh: Box  at (10, 2, 0)"]);
    assert_has(&desk.run("explain s.ron b").stdout, &["From the left", "From the right", "pixel"]);
    let steps = &desk.run("explain s.ron b --time 1 --json").json()["steps"];
    assert_eq!((&steps[1]["op"], &steps[1]["line"]), (&json!("RotateZ(\"90 * t\")"), &json!(2)));
    assert_eq!(steps[2]["product"][1][3], json!(2.0));
}

#[test]
fn check_poses_every_frame_and_goes_on_to_the_next_file() {
    let desk = Desk::with(r#"(duration: 2, nodes: [(name: "n", transform: [Scale("1 / (t - 1.5)")])])"#);
    desk.write("typo.ron", "(nodes: [\n  (transfrom: []),\n])");
    desk.write("good.ron", SLIDER);
    let printed = desk.exits(2, "check s.ron typo.ron good.ron");
    assert_has(&printed.stderr, &["1 / (t - 1.5)", "t = 1.5", "typo.ron:2:4", "did you mean `transform`?"]);
    assert_has(&printed.stdout, &["good.ron: ok"]);
    assert!(!printed.stderr.contains('\u{1b}'), "colour is only for a terminal");
    assert_has(&desk.exits(2, "check typo.ron --json").json().to_string(), &["\"line\":2", "\"column\":4"]);
}

#[test]
fn bad_usage_exits_2_and_says_what_is_wrong() {
    let desk = Desk::with(SLIDER);
    for (arguments, part) in [
        ("tree nowhere.ron", "nowhere.ron"),
        ("eval s.ron --node sqare", "`square`"),
        ("eval s.ron --set z=1", "`z`"),
        ("eval s.ron --time nan", "--time"),
        ("render s.ron -o x.bmp", ".png"),
        ("render s.ron --size 20000x1", "16,384"),
        ("render s.ron --samples 2", "1, 4 or 16"),
        ("render s.ron --frames 3..3", "no frame"),
        ("render s.ron --duration 1e9", "10 million"),
        ("render s.ron --shard 2/2", "K/N"),
        ("render s.ron --camera square", "camera"),
        ("export s.ron -o x.obj", ".glb"),
    ] {
        assert_has(&desk.exits(2, arguments).stderr, &[part]);
    }
    assert_eq!(desk.names(""), ["s.ron"]);
}

#[test]
fn completions_know_the_flags() {
    for shell in ["bash", "zsh", "fish"] {
        assert_has(&Desk::with("").run(&format!("completions {shell}")).stdout, &["explain", "shard"]);
    }
}

#[test]
fn a_robot_exports_as_a_scene_with_the_same_matrices_and_joints() {
    let desk = Desk::copy_of("scenes");
    desk.run("export robot/scara.urdf -o out/scara.ron --set elbow=30");
    let nodes = |command: &str| desk.run(command).json()["nodes"].take();
    assert_eq!(nodes("eval out/scara.ron --json"), nodes("eval robot/scara.urdf --set elbow=30 --json"));
    assert_eq!(nodes("eval out/scara.ron --set elbow=5 --json"), nodes("eval robot/scara.urdf --set elbow=5 --json"));
    desk.run("export robot_arm.ron -o out/arm.ron");
    desk.run("test out/arm.ron");
}

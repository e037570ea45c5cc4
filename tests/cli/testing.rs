use serde_json::json;

use crate::{Desk, assert_has};

const SWAPPED: &str = r#"(nodes: [
    (name: "arm", transform: [RotateZ(90), Translate(10, 0, 0)], mesh: Box()),
], tests: [Position(node: "arm", expect: (10, 0, 0)), Direction(node: "arm", vector: (1, 0, 0), expect: (0, 1, 0))])"#;

#[test]
fn the_example_scenes_pass_their_tests_and_miss_no_swap() {
    let desk = Desk::copy_of("scenes");
    assert_has(&desk.run("test .").stdout, &["test result: ok"]);
    let mutations = desk.run("test order robot_arm.ron --mutate --json").json();
    assert!(mutations["mutants"].as_u64() > Some(20) && mutations["survivors"] == json!([]));
}

#[test]
fn a_failure_names_the_ops_in_text_and_in_json() {
    let desk = Desk::with(SWAPPED);
    let fix = "[Translate(10, 0, 0), RotateZ(90)]";
    assert_has(&desk.exits(1, "test s.ron").stdout, &["FAILED", "s.ron:2:", fix, "1 passed; 1 failed"]);
    let report = desk.exits(1, "test s.ron --json").json();
    assert_eq!((&report["passed"], &report["failed"]), (&json!(1), &json!(1)));
    let cause =
        json!({"node": "arm", "kind": "swap", "ops": [0, 1], "inside": [], "file": "s.ron", "line": 2, "fix": fix});
    for (field, value) in cause.as_object().unwrap() {
        assert_eq!(&report["results"][0]["causes"][0][field], value);
    }
}

#[test]
fn finding_no_test_fails_and_a_broken_scene_is_bad_input() {
    let desk = Desk::with("(nodes: [])");
    desk.write("x.poses.ron", "not a scene");
    desk.exits(1, "test .");
    desk.write("deep/er/broken.ron", "(nodes: [");
    assert_has(&desk.exits(2, "test .").stderr, &["broken.ron"]);
}

#[test]
fn names_stay_text_in_junit_and_in_the_report() {
    let name = "<img src=x onerror=alert(1)> & ]]>";
    let tests = format!("tests: [Image(name: \"{name}\\u{{1}}\", file: \"g.png\"), ");
    let desk = Desk::with(&SWAPPED.replace("arm", name).replace("tests: [", &tests));
    desk.exits(1, "test s.ron --update");
    desk.write("s.ron", desk.text("s.ron").replace("Box", "Sphere"));
    desk.exits(1, "test s.ron --junit out.xml --report out.html");

    let xml = desk.text("out.xml");
    let document = roxmltree::Document::parse(&xml).unwrap();
    let tagged = |tag| document.descendants().filter(move |node| node.has_tag_name(tag));
    assert_eq!([tagged("testcase").count(), tagged("failure").count()], [3, 2]);
    assert!(tagged("testcase").all(|case| case.attribute("name").unwrap().contains(name)));

    let html = desk.text("out.html");
    assert_has(&html, &["&lt;img src=x onerror=alert(1)&gt; &amp;"]);
    assert_eq!([html.matches("<img").count(), html.matches("src=\"data:image/png").count()], [3, 3]);
}

#[test]
fn mutate_exits_1_with_a_test_to_paste() {
    let scene = r#"(nodes: [(name: "a", transform: [RotateX(30), RotateY(40)])], tests: [Position(node: "a", expect: (0, 0, 0))])"#;
    let desk = Desk::with(scene);
    let survivor = &desk.exits(1, "test s.ron --mutate --json").json()["survivors"][0];
    assert_eq!((&survivor["node"], &survivor["ops"]), (&json!("a"), &json!([0, 1])));
    desk.write("s.ron", scene.replace("tests: [", &format!("tests: [{}, ", survivor["suggestion"].as_str().unwrap())));
    desk.run("test s.ron --mutate");
}

#[test]
fn compare_agrees_with_evals_own_output_and_names_a_convention() {
    let desk = Desk::with(SWAPPED);
    desk.write("same.json", desk.run("eval s.ron --json").stdout);
    desk.run("compare s.ron same.json");
    let world = json!([[0, -1, 0, 10], [1, 0, 0, 0], [0, 0, 1, 0], [0, 0, 0, 1]]);
    desk.write("other.json", json!({"time": 0, "nodes": [{"path": "arm", "world": world}]}).to_string());
    let verdict = desk.exits(1, "compare s.ron other.json --json").json();
    assert_eq!((&verdict["first"], &verdict["convention"]), (&json!("arm"), &json!("reversed_ops")));
}

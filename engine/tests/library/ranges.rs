//! `Distance` with bounds, `Clearance`, `Speed` and `InView`.

use crate::{assert_says, refusal, scene};

/// The message of the one test, which is empty if it holds.
fn outcome(nodes: &str, test: &str) -> String {
    scene(&format!("(size: (100, 100), duration: 2, nodes: [{nodes}], tests: [{test}])"))
        .test()
        .unwrap()
        .results
        .remove(0)
        .message
}

#[test]
fn a_distance_or_a_speed_outside_its_bounds_fails_at_its_worst_frame() {
    let nodes = r#"(name: "a"), (name: "b", transform: [Translate("1 + t + (t >= 1.5)", 0, 0)])"#;
    assert_eq!(outcome(nodes, r#"Distance(between: ("a", "b"), at_least: 1, at_most: "2 + t", during: (0, 2))"#), "");
    let far = outcome(nodes, r#"Distance(between: ("a", "b"), at_most: 2, during: (0, 2))"#);
    assert_says(far, &["too far apart at t = 2", "found: 4", "first at t = 1.0333"]);
    assert_eq!(outcome(nodes, r#"Speed(node: "b", at_most: 1, during: (0, 1.4))"#), "");
    assert_says(outcome(nodes, r#"Speed(node: "b", at_most: 1)"#), &["between t = 1.4667 and t = 1.5", "found: 31"]);
    assert_says(outcome(nodes, r#"Speed(node: "b", at_least: 2, time: 1)"#), &["too slowly"]);
    assert_says(refusal(r#"(nodes: [(name: "a")], tests: [Speed(node: "a")])"#), &["needs the field `at_most`"]);
}

#[cfg(feature = "clearance")]
#[test]
fn clearance_is_between_surfaces_and_is_zero_across_or_inside() {
    let cases = [
        ("Translate(3, 0, 0)", "2"),
        ("Translate(3, 0.3, 0.1), Scale(-2, 1, 5)", "1.5"),
        ("Translate(2, 2, 2)", "sqrt(3)"),
        ("Translate(2, 0, 0), RotateZ(45)", "1.5 - sqrt(0.5)"),
        ("Translate(2, 2, 0), RotateZ(45), RotateY(45)", "sqrt(4.5) - sqrt(0.5)"),
        ("Scale(0.1, 0.1, 9)", "0"),
        ("Scale(0.1)", "0"),
        ("Scale(9)", "0"),
    ];
    for (ops, distance) in cases {
        let nodes = format!(r#"(name: "a", mesh: Box()), (name: "b", children: [(transform: [{ops}], mesh: Box())])"#);
        let test = format!(r#"Clearance(between: ("a", "b"), at_least: "{distance}", at_most: "{distance}")"#);
        assert_eq!(outcome(&nodes, &test), "", "{ops}");
    }
    let passing = r#"(name: "ring", mesh: Torus(radius: 2, tube: 0.5), children: [
        (name: "ball", transform: [Translate("t", 0, 0)], mesh: Sphere(radius: 0.25)), (mesh: Box(), visible: false)])"#;
    let test = |end| format!(r#"Clearance(between: ("ring", "ball"), at_least: 0.2, during: (0, {end}))"#);
    assert_eq!(outcome(passing, &test(1)), "");
    assert_says(
        outcome(passing, &test(2)),
        &["`ring` and `ring/ball` touch or overlap at t = 1.2667", "first at t = 1.0667"],
    );
}

#[test]
fn in_view_names_the_edge_that_is_crossed() {
    let nodes = r#"(name: "eye", transform: [Translate(0, 0, 5.5)], camera: Perspective(fov: 90)),
        (name: "box", transform: [Translate(0, "3 * t", 0)], mesh: Box()), (name: "behind", transform: [Translate(0, 0, 9)])"#;
    assert_eq!(outcome(nodes, r#"InView(node: "box", during: (0, 1.5))"#), "");
    assert_says(outcome(nodes, r#"InView(node: "box", during: (0, 2))"#), &["at t = 2", "15 pixels past the top edge"]);
    assert_says(outcome(nodes, r#"InView(node: "behind")"#), &["behind the camera"]);
}

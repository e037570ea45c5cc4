//! `Reach`, against closed forms and against poses that are known to be reachable.

use kinetree::Scene;
use proptest::prelude::*;

use crate::{assert_near, assert_says, refusal, scene, seeded, world, worlds};

/// Two links of length `unit`. `rest` follows the fields of its `Reach`.
fn arm(elbow: f64, unit: f64, goal: &str, rest: &str) -> Scene {
    scene(&format!(
        r#"(duration: 2, params: {{"a": 0, "b": {elbow}, "u": {unit}}}, solve: [Reach(node: "tip", target: "goal", by: ["a", "b"] {rest})], nodes: [
            (name: "goal", transform: [{goal}]),
            (name: "tip", transform: [RotateZ("a"), Translate("u", 0, 0), RotateZ("b"), Translate("u", 0, 0)])])"#
    ))
}

fn angles(scene: &Scene, time: f64) -> [f64; 2] {
    ["a", "b"].map(|name| scene.pose(time).unwrap().value(scene.input(name).unwrap()))
}

#[track_caller]
fn assert_angles(found: [f64; 2], expected: [f64; 2]) {
    assert!((0..2).all(|index| (found[index] - expected[index]).abs() < 1e-4), "{found:?} is not {expected:?}");
}

#[test]
fn the_starting_values_pick_the_branch_at_any_scale() {
    for unit in [0.001, 1.0, 1000.0] {
        let goal = r#"Translate("u", 0, 0)"#;
        assert_angles(angles(&arm(20.0, unit, goal, ""), 0.0), [-60.0, 120.0]);
        assert_angles(angles(&arm(-20.0, unit, goal, ""), 0.0), [60.0, -120.0]);
        assert_angles(angles(&arm(20.0, unit, goal, r#", limits: {"b": (-150, 30)}"#), 0.0), [60.0, -120.0]);
        assert!(arm(0.0, unit, goal, "").warnings().is_empty(), "a straight arm must still bend");
    }
}

#[test]
fn a_value_that_is_set_is_where_the_solver_starts_and_stays_set() {
    let scene = arm(20.0, 1.0, r#"Translate(1, "t", 0)"#, "");
    let elbow = scene.input("b").unwrap();
    let mut pose = scene.pose_with(1.0, |inputs| inputs.set(elbow, -20.0)).unwrap();
    pose.update(0.25, |_| {}).unwrap();
    let loaded = arm(-20.0, 1.0, r#"Translate(1, "t", 0)"#, "");
    assert_eq!(worlds(&scene, &pose), worlds(&loaded, &loaded.pose(0.25).unwrap()));
}

#[test]
fn out_of_reach_gives_the_nearest_pose_and_one_warning_with_the_first_time() {
    let scene = arm(20.0, 1.0, r#"Translate(0, "1 + t", 0)"#, "");
    assert_near(world(&scene, "tip", 1.5).translation, [0.0, 2.0, 0.0]);
    assert_eq!(scene.warnings().len(), 1);
    assert_says(&scene.warnings()[0], &["cannot reach `goal` at t = 1.033333", "0.0333 away"]);
    assert_eq!([1.0, 1.5].map(|time| scene.pose(time).unwrap().warnings().len()), [0, 1]);

    let flipped = crate::scene(
        r#"(params: {"x": 0}, solve: [Reach(node: "a", target: "b", by: ["x"], matching: Pose)], nodes: [
            (name: "a", transform: [Translate("x", 0, 0)]), (name: "b", transform: [Rotate(axis: (1, 1, 0), angle: 180)])])"#,
    );
    assert_says(&flipped.warnings()[0], &["180° out"]);

    let held = arm(20.0, 1.0, "Translate(1, 0, 0)", r#", limits: {"b": (0, 90)}"#);
    assert_angles(angles(&held, 0.0), [-45.0, 90.0]);
}

#[test]
fn a_slider_crank_closes_and_a_second_mechanism_follows_it() {
    let scene = scene(
        r#"(params: {"swing": "-90 * t", "slide": 3, "x": 0, "half": "slide / 2"},
            solve: [Reach(node: "follower", target: "middle", by: ["x"]), Reach(node: "end", target: "piston", by: ["swing", "slide"])],
            nodes: [
                (name: "end", transform: [RotateZ("90 * t"), Translate(1, 0, 0), RotateZ("swing"), Translate(3, 0, 0)]),
                (name: "piston", transform: [Translate("slide", 0, 0)]),
                (name: "middle", transform: [Translate("half", 0, 0)]),
                (name: "follower", transform: [Translate("x", 0, 0)]),
                (name: "mark", parent: [(0, "follower"), (1, "/")])])"#,
    );
    let stroke = [(0.0, 4.0), (1.0, 8f64.sqrt()), (2.0, 2.0), (3.0, 8f64.sqrt())];
    for (time, slide) in stroke {
        assert_near(world(&scene, "piston", time).translation, [slide, 0.0, 0.0]);
        assert_near(world(&scene, "follower", time).translation, [slide / 2.0, 0.0, 0.0]);
    }
    assert_near(world(&scene, "mark", 2.0).translation, [2f64.sqrt(), 0.0, 0.0]);
}

#[test]
fn entries_that_share_an_input_are_solved_together() {
    let scene = scene(
        r#"(params: {"body": 0, "left": 0, "right": 0},
            solve: [Reach(node: "l", target: "a", by: ["body", "left"]), Reach(node: "r", target: "b", by: ["body", "right"])],
            nodes: [
                (name: "a", transform: [Translate(5, 1, 0)]), (name: "b", transform: [Translate(2, 0, 7)]),
                (name: "l", transform: [Translate("body + left", 1, 0)]), (name: "r", transform: [Translate("body", 0, "right")])])"#,
    );
    let values = ["body", "left", "right"].map(|name| scene.pose(0.0).unwrap().value(scene.input(name).unwrap()));
    assert_near(values.into(), [2.0, 3.0, 7.0]);
}

#[test]
fn mistakes_in_a_reach_are_refused_at_their_place() {
    let cases = [
        (r#"target: "gaol", by: ["a"]"#, "did you mean `goal`"),
        (r#"target: "goal""#, "as in `by:"),
        (r#"target: "goal", by: ["idle"]"#, "`idle` moves neither"),
        (r#"target: "goal", by: ["size"]"#, "`size`"),
        (r#"target: "goal", by: ["a"], limits: {"a": (9, 1)}"#, "above its upper"),
        (r#"target: "goal", by: ["a"], matching: Axis(0, 0, 0)"#, "zero length"),
        (r#"target: "goal", by: ["a"], matching: Post"#, "did you mean `Pose`"),
    ];
    for (fields, message) in cases {
        let text = format!(
            r#"(params: {{"a": 0, "idle": 0, "size": 1}}, solve: [Reach(node: "tip", {fields})], nodes: [(name: "goal"),
                (name: "tip", transform: [RotateZ("a"), Translate("size", 0, 0)], mesh: Sphere(radius: "size"))])"#
        );
        assert_says(refusal(&text), &[message]);
    }
}

proptest! {
    #![proptest_config(seeded(200))]

    #[test]
    fn six_joints_meet_any_pose_that_a_twin_has_inside_their_limits(angles in prop::array::uniform6(-150.0..150.0f64)) {
        let ops = |angle: &dyn Fn(usize) -> String| {
            let axes = ["Z", "Y", "Y", "Z", "Y", "Z"].into_iter().enumerate();
            axes.map(|(joint, axis)| format!("Rotate{axis}({}), Translate(0, 0.02, 0.3),", angle(joint))).collect::<String>()
        };
        let each = |value: &str| (0..6).map(|joint| format!(r#""q{joint}"{value},"#)).collect::<String>();
        let scene = scene(&format!(
            r#"(params: {{{}}}, solve: [Reach(node: "tool", target: "goal", matching: Pose, by: [{}], limits: {{{}}})],
                nodes: [(name: "goal", transform: [{}]), (name: "tool", transform: [{}])])"#,
            each(": 0"), each(""), each(": (-150, 150)"),
            ops(&|joint| angles[joint].to_string()), ops(&|joint| format!(r#""q{joint}""#)),
        ));
        prop_assert!(world(&scene, "tool", 0.0).abs_diff_eq(world(&scene, "goal", 0.0), 1e-8));
        let pose = scene.pose(0.0).unwrap();
        prop_assert!(scene.params().iter().all(|param| pose.value(scene.input(&param.name).unwrap()).abs() <= 150.0));
    }
}

//! A failing test names the op at fault, and mutants find the tests that are missing.

use kinetree::{Cause, CauseKind, Scene, TestResult};

use crate::{assert_says, scene};

fn first_result(scene: &Scene) -> TestResult {
    scene.test().unwrap().results.remove(0)
}

/// The likeliest cause when an elbow has `written` but should have `meant`.
#[track_caller]
fn diagnose(written: &str, meant: &str) -> Cause {
    let text = |ops: &str| {
        format!(
            "(nodes: [(name: \"arm\", transform: [Rotate(axis: (1, 2, 3), angle: 25), Translate(1, 2, 0)], children: [
                (name: \"elbow\", transform: {ops}, children: [(name: \"hand\", transform: [Translate(0, 1, 3)])])])],
             tests: [Pose(node: \"hand\", time: 1, expect: [Rotate(axis: (1, 2, 3), angle: 25), Translate(1, 2, 0), {}, Translate(0, 1, 3)])])",
            &meant[1..meant.len() - 1]
        )
    };
    let cause = first_result(&scene(&text(written))).causes.remove(0);
    assert_eq!((cause.node.as_str(), cause.line), ("arm/elbow", Some(2)));
    if cause.inside.is_empty() {
        scene(&text(cause.fix.as_ref().unwrap())).test().unwrap().assert_passed();
    }
    cause
}

#[test]
fn each_kind_of_slip_is_named_with_a_fix_that_works() {
    use CauseKind::*;
    let meant = "[Translate(2, 1, 0), RotateZ(90), Scale(1, 2, 3), RotateX(\"40 * t\")]";
    let cases: [(&str, CauseKind, &[usize]); 10] = [
        ("[RotateZ(90), Translate(2, 1, 0), Scale(1, 2, 3), RotateX(\"40 * t\")]", Swap, &[0, 1]),
        ("[RotateX(\"40 * t\"), RotateZ(90), Scale(1, 2, 3), Translate(2, 1, 0)]", Swap, &[0, 3]),
        ("[RotateX(\"40 * t\"), Translate(2, 1, 0), RotateZ(90), Scale(1, 2, 3)]", Move, &[0, 3]),
        ("[RotateX(\"40 * t\"), Scale(1, 2, 3), RotateZ(90), Translate(2, 1, 0)]", Reverse, &[0, 1, 2, 3]),
        ("[Translate(2, 1, 0), RotateZ(90), Scale(1, 2, 3), RotateX(\"-40 * t\")]", Invert, &[3]),
        ("[Translate(2, -1, 0), RotateZ(90), Scale(1, 2, 3), RotateX(\"40 * t\")]", Invert, &[0]),
        ("[Translate(2, 1, 0), RotateZ(1.5708), Scale(1, 2, 3), RotateX(\"40 * t\")]", Radians, &[1]),
        ("[Translate(2, 1, 0), RotateZ(90), Scale(1, 2, 3), RotateX(\"40 * t * pi / 180\")]", Radians, &[3]),
        ("[Translate(2, 1, 0), RotateY(90), Scale(1, 2, 3), RotateX(\"40 * t\")]", Axis, &[1]),
        ("[Translate(2, 1, 0), RotateZ(90), Shear(xy: 1), Scale(1, 2, 3), RotateX(\"40 * t\")]", Drop, &[2]),
    ];
    for (written, kind, ops) in cases {
        let cause = diagnose(written, meant);
        assert_eq!((cause.kind, &cause.ops[..]), (kind, ops), "{written}");
    }
    assert_eq!(
        diagnose(
            "[Matrix([(1, 2, 0, 5), (0, 1, 0, 6), (0, 3, 1, 7)])]",
            "[Matrix([(1, 0, 0, 5), (2, 1, 3, 6), (0, 0, 1, 7)])]"
        )
        .kind,
        Transpose
    );
}

#[test]
fn ops_inside_pivots_and_inverses_count() {
    let with = |ops: &str| format!("[Scale(2), Pivot((1, 2, 3), [RotateY(10), Inverse({ops})])]");
    let cause = diagnose(&with("[RotateX(30), RotateZ(50)]"), &with("[RotateZ(50), RotateX(30)]"));
    assert_eq!((cause.inside, cause.fix.unwrap()), (vec![1, 1], "[RotateZ(50), RotateX(30)]".into()));
}

#[test]
fn the_message_shows_the_ops_and_the_list_as_it_should_be() {
    let text = "(nodes: [(name: \"arm\", children: [\n(name: \"elbow\", transform: [RotateZ(90), Translate(1, 0, 0)])])],\n\
                tests: [Pose(node: \"elbow\", expect: [Translate(1, 0, 0), RotateZ(90)])])";
    let report = scene(text).test().unwrap();
    assert_says(
        &report,
        &[
            "cause: ops 0 and 1 of arm/elbow, line 2, are swapped",
            "^^^^^^^^^^^  ^^^^^^^^^^^^^^^^^^",
            "fix: [Translate(1, 0, 0), RotateZ(90)]",
        ],
    );
    let panic = std::panic::catch_unwind(std::panic::AssertUnwindSafe(|| report.assert_passed())).unwrap_err();
    assert_says(panic.downcast_ref::<String>().unwrap(), &[&report.to_string()]);
}

#[test]
fn an_edit_in_a_prototype_applies_at_every_use() {
    // Three links of [Translate(1, 0, 0), RotateZ(90)] end at (0, 1, 0).
    let result = first_result(&scene(
        r#"(prototypes: {"link": (params: {"n": 3}, nodes: [
                (name: "link", when: "n > 0", transform: [RotateZ(90), Translate(1, 0, 0)], use: "link", with: {"n": "n - 1"})])},
            nodes: [(use: "link")], tests: [Position(node: "link/link/link", expect: (0, 1, 0))])"#,
    ));
    assert_eq!(result.causes[0].kind, CauseKind::Swap);
    assert_says(&result.causes[0], &["3 nodes share this list"]);
}

#[test]
fn the_ancestry_of_in_frame_and_between_is_searched_too() {
    for test in
        [r#"Position(node: "a", in_frame: "b", expect: (0, -2, 0))"#, r#"Distance(between: ("a", "b"), expect: 2)"#]
    {
        let nodes = r#"(name: "a", transform: [Matrix([(1,0,0,5), (0,1,0,0), (0,0,1,0)])]), (name: "b", transform: [RotateZ(90), Translate(3, 0, 0)])"#;
        let cause = first_result(&scene(&format!("(nodes: [{nodes}], tests: [{test}])"))).causes.remove(0);
        assert_eq!((cause.node.as_str(), cause.kind), ("b", CauseKind::Swap));
    }
}

#[test]
fn an_expectation_in_the_wrong_parent_order_has_no_fix() {
    let result = first_result(&scene(
        r#"(nodes: [(transform: [RotateZ(30)], children: [(name: "b", transform: [Translate(1, 2, 3)])])],
            tests: [Pose(node: "b", expect: [Translate(1, 2, 3), RotateZ(30)])])"#,
    ));
    assert_eq!(
        (result.causes[0].sure, result.causes[0].kind, &result.causes[0].fix),
        (false, CauseKind::ParentOrder, &None)
    );
}

#[test]
fn a_cause_that_keeps_the_other_tests_passing_ranks_first() {
    // Swapping would also put the origin there, but would break the test of the other point.
    let nodes = r#"(name: "a", transform: [RotateZ(180), Translate(1, 0, 0)], children: [(name: "b", transform: [Translate(0, 0, 0)])])"#;
    let tests =
        r#"Position(node: "a", expect: (1, 0, 0)), Direction(node: "b", vector: (0, 1, 0), expect: (0, -1, 0))"#;
    let causes = first_result(&scene(&format!("(nodes: [{nodes}], tests: [{tests}])"))).causes;
    assert_eq!(causes.last().map(|cause| cause.kind), Some(CauseKind::Drop));
    assert_says(causes.last().unwrap(), &["breaks 1 check"]);
}

#[test]
fn no_cause_is_invented_and_during_needs_every_frame_to_hold() {
    // Dropping the rotation would mend the frame at t = 1 alone.
    let result = first_result(&scene(
        r#"(duration: 2, nodes: [(name: "a", transform: [RotateZ("180 * t"), Translate(1, 0, 0)])],
            tests: [Position(node: "a", during: (0, 2), expect: (1, "t * (t - 1) / 9", 0))])"#,
    ));
    assert!(result.causes.is_empty());
    assert_says(result.message, &["no single edit", "60 of 61 frames"]);
}

#[test]
fn a_swap_among_a_thousand_ops_is_found() {
    let mut ops: Vec<String> = (0..1000)
        .map(|k| {
            [format!("RotateX({})", 3 + k % 71), format!("Translate(1, 0.{k}, 2)"), format!("RotateZ({})", 7 + k % 53)]
                [k % 3]
                .clone()
        })
        .collect();
    let meant = ops.join(", ");
    ops.swap(600, 601);
    let text = format!(
        "(nodes: [(name: \"a\", transform: [{}])], tests: [Pose(node: \"a\", expect: [{meant}])])",
        ops.join(", ")
    );
    assert_eq!(first_result(&scene(&text)).causes[0].ops, [600, 601]);
}

#[test]
fn a_test_of_the_origin_misses_swapped_rotations_and_the_suggestion_does_not() {
    let nodes = r#"(name: "a", transform: [Translate(1, 0, 0), Translate(0, 2, 0), RotateX(30), RotateY(40), Scale(2)]),
                   (name: "late", transform: [Pivot((0, 0, 0), [RotateZ("90 * floor(t)"), Translate(1e-7, 0, 0)])])"#;
    let with = |tests: &str| {
        scene(&format!("(duration: 2, nodes: [{nodes}], tests: [Position(node: \"a\", expect: (1, 2, 0)), {tests}])"))
    };
    let report = with("").mutate().unwrap();
    let survivors: Vec<_> =
        report.survivors.iter().map(|survivor| (survivor.node.as_str(), survivor.ops, &survivor.inside[..])).collect();
    assert_eq!((report.mutants, survivors), (3, vec![("a", [2, 3], &[][..]), ("late", [0, 1], &[0][..])]));

    let mended =
        with(&report.survivors.iter().map(|survivor| survivor.suggestion.clone()).collect::<Vec<_>>().join(", "));
    mended.test().unwrap().assert_passed();
    assert!(mended.mutate().unwrap().survivors.is_empty());
}

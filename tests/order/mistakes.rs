//! The mistakes that people really make: in numbers, in the tree and in robots' files; and how sure a cause is.

use kinetree::{Cause, CauseKind, Scene, TestMode, TestResult};

use crate::{Folder, assert_says, scene};

fn first_result(scene: &Scene) -> TestResult {
    scene.test().unwrap().results.remove(0)
}

const ARM: &str = r#"Scene(
    duration: 2,
    params: {"bend": "10 + 25 * t"},
    tracks: {"lift": Track(keys: [(0, 0.1), (2, 0.7)])},
    prototypes: {"finger": (params: {"spread": 0}, nodes: [(name: "tip", transform: [RotateY("spread"), Translate(0.1, 0, 0)])])},
    nodes: [
        (name: "shoulder", transform: [Translate(0, "lift", 0), RotateY("35 * sin(140 * t)")], children: [
            (name: "elbow", transform: [Translate(0.42, 0.13, 0), RotateX(60), RotateZ("bend")], children: [
                (name: "wrist", transform: [Quat(0.6, 0, 0, 0.8), Pivot((0.2, 0.1, 0), [RotateZ("20 * t")])], children: [
                    (name: "camera", transform: [Translate(0, 0.05, 0.02)]),
                    (name: "left", use: "finger", with: {"spread": 20}),
                    (name: "right", use: "finger", with: {"spread": -30}),
                ]),
            ]),
        ]),
    ],
    tests: [Snapshot(file: "arm.poses.ron")],
)
"#;

/// Records `files`, of which the first is the scene, and spoils them. Gives the first cause, once `fix` has brought
/// the files back to the byte.
#[track_caller]
fn mend(files: &[(&str, &str)], changes: &[(&str, &str)]) -> Cause {
    let folder = Folder::new();
    files.iter().for_each(|(name, text)| _ = folder.write(name, text));
    let load = || Scene::load(folder.path(files[0].0)).unwrap();
    load().test_in_mode(TestMode::Update).unwrap().assert_passed();
    for (name, text) in files {
        folder.write(
            name,
            changes.iter().fold((*text).to_owned(), |text, (right, wrong)| text.replacen(right, wrong, 1)),
        );
    }
    let result = first_result(&load());
    assert!(result.causes.first().is_some_and(|cause| cause.sure), "{changes:?}: {result}");
    load().fix().unwrap();
    for (name, text) in files {
        assert_eq!(std::fs::read_to_string(folder.path(name)).unwrap(), *text, "{result}");
    }
    result.causes[0].clone()
}

#[test]
fn each_kind_of_mistake_in_a_scene_is_named_in_words_and_undone_to_the_byte() {
    use CauseKind::*;
    let cases = [
        ("0.42", "0.24", Number, "0.24 should be 0.42"),
        ("0.42, 0.13", "420, 130", Number, "this looks like millimetres"),
        ("RotateX(60)", "RotateX(150)", Number, "a quarter turn"),
        ("10 + 25", "10 - 25", Number, "the sign is wrong"),
        ("140 * t", "95 * t", Number, "95 should be 140"),
        ("(2, 0.7)", "(2, 0.9)", Number, "0.9 should be 0.7 in `lift`"),
        ("\"spread\": -30", "\"spread\": 30", Number, "fix: \"spread\": -30"),
        ("\"spread\": 20", "\"spread\": 0.349", Number, "this looks like radians"),
        ("RotateX(60), ", "", Insert, "a RotateX(60) is missing"),
        (", transform: [Translate(0, 0.05, 0.02)]", "", Insert, "a Translate(0, 0.05, 0.02) is missing"),
        ("Pivot((0.2, 0.1, 0), [RotateZ(\"20 * t\")])", "RotateZ(\"20 * t\")", Insert, "needs a pivot"),
        ("(0, 0.1), (2, 0.7)", "(0, 100), (2, 700)", Number, "this looks like millimetres"),
        (", with: {\"spread\": 20}", "", Number, "lacks `spread`"),
        (", RotateZ(\"bend\")", "", Insert, "a RotateZ(\"bend\") is missing"),
        ("RotateZ(\"bend\")", "RotateZ(\"lift\")", Number, "reads the wrong name"),
        ("RotateZ(\"bend\")", "RotateZ(\"-bend\")", Invert, "should be RotateZ(\"bend\")"),
        ("RotateX(60)", "RotateX(60), RotateX(60)", Drop, "is applied twice"),
        (
            "Translate(0.42, 0.13, 0), RotateX(60)",
            "RotateX(-60), Translate(-0.42, -0.13, 0)",
            Inverse,
            "opposite change",
        ),
        ("0.6, 0, 0, 0.8", "0.8, 0.6, 0, 0", QuaternionOrder, "w first"),
        (
            "0.42, 0.13, 0), RotateX(60)",
            "-0.42, 0.13, 0), RotateY(60)",
            Several,
            "fix: [Translate(0.42, 0.13, 0), RotateX(60), ",
        ),
    ];
    for (right, wrong, kind, words) in cases {
        let cause = mend(&[("arm.ron", ARM)], &[(right, wrong)]);
        assert_eq!(cause.kind, kind, "{cause}");
        assert_says(cause, &[words]);
    }
}

#[test]
fn an_op_or_a_node_in_the_wrong_place_is_moved_back() {
    let shifted = [("Translate(0.42, 0.13, 0), ", ""), ("(140 * t)\")]", "(140 * t)\"), Translate(0.42, 0.13, 0)]")];
    let cause = mend(&[("arm.ron", ARM)], &shifted);
    assert_eq!(
        (cause.kind, cause.summary()),
        (CauseKind::Shift, "op 2 of shoulder, line 7, belongs to its child `elbow`")
    );

    let right = "(name: \"right\", use: \"finger\", with: {\"spread\": -30}),\n";
    let moved = (format!("    {right}                ]),\n"), format!("]),\n                {right}"));
    let cause = mend(&[("arm.ron", ARM)], &[(&moved.0, &moved.1)]);
    assert_eq!((cause.kind, cause.summary()), (CauseKind::Parent, "`right` belongs under `wrist`"));
}

#[cfg(feature = "urdf")]
#[test]
fn a_robots_mistake_is_mended_in_its_xml_and_a_joints_value_in_the_scene() {
    let robot = r#"<robot name="r"><link name="a"/><link name="b"/><link name="c"/>
        <joint name="j" type="continuous"><parent link="a"/><child link="b"/>
            <origin xyz="0.3 0 0.25" rpy="1.5707963267948966 0 0"/>
            <axis xyz="0 0 1"/></joint>
        <joint name="k" type="continuous"><parent link="b"/><child link="c"/>
            <origin xyz="0 0.4 0" rpy="0 0.35 0"/><axis xyz="1 0 0"/></joint></robot>"#;
    let text = r#"(duration: 1, nodes: [(model: "r.urdf", with: {"j": "sin(50 * t) * 40", "k": 90})], tests: [Snapshot(file: "p.poses.ron")])"#;
    let cases = [
        ("0.3 0 0.25", "300 0 250", "r.urdf", r#"<origin xyz="0.3 0 0.25" rpy="1.5707963267948966 0 0"/>"#),
        ("1.5707963267948966", "90", "r.urdf", r#"<origin xyz="0.3 0 0.25" rpy="1.5707963267948966 0 0"/>"#),
        ("0 0.35 0", "0 0.53 0", "r.urdf", r#"<origin xyz="0 0.4 0" rpy="0 0.35 0"/>"#),
        (" rpy=\"0 0.35 0\"", "", "r.urdf", r#"<origin xyz="0 0.4 0" rpy="0 0.35 0"/>"#),
        ("<axis xyz=\"0 0 1\"", "<axis xyz=\"0 1 0\"", "r.urdf", r#"<axis xyz="0 0 1"/>"#),
        ("<parent link=\"b\"", "<parent link=\"a\"", "r.urdf", r#"<parent link="b"/>"#),
        ("\"k\": 90", "\"k\": 1.5708", "s.ron", r#""k": 90"#),
        ("\n            <axis xyz=\"0 0 1\"/>", "", "r.urdf", r#"<axis xyz="0 0 1"/>"#),
    ];
    for (right, wrong, file, fix) in cases {
        let cause = mend(&[("s.ron", text), ("r.urdf", robot)], &[(right, wrong)]);
        assert!(cause.file.unwrap().ends_with(file));
        assert_eq!(cause.fix.unwrap(), fix);
    }
}

#[cfg(feature = "urdf")]
#[test]
fn an_axis_and_a_joints_value_that_would_do_the_same_are_rivals() {
    let folder = Folder::new();
    let robot = r#"<robot name="r"><link name="a"/><link name="b"/>
        <joint name="j" type="continuous"><parent link="a"/><child link="b"/><axis xyz="0 0 -1"/></joint></robot>"#;
    folder.write("r.urdf", robot);
    let text = r#"(nodes: [(model: "r.urdf", with: {"j": 30})], tests: [Pose(node: "b", expect: [RotateZ(30)])])"#;
    let causes = first_result(&folder.load("s.ron", text).unwrap()).causes;
    let fixes: Vec<_> = causes[..2].iter().map(|cause| (cause.fix.as_deref().unwrap(), cause.sure)).collect();
    assert_eq!(fixes, [(r#""j": -30"#, false), (r#"<axis xyz="0 0 1"/>"#, false)]);
}

#[test]
fn a_number_is_solved_to_its_shortest_decimal_rather_than_taken_for_radians_by_chance() {
    // 96 radians are 100.4° past a whole number of turns.
    for (written, meant) in [("Translate(0.2225, 0, 0)", "Translate(0.2246, 0, 0)"), ("RotateY(96)", "RotateY(100)")] {
        let text =
            format!("(nodes: [(name: \"a\", transform: [{written}])], tests: [Pose(node: \"a\", expect: [{meant}])])");
        let cause = first_result(&scene(&text)).causes.remove(0);
        assert_eq!((cause.kind, cause.fix.unwrap(), cause.sure), (CauseKind::Number, format!("[{meant}]"), true));
    }
}

#[test]
fn a_cause_need_only_fit_the_typed_digits_and_rounding_alone_has_no_cause() {
    let with = |ops: &str| {
        let nodes = format!(
            "(transform: [RotateZ(30)], children: [(transform: [{ops}], children: [(name: \"hand\", transform: [Translate(1, 0, 0)])])])"
        );
        first_result(&scene(&format!("(nodes: [{nodes}], tests: [Position(node: \"hand\", expect: (1.732, 2, 0))])")))
    };
    let swapped = with("RotateZ(60), Translate(2, 0, 0)");
    assert_eq!(swapped.causes[0].kind, CauseKind::Swap);
    assert_says(swapped.message, &["`within: 0.0005`"]);

    let right = with("Translate(2, 0, 0), RotateZ(60)");
    assert!(!right.ok && right.causes.is_empty());
    assert_says(right.message, &["only by rounding", "`within: 0.0005`"]);
}

#[test]
fn round_numbers_leave_doubt_and_the_offered_test_tells_the_rivals_apart() {
    let with = |elbow: &str, tests: &str| {
        scene(&format!(
            r#"(nodes: [(name: "elbow", transform: [{elbow}], children: [(name: "hand", transform: [Translate(1, 0, 0)])])],
                tests: [Position(node: "hand", expect: (2, 1, 0)), {tests}])"#
        ))
    };
    let causes = first_result(&with("Translate(2, 0, 0)", "")).causes;
    assert!(causes.iter().all(|cause| !cause.sure));
    assert!(causes.iter().any(|cause| cause.fix.as_deref() == Some("[Translate(2, 0, 0), RotateZ(90)]")));

    // It is written for the first cause, which is not the true one here.
    let message = causes[0].to_string();
    let offered = message.split_once("help: add ").unwrap().1.split_once(", if that is right").unwrap().0;
    let results = with("Translate(2, 0, 0), RotateZ(90)", offered).test().unwrap().results;
    assert_eq!([results[0].ok, results[1].ok], [true, false]);
}

#[test]
fn a_direction_is_too_little_to_blame_the_test_or_to_choose_between_two_angles() {
    let result = first_result(&scene(
        r#"(nodes: [(name: "earth", transform: [RotateY(100), Translate(3.8, 0, 0), RotateY(-95)], children: [
                (name: "axis", transform: [RotateZ(-23.4)])])],
            tests: [Direction(node: "axis", vector: (0, 1, 0), expect: ("sin(23.4)", "cos(23.4)", 0))])"#,
    ));
    assert!(result.causes.iter().all(|cause| !cause.sure && cause.kind != CauseKind::ParentOrder));
    assert_says(
        result.causes.iter().map(Cause::summary).collect::<String>(),
        &["-95 should be -100", "100 should be 95"],
    );
}

#[test]
fn updating_warns_of_motion_that_falls_between_a_snapshots_times() {
    let folder = Folder::new();
    let warnings = |times: &str| {
        let text = format!(
            r#"(duration: 8, tracks: {{"f": Track(keys: [(1.3, 0), (2, 1), (2.7, 0)])}},
                nodes: [(name: "forearm", transform: [RotateY("55 * f")])], tests: [Snapshot(file: "s.poses.ron", {times})])"#
        );
        folder.load("s.ron", text).unwrap().test_in_mode(TestMode::Update).unwrap().results.remove(0).warnings
    };
    let better = "times: [0, 1.096, 2, 3.112, 4.904, 6.968]";
    assert_says(&warnings("")[0], &["`forearm`", better]);
    assert!(warnings(better).is_empty());
}

#[test]
fn digits_that_were_cut_short_and_a_param_that_sizes_a_mesh_leave_doubt() {
    let cases = [
        (r#"transform: [RotateZ(45), Translate(2.5, 0, 0)]"#, "(1.767, 1.767, 0)", "last digit"),
        (r#"transform: [Translate("w", 0, 0)], mesh: Box(size: ("w", 1, 1))"#, "(6, 0, 0)", "also used for"),
    ];
    for (fields, expect, doubt) in cases {
        let text = format!(
            r#"(params: {{"w": 3}}, nodes: [(name: "a", {fields})], tests: [Pose(node: "a", expect: [Translate{expect}{}])])"#,
            if doubt == "last digit" { ", RotateZ(45)" } else { "" }
        );
        let cause = first_result(&scene(&text)).causes.remove(0);
        assert!(!cause.sure);
        assert_says(cause, &[doubt]);
    }
}

#[test]
fn a_search_that_stops_early_says_so() {
    let ops: Vec<String> = (0..2000).map(|k| format!("RotateX({}), Translate(1, {}, 2)", 3 + k % 71, k % 13)).collect();
    let text = format!(
        "(nodes: [(name: \"a\", transform: [{}])], tests: [Position(node: \"a\", expect: (\"1e5 / 3\", 1, 2))])",
        ops.join(", ")
    );
    assert_says(first_result(&scene(&text)).message, &["stopped early"]);
}

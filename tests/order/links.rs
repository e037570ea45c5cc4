//! Nodes that depend on nodes: `parent`, `At` and `Aim`.

use kinetree::glam::{DAffine3, DVec3};
use kinetree::{MatrixStack, Node, NodeRef, Op, RenderOptions, Visit, Visitor};

use crate::{assert_near, assert_says, refusal, scene, world, worlds};

const HANDOVER: &str = r#"(duration: 4, params: {"pace": 30}, nodes: [
    (name: "cube", transform: [Translate(1, 2, 3), RotateX(20)], parent: [(0, "belt"), (1, "hand"), (3, "/")],
        children: [(name: "label", transform: [Translate(0, 1, 0)])]),
    (name: "rod", transform: [At("belt"), Aim(target: "label", axis: (2, 0, 0), stretch: true)]),
    (name: "belt", transform: [Translate("t", 0, 0), Shear(xy: 0.5), Scale(1, 2, 1)]),
    (name: "hand", transform: [RotateZ("pace * t"), Translate(2, 0, 0)]),
])"#;

#[track_caller]
fn assert_same(found: DAffine3, expected: DAffine3) {
    assert!(found.abs_diff_eq(expected, 1e-12), "{found} is not {expected}");
}

#[test]
fn a_change_of_parent_keeps_the_world_pose_with_its_shear() {
    let scene = scene(HANDOVER);
    let at = |path, time| world(&scene, path, time);
    let on_belt = crate::product("[Translate(1, 2, 3), RotateX(20)]", 0.0);
    let in_hand = at("hand", 1.0).inverse() * at("belt", 1.0) * on_belt;
    assert_same(at("cube", -1.0), at("belt", -1.0) * on_belt);
    assert_same(at("cube", 1.0), at("belt", 1.0) * on_belt);
    assert_same(at("cube", 2.5), at("hand", 2.5) * in_hand);
    assert_same(at("cube", 9.0), at("hand", 3.0) * in_hand);
    assert_same(
        at("rod", 2.0) * DAffine3::from_translation(DVec3::X * 2.0),
        DAffine3 { translation: at("label", 2.0).translation, ..at("rod", 2.0) },
    );
}

#[test]
fn frames_and_inputs_in_any_order_give_the_same_bits() {
    let driven = scene(HANDOVER);
    let pace = driven.input("pace").unwrap();
    let mut pose = driven.pose(3.5).unwrap();
    for (time, value) in [(0.5, 30.0), (2.0, 45.0), (3.5, 45.0), (3.5, -10.0), (1.0, -10.0)] {
        pose.update(time, |inputs| inputs.set(pace, value)).unwrap();
        let loaded = scene(&HANDOVER.replace("30}", &format!("{value}}}")));
        assert_eq!(worlds(&driven, &pose), worlds(&loaded, &loaded.pose(time).unwrap()), "{time} {value}");
    }
}

#[test]
fn the_plain_walk_and_explain_agree_with_the_pose() {
    struct Tops(Vec<DAffine3>);
    impl Visitor for Tops {
        fn enter(&mut self, _: NodeRef<'_>, stack: &MatrixStack) -> Visit {
            self.0.push(stack.top());
            Visit::Descend
        }
    }
    let scene = scene(HANDOVER);
    let pose = scene.pose(2.0).unwrap();
    let mut tops = Tops(Vec::new());
    pose.walk(&mut tops);
    for ((node, _), top) in scene.nodes().zip(tops.0) {
        let steps = pose.explain(node.id(), DVec3::ZERO, &RenderOptions::default()).unwrap().steps;
        for found in [top, steps[0].carrier, steps[steps.len() - 1].product] {
            assert_same(found, pose.world(node.id()));
        }
    }
}

#[test]
fn each_use_of_a_prototype_finds_its_own_parts_across_many_chunks() {
    let scene = scene(
        r#"(prototypes: {"pair": (nodes: [(name: "follower", transform: [At("leader")]), (name: "leader", transform: [Translate("t", 1, 0)])])},
            nodes: [(name: "n", repeat: 3000, use: "pair", transform: [Translate(0, 0, "i")])])"#,
    );
    for copy in [0, 1023, 2999] {
        assert_near(world(&scene, &format!("n_{copy}/follower"), 2.0).translation, [2.0, 1.0, copy.into()]);
    }
}

#[test]
fn aim_is_look_at_by_default_and_takes_the_shortest_turn_for_an_upright_rod() {
    let aimed = |ops: &str| {
        let text = format!(r#"(nodes: [(name: "n", transform: {ops}), (name: "b", transform: [Translate(3, 4, 0)])])"#);
        world(&scene(&text), "n", 0.0)
    };
    for up in ["(0, 1, 0)", "(0, 0, 1)"] {
        let look_at = aimed(&format!("[LookAt(eye: (1, 0, 2), target: (3, 4, 0), up: {up})]"));
        assert_same(aimed(&format!(r#"[Translate(1, 0, 2), Aim(target: "b", up: {up})]"#)), look_at);
    }
    assert_same(aimed(r#"[Aim(target: "b", axis: (0, 1, 0))]"#), aimed(r#"[RotateZ("-atan2(3, 4)")]"#));
    assert_same(aimed(r#"[Aim(target: "b", axis: (1, 0, 0), up: (0, 0, 1))]"#), aimed(r#"[RotateZ("atan2(4, 3)")]"#));
    let squashed = aimed(r#"[RotateX(30), Scale(1, 5, 2), Aim(target: "b", stretch: true)]"#);
    assert_near(squashed.transform_point3(DVec3::NEG_Z), [3.0, 4.0, 0.0]);
}

#[test]
fn a_flat_frame_gives_a_warning_or_an_error_with_its_time_and_no_nan() {
    let flat = r#"(name: "flat", transform: [Translate(1, 0, 0), Scale("t - 1")]"#;
    let aiming = scene(&format!(
        r#"(duration: 2, nodes: [(name: "b"), {flat}, children: [(name: "n", transform: [Aim(target: "b"), At("b")])])])"#
    ));
    assert_says(&aiming.warnings()[0], &["cannot aim at `b`", "flat", "t = 1)"]);
    assert_eq!(world(&aiming, "n", 1.0), DAffine3::ZERO);

    let passed = scene(&format!(r#"(nodes: [{flat}), (name: "n", parent: [(0, "/"), (1, "flat")])])"#));
    assert_eq!(world(&passed, "n", 0.5), DAffine3::IDENTITY);
    assert_says(passed.pose(1.5).unwrap_err(), &["parent to `flat` at t = 1 "]);
}

#[test]
fn loops_unknown_names_and_misplaced_links_are_refused() {
    let cases = [
        (
            r#"(name: "a", parent: "c"), (name: "b", transform: [At("a")], children: [(name: "c")])"#,
            "a -> b/c -> b -> a",
        ),
        (r#"(name: "a", parent: "a")"#, "a -> a"),
        (r#"(name: "hand"), (parent: "hnad")"#, "did you mean `hand`"),
        (r#"(name: "a"), (parent: [(1, "a"), (1, "/")])"#, "must rise"),
        (r#"(name: "a"), (parent: [(0, "a"), ("t", "/")])"#, "depends on `t`"),
        (r#"(name: "a"), (parent: "a", inherit: false)"#, "cannot have a `parent`"),
        (r#"(name: "a"), (transform: [Inverse([At("a")])])"#, "only directly"),
    ];
    for (nodes, message) in cases {
        assert_says(refusal(&format!("(nodes: [{nodes}])")), &[message]);
    }
    let chain = |length: usize| {
        let link = |index| format!(r#"(name: "n{index}", parent: "n{}", transform: [Translate(1, 0, 0)]),"#, index + 1);
        format!(r#"(nodes: [{} (name: "n{length}")])"#, (0..length).map(link).collect::<String>())
    };
    assert_near(world(&scene(&chain(10_000)), "n0", 0.0).translation, [10_000.0, 0.0, 0.0]);
    assert_says(refusal(&chain(10_001)), &["limit of 10,000"]);
}

#[test]
fn links_made_in_code_follow_edits_and_are_saved() {
    let mut built = scene(HANDOVER);
    let tag = built.add(None, Node::new("tag").parent("hand").transform([Op::translate(0, 1, 0)])).unwrap();
    built.pose(0.0).unwrap();
    built.set_transform(built.find("hand").unwrap(), [Op::translate(5, 0, 0)]).unwrap();
    assert_near(built.pose(0.0).unwrap().world(tag).translation, [5.0, 1.0, 0.0]);
    for moved in ["cube", "rod"] {
        built.reparent(built.find(moved).unwrap(), Some(tag)).unwrap();
    }
    let saved = scene(&built.to_ron().unwrap());
    assert_eq!(worlds(&saved, &saved.pose(2.0).unwrap()), worlds(&built, &built.pose(2.0).unwrap()));
    built.remove(built.find("belt").unwrap()).unwrap();
    assert_says(built.pose(0.0).unwrap_err(), &["no node is named `belt`"]);
}

#[test]
fn a_cause_is_found_in_the_node_that_a_link_or_the_solver_follows() {
    let follower = [
        r#"nodes: [(name: "n", transform: [At("goal")]),"#,
        r#"nodes: [(name: "n", parent: "goal"),"#,
        r#"params: {"x": 0, "y": 0}, solve: [Reach(node: "n", target: "goal", by: ["x", "y"])], nodes: [(name: "n", transform: [Translate("x", "y", 0)]),"#,
    ];
    for start in follower {
        let text = format!(
            r#"({start} (name: "goal", transform: [Translate(2, 0, 0), RotateZ(90)])], tests: [Position(node: "n", expect: (0, 2, 0))])"#
        );
        let report = scene(&text).test().unwrap();
        let cause = &report.results[0].causes[0];
        assert_eq!((cause.node.as_str(), cause.kind.name()), ("goal", "swap"), "{start}");
    }
}

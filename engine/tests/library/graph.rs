//! Building and editing a scene in code.

use kinetree::{EditError, Node, Op, Scene};
use proptest::prelude::*;

use crate::random_scene::{apply, edits, scene_text};
use crate::{assert_near, assert_says, paths, pixels, scene, seeded, world, worlds};

fn family() -> Scene {
    scene(
        r#"(nodes: [
            (name: "stretched", transform: [Scale(2, 1, 1)], children: [(name: "child", transform: [RotateZ(45)], children: [(name: "tip")])]),
            (name: "other", transform: [Translate(1, 2, 3), RotateY(30), Scale(0.5, 3, 1)], children: [(name: "tip")]),
        ])"#,
    )
}

#[test]
fn shear_survives_reparenting_with_the_world_pose_kept() {
    let mut scene = family();
    let sheared_x = [std::f64::consts::SQRT_2, std::f64::consts::FRAC_1_SQRT_2, 0.0];
    assert_near(world(&scene, "child", 0.0).x_axis, sheared_x);
    scene.reparent_keeping_pose(scene.find("child").unwrap(), scene.find("other").ok(), 0.0).unwrap();
    assert_near(world(&scene, "other/child/tip", 0.0).x_axis, sheared_x);
    assert_near(world(&scene, "other/child/tip", 0.0).translation, [0.0; 3]);
}

#[test]
fn plain_reparenting_keeps_the_ops_and_moves_the_node() {
    let mut scene = family();
    scene.reparent(scene.find("child").unwrap(), scene.find("other").ok()).unwrap();
    assert_eq!(paths(&scene), ["stretched", "other", "other/tip", "other/child", "other/child/tip"]);
    assert_near(world(&scene, "child", 0.0).translation, [1.0, 2.0, 3.0]);
}

#[test]
fn refused_edits_leave_the_graph_unchanged() {
    let mut scene = family();
    let before = (paths(&scene), world(&scene, "child", 0.0));
    let [top, tip, other] = ["stretched", "child/tip", "other"].map(|path| scene.find(path).unwrap());
    assert!(matches!(scene.reparent(top, Some(tip)), Err(EditError::Cycle)));
    assert!(matches!(scene.reparent_keeping_pose(top, Some(top), 0.0), Err(EditError::Cycle)));
    assert!(matches!(scene.reparent(tip, Some(other)), Err(EditError::NameTaken(_))));
    assert!(matches!(scene.add(None, Node::new("other")), Err(EditError::NameTaken(_))));
    assert!(matches!(scene.add(None, Node::new("a/b")), Err(EditError::BadName(_))));
    assert_eq!((paths(&scene), world(&scene, "child", 0.0)), before);
}

#[test]
fn a_removed_node_goes_stale_with_all_below_it_and_frees_its_name() {
    let mut scene = family();
    let [child, tip] = ["child", "child/tip"].map(|path| scene.find(path).unwrap());
    scene.add(None, Node::new("first edit")).unwrap();
    scene.remove(child).unwrap();
    assert!(matches!(scene.set_transform(tip, []), Err(EditError::Stale)));
    assert!(matches!(scene.add(Some(child), Node::new("x")), Err(EditError::Stale)));
    let again =
        scene.add(scene.find("stretched").ok(), Node::new("child").transform([Op::translate(1.0, 0.0, 0.0)])).unwrap();
    assert_ne!(again, child);
    assert_near(world(&scene, "child", 0.0).translation, [2.0, 0.0, 0.0]);
}

#[test]
fn editing_one_copy_leaves_the_others() {
    let mut scene = scene(r#"(nodes: [(name: "n", repeat: 2, transform: [Translate("i + 1", 0, 0)], mesh: Box())])"#);
    let first = scene.find("n_0").unwrap();
    scene.set_transform(first, ["Translate(0, 7, 0)".parse().unwrap()]).unwrap();
    assert_near(world(&scene, "n_0", 0.0).translation, [0.0, 7.0, 0.0]);
    scene.set_visible(first, 0.0).unwrap();
    assert_near(scene.pose(0.0).unwrap().bounds().unwrap().max, [2.5, 0.5, 0.5]);
}

#[test]
fn a_trailing_part_finds_a_node_only_if_one_has_it_and_a_whole_path_wins() {
    let mut scene = family();
    assert_says(scene.find("tip").unwrap_err(), &["more than one", "`other/tip`", "`stretched/child/tip`"]);
    assert_says(scene.find("chlid").unwrap_err(), &["did you mean `child`?"]);
    assert!(scene.find("ild").is_err());
    let top = scene.add(None, Node::new("tip")).unwrap();
    assert_eq!(scene.find("tip").unwrap(), top);
}

#[test]
fn a_very_deep_chain_is_built_posed_and_dropped_without_recursion() {
    let mut scene = Scene::new();
    let mut last = None;
    for _ in 0..200_000 {
        last = scene.add(last, Node::new("n").transform([Op::translate(1.0, 0.0, 0.0)])).ok();
    }
    assert_eq!(scene.pose(0.0).unwrap().world(last.unwrap()).translation.x, 200_000.0);
    scene.remove(scene.find("n").unwrap()).unwrap();
    assert_eq!(scene.nodes().count(), 0);
}

#[test]
fn an_id_from_another_scene_is_stale_but_a_clone_keeps_its_ids() {
    let (mut scene, other) = (family(), family());
    let foreign = other.find("child").unwrap();
    assert!(scene.node(foreign).is_none());
    assert!(matches!(scene.set_transform(foreign, []), Err(EditError::Stale)));

    let mut clone = scene.clone();
    assert_eq!(clone.node(scene.find("child").unwrap()).unwrap().name(), "child");
    let [own, theirs] = [&mut scene, &mut clone].map(|scene| scene.add(None, Node::new("later")).unwrap());
    assert!(scene.node(theirs).is_none() && clone.node(own).is_none());
}

proptest! {
    #![proptest_config(seeded(64))]

    #[test]
    fn a_scene_that_is_patched_after_each_edit_equals_one_compiled_at_the_end(text in scene_text(30), edits in edits(6)) {
        let mut patched = scene(&text);
        let mut fresh = scene(&text);
        for &edit in &edits {
            apply(&mut patched, edit);
            patched.render(0.3).unwrap();
            apply(&mut fresh, edit);
        }
        // This discards what was compiled.
        fresh.set_duration(fresh.duration()).unwrap();
        let [found, expected] = [&patched, &fresh].map(|scene| scene.pose(1.2).unwrap());
        prop_assert!(worlds(&patched, &found) == worlds(&fresh, &expected));
        prop_assert!(pixels(&found) == pixels(&expected));
    }
}

//! The plain traversal, and the fast one held to it.

use kinetree::glam::{DAffine3, DVec3};
use kinetree::{MatrixStack, NodeRef, Visit, Visitor};
use proptest::prelude::*;

use crate::random_scene::{INPUTS, apply, edits, ids, scene_text};
use crate::{scene, seeded, worlds};

#[derive(Default)]
struct Recorder {
    events: Vec<String>,
    entered: Vec<DAffine3>,
    left: Vec<DAffine3>,
}

impl Visitor for Recorder {
    fn enter(&mut self, node: NodeRef<'_>, stack: &MatrixStack) -> Visit {
        self.events.push(format!("+{}", node.name()));
        self.entered.push(stack.top());
        if node.name() == "pruned" { Visit::Prune } else { Visit::Descend }
    }

    fn leave(&mut self, node: NodeRef<'_>, stack: &MatrixStack) {
        self.events.push(format!("-{}", node.name()));
        self.left.push(stack.top());
    }
}

#[test]
fn a_visitor_enters_and_leaves_depth_first_and_can_prune() {
    let scene = scene(
        r#"(nodes: [(name: "a", transform: [RotateZ(90)], children: [
        (name: "pruned", transform: [Scale(5)], children: [(name: "unseen")]),
        (name: "b", transform: [Translate(1, 0, 0)]),
    ]), (name: "c")])"#,
    );
    let mut recorder = Recorder::default();
    scene.pose(0.0).unwrap().walk(&mut recorder);
    assert_eq!(recorder.events.join(" "), "+a +pruned -pruned +b -b -a +c -c");
    assert_eq!(recorder.entered[2].translation, DVec3::Y);
    assert_eq!(recorder.left[2], recorder.entered[0], "leaving `a` sees its own matrix again");
    assert_eq!(recorder.entered[3], DAffine3::IDENTITY);
}

proptest! {
    #![proptest_config(seeded(96))]

    #[test]
    fn the_plain_and_the_fast_walk_agree(
        text in scene_text(60),
        edits in edits(9),
        updates in prop::collection::vec((0..6usize, -3.0..3.0f64, 0..3u8), 1..5),
    ) {
        let mut scene = scene(&text);
        edits.into_iter().for_each(|edit| apply(&mut scene, edit));
        let nodes = ids(&scene);
        let mut pose = scene.pose(0.0).unwrap();
        for (input, value, time) in updates {
            pose.update(f64::from(time) * 0.6, |inputs| match (INPUTS.get(input), nodes.get(input * 37 % nodes.len().max(1))) {
                (Some(name), _) => inputs.set(scene.input(name).unwrap(), value),
                (_, Some(&node)) => inputs.set_matrix(node, DAffine3::from_scale(DVec3::splat(value))),
                _ => {}
            }).unwrap();
            let mut plain = Recorder::default();
            pose.walk(&mut plain);
            prop_assert_eq!(plain.entered.len(), nodes.len());
            for (plain, fast) in plain.entered.into_iter().zip(worlds(&scene, &pose)) {
                prop_assert!(plain.abs_diff_eq(fast, 1e-9), "{plain} is not {fast}");
            }
        }
    }
}

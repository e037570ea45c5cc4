//! Ops and their composition, against values from mathematics.

use kinetree::glam::{DAffine3, DVec3};
use kinetree::{MatrixStack, Node, Number, Op, RenderOptions, Scene};
use proptest::prelude::*;

use crate::{assert_near, assert_says, product, refusal, scene, seeded, world};

#[track_caller]
fn assert_takes(ops: &str, from: [f64; 3], to: [f64; 3]) {
    assert_near(product(ops, 0.0).transform_point3(from.into()), to);
}

#[test]
fn order_decides_whether_a_thing_turns_or_swings() {
    assert_eq!(product("[Translate(10,0,0), RotateZ(90)]", 0.0).translation, DVec3::new(10.0, 0.0, 0.0));
    assert_eq!(product("[RotateZ(90), Translate(10,0,0)]", 0.0).translation, DVec3::new(0.0, 10.0, 0.0));
}

#[test]
fn a_pivot_leaves_its_point_where_it_is() {
    assert_takes("[Pivot((2,3,0), [RotateZ(45)])]", [2.0, 3.0, 0.0], [2.0, 3.0, 0.0]);
    assert_takes("[Pivot((2,3,0), [RotateZ(90)])]", [3.0, 3.0, 0.0], [2.0, 4.0, 0.0]);
}

#[test]
fn each_op_moves_a_point_as_the_format_says() {
    let point = [1.0, 2.0, 3.0];
    assert_takes("[RotateX(90)]", point, [1.0, -3.0, 2.0]);
    assert_takes("[RotateY(90)]", point, [3.0, 2.0, -1.0]);
    assert_takes("[Rotate(axis: (5, 5, 5), angle: 120)]", point, [3.0, 1.0, 2.0]);
    assert_takes("[Quat(0, 0, 7, 7)]", point, [-2.0, 1.0, 3.0]);
    assert_takes("[Scale(2), Scale(1, 0, -1)]", point, [2.0, 0.0, -6.0]);
    assert_takes("[Shear(xy: 10, zx: 100)]", point, [21.0, 2.0, 103.0]);
    assert_takes("[Reflect(2, 2, 0)]", point, [-2.0, -1.0, 3.0]);
    assert_takes("[Frame(x: (0, 0, 2), origin: (1, 1, 1))]", point, [1.0, 3.0, 6.0]);
    assert_takes("[Matrix([(0, 2, 0, 10), (2, 0, 0, 20), (0, 0, 2, 30), (0, 0, 0, 2)])]", point, [7.0, 11.0, 18.0]);
    assert_takes("[LookAt(eye: (5, 0, 0), target: (0, 0, 0))]", point, [8.0, 2.0, -1.0]);
    assert_takes("[Inverse([Translate(1, 0, 0), RotateZ(90)])]", point, [2.0, 0.0, 3.0]);
}

#[test]
fn looking_straight_down_puts_minus_z_at_the_top() {
    assert_takes("[LookAt(eye: (0, 5, 0), target: (0, 0, 0))]", [0.0, 1.0, -1.0], [0.0, 4.0, -1.0]);
}

#[test]
fn a_small_scale_inverts_and_a_zero_scale_names_its_node() {
    assert_takes(
        "[Inverse([Scale(0.001), RotateX(20), Scale(0.001)]), Scale(0.000001), RotateX(20)]",
        [1.0, 2.0, 3.0],
        [1.0, 2.0, 3.0],
    );
    assert_says(
        refusal(r#"(nodes: [(name: "flat", transform: [Inverse([RotateX(20), Scale(1, 0, 1), RotateY(5)])])])"#),
        &["no inverse", "`flat`"],
    );
    let flat = scene(r#"(nodes: [(name: "flat", transform: [Scale(0)])])"#);
    let node = flat.find("flat").unwrap();
    assert_says(flat.pose(0.0).unwrap().relative(node, node).unwrap_err(), &["`flat`", "no inverse"]);
}

#[test]
fn a_node_that_does_not_inherit_starts_from_the_world_and_its_sibling_does_not() {
    let tree = scene(
        r#"(nodes: [(transform: [Translate("t", 0, 0)], children: [
            (name: "free", inherit: false, transform: [Translate(0, 1, 0)], children: [(name: "moving", transform: [Translate(0, 0, "t")])]),
            (name: "bound", transform: [Translate(0, 1, 0)]),
        ])])"#,
    );
    assert_near(world(&tree, "moving", 5.0).translation, [0.0, 1.0, 5.0]);
    assert_near(world(&tree, "bound", 5.0).translation, [5.0, 1.0, 0.0]);
}

#[test]
fn popping_the_last_matrix_is_an_error_that_changes_nothing() {
    let mut stack = MatrixStack::new();
    let shift = DAffine3::from_translation(DVec3::X);
    stack.multiply(&shift);
    assert!(stack.pop().is_err());
    assert_eq!(stack.top(), shift);
}

#[test]
fn explain_follows_a_point_through_every_space() {
    let scene = scene(
        r#"(size: (200, 100), nodes: [
            (transform: [Translate(0, 0, 4)], camera: Perspective(fov: 90, near: 2, far: 6)),
            (name: "a", transform: [Translate(1, 0, 0), RotateZ(90)]),
        ])"#,
    );
    let explained =
        scene.pose(0.0).unwrap().explain(scene.find("a").unwrap(), DVec3::X * 2.0, &RenderOptions::default()).unwrap();
    let steps: Vec<_> = explained
        .steps
        .iter()
        .map(|step| (step.op.as_str(), step.line, step.carrier.transform_point3(DVec3::X)))
        .collect();
    assert_eq!(steps, [("Translate(1, 0, 0)", Some(3), DVec3::new(1.0, 1.0, 0.0)), ("RotateZ(90)", Some(3), DVec3::Y)]);
    assert_near(explained.point.eye, [1.0, 2.0, -4.0]);
    assert_near(explained.point.ndc, [0.125, 0.5, 0.5]);
    assert_near(explained.point.pixel.extend(explained.point.clip.w), [112.5, 25.0, 4.0]);
}

/// An op, and its matrix at t = 2 as `glam` makes it.
fn op() -> impl Strategy<Value = (Op, DAffine3)> {
    (0..7, prop::array::uniform3(-2.0..2.0f64)).prop_map(|(kind, [x, y, z])| {
        let moving = |text: String| text.parse::<Number>().unwrap();
        match kind {
            0 => (Op::translate(x, y, z), DAffine3::from_translation(DVec3::new(x, y, z))),
            1 => {
                (Op::translate(moving(format!("{x} * t")), y, z), DAffine3::from_translation(DVec3::new(2.0 * x, y, z)))
            }
            2 => (Op::scale(1.0 + x / 9.0, -1.0, 1.0), DAffine3::from_scale(DVec3::new(1.0 + x / 9.0, -1.0, 1.0))),
            3 => (Op::rotate_x(100.0 * x), DAffine3::from_rotation_x((100.0 * x).to_radians())),
            4 => (
                Op::rotate_y(moving(format!("{y} - 90 * t / {x}"))),
                DAffine3::from_rotation_y((y - 180.0 / x).to_radians()),
            ),
            5 => (Op::rotate_z(moving(format!("{x} * t^3"))), DAffine3::from_rotation_z((8.0 * x).to_radians())),
            _ => (
                Op::rotate_x(moving(format!("t * {x} + 40"))),
                DAffine3::from_rotation_x((2.0 * x + 40.0).to_radians()),
            ),
        }
    })
}

proptest! {
    #![proptest_config(seeded(24))]

    /// Large enough to be cut into chunks for several threads.
    #[test]
    fn the_traversal_gives_the_plain_product_of_ancestors(
        nodes in prop::collection::vec((0usize..12, prop::collection::vec(op(), 0..4), 0..40), 1..4000),
    ) {
        let mut scene = Scene::new();
let mut added = Vec::new();
let mut open = Vec::new();
        for (number, (depth, ops, lot)) in nodes.into_iter().enumerate() {
            open.truncate(depth);
            let (parent, above) = open.last().copied().unzip();
            let start = above.filter(|_| lot > 0).unwrap_or(DAffine3::IDENTITY);
            let expected = ops.iter().fold(start, |product, (_, matrix)| product * *matrix);
            let node = Node::new(&number.to_string()).inherit(lot > 0).transform(ops.into_iter().map(|(op, _)| op));
            open.push((scene.add(parent, node).unwrap(), expected));
            added.extend(open.last().copied());
        }
        let pose = scene.pose(-1.0).unwrap().at(2.0).unwrap();
        for (node, expected) in added {
            prop_assert!(pose.world(node).abs_diff_eq(expected, 1e-8), "{} is not {expected}", pose.world(node));
        }
    }
}

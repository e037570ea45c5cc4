//! Random animated scenes as text, and random edits to them.

use kinetree::{Material, Mesh, Node, NodeId, Number, Op, Scene};
use proptest::prelude::*;
use proptest::sample::select;

/// The params that can be driven. `sway` depends on time, and `twice` on another.
pub const INPUTS: [&str; 4] = ["a", "b", "sway", "twice"];

/// `local` is a name that only the place of the op knows, such as `i`.
fn op(local: &'static str) -> impl Strategy<Value = String> {
    let values = vec![
        "0.5",
        "-1.25",
        "30",
        "a",
        "b",
        "twice",
        "sway",
        "a * b - 1",
        "20 * t",
        "sin(90 * t + a)",
        "lift",
        "lift(t - b)",
        "L",
        "L * a",
        "10 * cos(L + 40 * t)",
        "max(L, t) % 2 - -b ^ 2",
    ];
    (0..11, select(values.clone()), select(values)).prop_map(move |(kind, u, v)| {
        let [u, v] = [u, v].map(|value| format!("\"{}\"", value.replace('L', local)));
        match kind {
            0 => format!("Translate({u}, 0.25, {v})"),
            1 => "Translate(1, 0, 0.5)".into(),
            2 => format!("RotateX({u})"),
            3 | 4 => format!("RotateY({u})"),
            5 => format!("RotateZ({u})"),
            6 => "Scale(1.1, -0.9, 1)".into(),
            7 => format!("Rotate(axis: (1, 2, 3), angle: {u})"),
            8 => format!("Pivot((1, {u}, 0), [RotateZ({v}), Shear(xy: 0.2)])"),
            9 => format!("Inverse([RotateX({u}), Translate(0, {v}, 0)])"),
            _ => "RotateKeys(keys: [(0, []), (2, [RotateX(70)])], wrap: PingPong)".into(),
        }
    })
}

fn ops(local: &'static str) -> impl Strategy<Value = String> {
    prop::collection::vec(op(local), 0..4).prop_map(|ops| ops.join(", "))
}

/// `most_copies` bounds each `repeat`. From about 40, a scene can need several chunks and threads.
pub fn scene_text(most_copies: usize) -> impl Strategy<Value = String> {
    let extras = vec![
        "",
        "",
        "inherit: false,",
        "mesh: Box(size: (0.5, 1, 0.3)),",
        r#"mesh: "ball", material: Material(color: (0.9, "a / 9", "i / 9")),"#,
        r#"mesh: Cone(radius: "0.2 + i / 50", segments: 5), visible: "t < b + i","#,
        r#"material: "paint", use: "limb", with: {"bend": "i + twice"},"#,
        r#"use: "limb","#,
    ];
    let node = (0..3usize, 0..=most_copies, ops("i"), select(extras));
    (ops("bend"), prop::collection::vec(node, 1..9)).prop_map(|(limb, nodes)| {
        let mut text = String::new();
        let mut open = 0;
        for (number, (depth, copies, ops, extra)) in nodes.into_iter().enumerate() {
            // The deepest level has few copies, and a node that is not repeated has no index.
            let depth = depth.min(open);
            let copies = if depth == 2 { copies % 3 } else { copies };
            let name = if number % 2 == 0 { format!("name: \"n{number}\",") } else { String::new() };
            let fields = format!("{name} transform: [{ops}], {extra}");
            let fields = if copies % 4 == 0 { without_index(&fields) } else { format!("repeat: {copies}, {fields}") };
            text += &format!("{}\n({fields} children: [", "]),".repeat(open - depth));
            open = depth + 1;
        }
        format!(
            r#"(duration: 2, size: (48, 32),
            params: {{"a": 2, "b": 0.75, "sway": "30 * sin(90 * t)", "twice": "2 * a"}},
            tracks: {{"lift": Track(keys: [(0, 0), (1, 3), (2, -1)], ease: Smooth)}},
            meshes: {{"ball": Sphere(segments: 6)}}, materials: {{"paint": Material(color: "tomato")}},
            prototypes: {{"limb": (params: {{"bend": "b + t"}}, nodes: [(transform: [{limb}], mesh: "ball")])}},
            nodes: [{text}{}])"#,
            "]),".repeat(open)
        )
    })
}

fn without_index(fields: &str) -> String {
    let is_letter = |letter: char| letter.is_alphabetic();
    fields
        .split_inclusive(|letter| !is_letter(letter))
        .map(|word| {
            if word.trim_end_matches(|letter| !is_letter(letter)) == "i" { word.replace('i', "1") } else { word.into() }
        })
        .collect()
}

pub fn ids(scene: &Scene) -> Vec<NodeId> {
    scene.nodes().map(|(node, _)| node.id()).collect()
}

/// Which kind of edit, and two numbers that pick its nodes.
pub type Edit = (u8, usize, usize);

/// `kinds` is 6 for those that replace a field, and more for those that change the tree too.
pub fn edits(kinds: u8) -> impl Strategy<Value = Vec<Edit>> {
    prop::collection::vec((0..kinds, 0..10_000usize, 0..10_000usize), 0..12)
}

/// An edit that the scene refuses, such as one that would make a cycle, is skipped.
pub fn apply(scene: &mut Scene, (kind, first, second): Edit) {
    let ids = ids(scene);
    let [Some(&node), Some(&other)] = [first, second].map(|pick| ids.get(pick % ids.len().max(1))) else { return };
    let number = |text: &str| text.parse::<Number>().unwrap();
    let amount = (second % 7) as f64;
    _ = match kind {
        0 => scene.set_transform(node, [Op::translate(amount, 1.0, 0.0)]),
        1 => scene.set_transform(node, [Op::rotate_x(number("40 * t")), Op::translate(0.0, amount, 0.0)]),
        2 => scene.set_material(node, (second % 2 == 0).then(|| Material::new(0.1, amount / 7.0, 0.8))),
        3 => scene.set_material(node, Some(Material::new(number("t / 2"), 0.5, 0.1))),
        4 => scene.set_mesh(node, (second % 2 == 0).then(|| "Torus(segments: 5)".parse::<Mesh>().unwrap())),
        5 => scene.set_visible(node, number(["0", "1", "t > 1"][second % 3])),
        6 => scene.remove(node),
        7 => scene.reparent(node, (second % 3 > 0).then_some(other)),
        _ => scene.add(Some(node), Node::new(&format!("new \"{second}\"")).mesh("Plane()".parse().unwrap())).map(drop),
    };
}

//! glTF, in and out.

use base64::prelude::{BASE64_STANDARD, Engine};
use kinetree::{Error, Loader, Scene};
use serde_json::{Value, json};

use crate::{Folder, assert_near, assert_says, paths, scene, world};

/// A document with one triangle, whose accessors 0 to 5 hold these numbers. `changes` replace its fields.
pub fn document(changes: Value) -> String {
    let accessors: [(&str, &[f32]); 6] = [
        ("VEC3", &[0.0, 0.0, 0.0, 1.0, 0.0, 0.0, 0.0, 1.0, 0.0]),
        ("SCALAR", &[0.0, 2.0]),
        ("VEC3", &[0.0, 0.0, 0.0, 8.0, 0.0, 0.0]),
        // Cubic keys from 0 to 8, leaving at a slope of 12 and arriving level.
        ("VEC3", &[0.0, 0.0, 0.0, 0.0, 0.0, 0.0, 12.0, 0.0, 0.0, 0.0, 0.0, 0.0, 8.0, 0.0, 0.0, 0.0, 0.0, 0.0]),
        ("VEC4", &[0.0, 1.0, 0.0, 0.0, 0.0, 1.0, 0.0, 0.0, 0.0, 1.0, 0.0, 0.0]),
        ("VEC4", &[1.0, 0.0, 0.0, 0.0, 0.5, 0.5, 0.0, 0.0, 1.0, 0.0, 0.0, 0.0]),
    ];
    let mut bytes = Vec::new();
    let accessor = |(kind, numbers): (&str, &[f32])| {
        let offset = bytes.len();
        let width = kind.strip_prefix("VEC").map_or(1, |width| width.parse().unwrap());
        bytes.extend(numbers.iter().flat_map(|number| number.to_le_bytes()));
        json!({"bufferView": 0, "byteOffset": offset, "componentType": 5126, "type": kind, "count": numbers.len() / width})
    };
    let accessors = accessors.map(accessor);
    let mut document = json!({
        "asset": {"version": "2.0"},
        "accessors": accessors,
        "bufferViews": [{"buffer": 0, "byteLength": bytes.len()}],
        "buffers": [{"byteLength": bytes.len(), "uri": format!("data:;base64,{}", BASE64_STANDARD.encode(&bytes))}],
        "meshes": [{"primitives": [{"attributes": {"POSITION": 0}}]}],
        "nodes": [{"name": "n", "mesh": 0}],
    });
    changes.as_object().unwrap().iter().for_each(|(key, value)| document[key] = value.clone());
    document.to_string()
}

fn load(changes: Value) -> Result<Scene, Error> {
    Folder::new().load("m.gltf", document(changes))
}

pub fn slide(name: &str, node: usize, interpolation: &str) -> Value {
    let sampler = json!({"input": 1, "output": if interpolation == "CUBICSPLINE" { 3 } else { 2 }, "interpolation": interpolation});
    json!({"name": name, "samplers": [sampler], "channels": [{"sampler": 0, "target": {"node": node, "path": "translation"}}]})
}

#[test]
fn the_default_scenes_tree_comes_with_mended_names() {
    let nodes = json!([
        {"name": "a/b", "children": [1, 2, 3, 4], "translation": [1, 0, 0], "rotation": [0, 0, 1, 1], "scale": [2, 2, 2]},
        {"name": "x", "matrix": [1, 0, 0, 0, 0, 1, 0, 0, 0, 0, 1, 0, 3, 0, 0, 1]}, {"name": "x"}, {"name": "x_2"}, {}, {"name": "elsewhere"},
    ]);
    let scene = load(json!({"nodes": nodes, "scene": 1, "scenes": [{"nodes": [5]}, {"nodes": [0]}]})).unwrap();
    assert_eq!(paths(&scene), ["a_b", "a_b/x", "a_b/x_3", "a_b/x_2", "a_b/#3"]);
    assert_near(world(&scene, "x", 0.0).translation, [1.0, 6.0, 0.0]);
}

#[test]
fn clips_that_drive_the_same_property_are_chosen_among_and_loop() {
    let folder = Folder::new();
    let clips = json!([slide("walk", 0, "LINEAR"), slide("hop", 0, "STEP"), slide("glide", 0, "CUBICSPLINE")]);
    let file = folder.write("my model.gltf", document(json!({"animations": clips})));
    assert_eq!(
        Scene::load(&file).map(|scene| (scene.duration(), world(&scene, "n", 2.5).translation.x)).unwrap(),
        (2.0, 2.0)
    );
    // Half way, a Hermite curve is the mean plus (12 - 0) · 2 / 8.
    for (clip, expected) in [("hop", 0.0), ("glide", 7.0)] {
        assert_eq!(world(&Loader::new().clip(clip).load(&file).unwrap(), "n", 1.0).translation.x, expected);
    }
    assert_says(
        folder.load("s.ron", r#"(nodes: [(model: "my model.gltf", clip: "wlak")])"#).unwrap_err(),
        &["did you mean `walk`?"],
    );
}

pub fn skinned() -> Value {
    json!({
        "nodes": [{"mesh": 0, "skin": 0, "translation": [50, 0, 0]}, {"children": [2]}, {}],
        "skins": [{"joints": [1, 2]}],
        "meshes": [{"primitives": [{"attributes": {"POSITION": 0, "JOINTS_0": 4, "WEIGHTS_0": 5}, "targets": [{"POSITION": 0}]}], "weights": [0.5]}],
        "animations": [slide("pull", 2, "LINEAR")],
    })
}

#[test]
fn vertices_morph_and_then_follow_their_joints_alone() {
    // The morph grows the triangle by half. At t = 1 the second joint is at x = 4, and has half of one corner.
    let scene = load(skinned()).unwrap();
    assert_near(scene.pose(1.0).unwrap().bounds().unwrap().max, [1.5 + 2.0, 1.5, 0.0]);
}

#[test]
fn a_sparse_accessor_replaces_elements_and_a_stride_skips_bytes() {
    let mut document: Value = serde_json::from_str(&document(json!({}))).unwrap();
    // Every fourth number from the start, which makes the corners (0, 0, 0), (0, 0, 0) and (0, 0, 2).
    document["bufferViews"].as_array_mut().unwrap().push(json!({"buffer": 0, "byteLength": 64, "byteStride": 16}));
    document["accessors"][0] = json!({"bufferView": 1, "componentType": 5126, "type": "VEC3", "count": 3, "sparse": {
        "count": 1, "indices": {"bufferView": 0, "componentType": 5121}, "values": {"bufferView": 0, "byteOffset": 56},
    }});
    let scene = Folder::new().load("m.gltf", document.to_string()).unwrap();
    assert_near(scene.pose(0.0).unwrap().bounds().unwrap().max, [8.0, 0.0, 2.0]);
}

#[test]
fn a_missing_extension_is_an_error_if_required_and_otherwise_one_warning() {
    let draco = json!(["KHR_draco_mesh_compression"]);
    assert_says(load(json!({"extensionsRequired": draco})).unwrap_err(), &["requires KHR_draco_mesh_compression"]);
    assert_eq!(
        load(json!({"extensionsUsed": ["KHR_materials_sheen", "KHR_materials_unlit"]})).unwrap().warnings().len(),
        1
    );
}

#[test]
fn damaged_files_are_clear_errors() {
    let accessor = |view: Value, count: u64| json!({"accessors": [{"bufferView": view, "componentType": 5126, "type": "VEC3", "count": count}]});
    let cases = [
        (accessor(json!(0), 1 << 60), "larger than its buffer view"),
        (accessor(Value::Null, 1 << 40), "larger than the file"),
        (json!({"nodes": [{"mesh": 0, "skin": 9}]}), "skin 9 is out of range"),
        (json!({"nodes": [{"mesh": 7}]}), "mesh 7 is out of range"),
        (json!({"nodes": [{"children": [0]}], "scenes": [{"nodes": [0]}]}), "cycle"),
        (
            json!({"meshes": [{"primitives": [{"attributes": {"POSITION": 2}, "indices": 1, "mode": 1}]}]}),
            "index 2 is out of range",
        ),
        (json!({"buffers": [{"byteLength": 9, "uri": "https://example.com/a.bin"}]}), "never a URL"),
        (json!({"buffers": [{"byteLength": 9, "uri": "data:;base64,AAAA"}]}), "cut off"),
    ];
    for (changes, words) in cases {
        assert_says(load(changes).unwrap_err(), &["m.gltf", words]);
    }
    let glb = scene("(nodes: [(mesh: Box())])").export_glb().unwrap().bytes;
    assert_says(Folder::new().load("m.glb", &glb[..glb.len() - 9]).unwrap_err(), &["cut off"]);
}

#[test]
fn an_export_reads_back_with_the_same_matrices_and_picture() {
    let original = scene(
        r#"(duration: 1, fps: 10, nodes: [
            (name: "eye", transform: [Translate(1, 3, 9), Scale(2, 1, 1)], camera: Perspective(aim: "sheared")),
            (name: "lamp", transform: [Translate(2, 4, 4), RotateX(-45)], light: Spot(intensity: 30, decay: 2, angle: 50, color: "wheat")),
            (name: "sheared", transform: [Scale(2, 1, 1), RotateZ("200 * t"), Shear(xz: 0.3)], mesh: Box(), material: (color: "red", roughness: 0.3), children: [
                (name: "flipping", transform: [Translate(1, 1, 0), Scale(1, "1 - 2 * t", 1)], mesh: Sphere(), children: [(name: "tip", transform: [RotateX(20)])]),
                (name: "free", inherit: false, transform: [Reflect(1, 1, 0), Translate(0, 2, 0)], mesh: Cone(), visible: "t > 0.5"),
            ]),
        ])"#,
    );
    let copy = Folder::new().load("copy.glb", original.export_glb().unwrap().bytes).unwrap();
    for time in (0..10).map(|frame| f64::from(frame) / 10.0) {
        for name in ["eye", "sheared", "flipping", "tip", "free"] {
            assert!(world(&original, name, time).abs_diff_eq(world(&copy, name, time), 1e-5), "{name} at {time}");
        }
    }
    let [ours, theirs] = [&original, &copy].map(|scene| scene.render(0.7).unwrap());
    assert!(ours.rgba().iter().zip(theirs.rgba()).filter(|(a, b)| a.abs_diff(**b) > 2).count() < 300);
}

#[test]
fn clip_time_offsets_and_holds_a_clip_and_survives_saving() {
    let folder = Folder::new();
    folder.write("m.gltf", document(json!({"animations": [slide("slide", 0, "LINEAR")]})));
    let text = r#"(nodes: [(name: "m", repeat: 3, model: "m.gltf", clip_time: "min(t + 0.5 * i, 2)")])"#;
    let mut scene = folder.load("s.ron", text).unwrap();
    scene.set_visible(scene.find("m_1/n").unwrap(), 0).unwrap();
    scene.save(folder.path("saved.ron")).unwrap();
    for scene in [scene, Scene::load(folder.path("saved.ron")).unwrap()] {
        assert_near(
            [0, 1, 2].map(|copy| world(&scene, &format!("m_{copy}/n"), 1.25).translation.x).into(),
            [5.0, 7.0, 8.0],
        );
    }
}

#[test]
fn nodes_that_depend_on_nodes_export_with_their_poses() {
    let original = scene(
        r#"(duration: 2, nodes: [
            (name: "cube", parent: [(0, "/"), (1, "hand")], transform: [Translate(1, 2, 3)]),
            (name: "tool", parent: "hand", transform: [Aim(target: "cube"), Translate(0, 0, -1)]),
            (name: "hand", transform: [RotateY("45 * t"), Translate(2, 0, 0)])])"#,
    );
    let exported = Folder::new().load("x.glb", original.export_glb().unwrap().bytes).unwrap();
    assert_eq!(paths(&exported), ["cube", "tool", "hand"]);
    for (name, time) in [("cube", 0.5), ("cube", 1.5), ("tool", 1.5)] {
        assert!(world(&exported, name, time).abs_diff_eq(world(&original, name, time), 1e-5), "{name} at {time}");
    }
}

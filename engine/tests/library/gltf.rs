//! Reading glTF.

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
fn a_missing_extension_is_an_error_if_the_shape_needs_it_and_otherwise_one_warning() {
    assert_says(load(json!({"extensionsRequired": ["EXT_voxels"]})).unwrap_err(), &["requires EXT_voxels"]);
    let coated = load(json!({"extensionsRequired": ["KHR_materials_clearcoat"]})).unwrap();
    assert_says(&coated.warnings()[0], &["KHR_materials_clearcoat"]);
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

fn far_corner(scene: &Scene) -> kinetree::glam::DVec3 {
    scene.pose(0.0).unwrap().bounds().unwrap().max
}

#[test]
fn instances_stand_inside_their_node_and_a_hidden_node_hides_its_children() {
    let instanced = json!({"EXT_mesh_gpu_instancing": {"attributes": {"TRANSLATION": 2}}});
    let nodes = json!([
        {"mesh": 0, "scale": [2, 2, 2], "extensions": instanced},
        {"children": [2], "extensions": {"KHR_node_visibility": {"visible": false}}},
        {"mesh": 0, "translation": [0, 50, 0]},
    ]);
    assert_near(far_corner(&load(json!({"nodes": nodes})).unwrap()), [18.0, 2.0, 0.0]);
}

#[test]
fn what_the_specification_allows_opens() {
    let loose = document(json!({"nodes": [{"mesh": 0, "extras": "note"}]})).replace("\"count\":3", "\"count\":3.0");
    let chunk = |kind: &[u8], bytes: &[u8]| [&(bytes.len() as u32).to_le_bytes(), kind, bytes].concat();
    let padded = format!("{loose:0$}", loose.len().next_multiple_of(4));
    let chunks = [chunk(b"JSON", padded.as_bytes()), chunk(b"NOTE", b"abcd")].concat();
    let glb = [&b"glTF\x02\0\0\0"[..], &(12 + chunks.len() as u32).to_le_bytes(), &chunks].concat();
    assert_near(far_corner(&Folder::new().load("m.glb", glb).unwrap()), [1.0, 1.0, 0.0]);
}

#[test]
fn a_step_falls_on_the_frame_whose_time_rounds_to_its_key() {
    let mut document: Value = serde_json::from_str(&document(json!({"animations": [slide("", 0, "STEP")]}))).unwrap();
    let times = BASE64_STANDARD.encode([0f32, 0.1].map(f32::to_le_bytes).as_flattened());
    document["buffers"].as_array_mut().unwrap().push(json!({"byteLength": 8, "uri": format!("data:;base64,{times}")}));
    document["bufferViews"].as_array_mut().unwrap().push(json!({"buffer": 1, "byteLength": 8}));
    document["accessors"][1] = json!({"bufferView": 1, "componentType": 5126, "type": "SCALAR", "count": 2});
    let scene = Folder::new().load("m.gltf", document.to_string()).unwrap();
    assert_eq!([0.099, 0.1].map(|time| world(&scene, "n", time).translation.x), [0.0, 8.0]);
}

#[test]
fn a_diffuse_factor_is_the_colour_and_the_scenes_own_camera_comes_first() {
    let folder = Folder::new();
    let red =
        json!({"KHR_materials_pbrSpecularGlossiness": {"diffuseFactor": [1, 0, 0, 1], "specularFactor": [0, 0, 0]}});
    let changes = json!({
        "extensionsRequired": ["KHR_materials_pbrSpecularGlossiness"],
        "materials": [{"extensions": red}],
        "meshes": [{"primitives": [{"attributes": {"POSITION": 0}, "material": 0}]}],
        "cameras": [{"type": "perspective", "perspective": {"yfov": 1, "znear": 1, "aspectRatio": 4}}],
        "nodes": [{"mesh": 0}, {"camera": 0}],
    });
    assert_eq!(
        folder
            .load("m.gltf", document(changes))
            .unwrap()
            .render(0.0)
            .map(|frame| frame.width() / frame.height())
            .unwrap(),
        4
    );
    let own = "(camera: OrthoBox(left: 0, right: 1, bottom: 0, top: 1, near: -1, far: 1))";
    let scene = folder.load("s.ron", format!("(size: (8, 8), nodes: [(model: \"m.gltf\"), {own}])")).unwrap();
    let [red, green, ..] = scene.render(0.0).unwrap().pixel(1, 6).unwrap();
    assert!(red / 2 > green, "{red} {green}");
}

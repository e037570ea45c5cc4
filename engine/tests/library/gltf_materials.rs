//! glTF's materials, and the look of a model that is opened directly.

use base64::prelude::{BASE64_STANDARD, Engine};
use kinetree::image::{ImageFormat, Rgba, RgbaImage};
use kinetree::{Frame, Scene};
use serde_json::{Value, json};

use crate::{FRONT, Folder, each_pixel, linear};

const RED: [u8; 4] = [255, 0, 0, 255];
const GREEN: [u8; 4] = [0, 255, 0, 255];
const BLACK: [u8; 4] = [0, 0, 0, 255];

/// A square from −1 to 1 that faces +Z, whose second set of uvs mirrors its first. Its texture has this row of texels.
fn square(material: Value, texels: &[[u8; 4]]) -> Value {
    let positions = [-1.0, 1.0, 0.0, -1.0, -1.0, 0.0, 1.0, 1.0, 0.0, 1.0, -1.0, 0.0];
    let uvs = [0.0, 0.0, 0.0, 1.0, 1.0, 0.0, 1.0, 1.0, 1.0, 0.0, 1.0, 1.0, 0.0, 0.0, 0.0, 1.0];
    let bytes: Vec<u8> = positions.into_iter().chain(uvs).flat_map(f32::to_le_bytes).collect();
    let mut png = std::io::Cursor::new(Vec::new());
    let picture = RgbaImage::from_fn(texels.len() as u32, 1, |x, _| Rgba(texels[x as usize]));
    picture.write_to(&mut png, ImageFormat::Png).unwrap();
    let uri = |bytes: &[u8]| format!("data:;base64,{}", BASE64_STANDARD.encode(bytes));
    let accessor =
        |offset, kind| json!({"bufferView": 0, "byteOffset": offset, "componentType": 5126, "type": kind, "count": 4});
    let attributes = json!({"POSITION": 0, "TEXCOORD_0": 1, "TEXCOORD_1": 2});
    json!({
        "asset": {"version": "2.0"},
        "accessors": [accessor(0, "VEC3"), accessor(48, "VEC2"), accessor(80, "VEC2")],
        "bufferViews": [{"buffer": 0, "byteLength": bytes.len()}],
        "buffers": [{"byteLength": bytes.len(), "uri": uri(&bytes)}],
        "images": [{"uri": uri(png.get_ref())}],
        "samplers": [{}],
        "textures": [{"source": 0, "sampler": 0}],
        "materials": [material],
        "meshes": [{"primitives": [{"attributes": attributes, "mode": 5, "material": 0}]}],
        "nodes": [{"mesh": 0}],
    })
}

/// In a scene in which the square covers the pixels from 20 to 60.
fn placed(folder: &Folder, model: &str, settings: &str, others: &str) -> Frame {
    let text = format!(r#"(size: (80, 80), {settings}, nodes: [{FRONT}, (model: "{model}"), {others}])"#);
    let scene = folder.load("s.ron", text).unwrap();
    assert!(scene.warnings().is_empty(), "{:?}", scene.warnings());
    scene.render(0.0).unwrap()
}

fn draw(model: &Value, settings: &str, others: &str) -> Frame {
    let folder = Folder::new();
    folder.write("m.gltf", model.to_string());
    placed(&folder, "m.gltf", settings, others)
}

fn halves(frame: &Frame) -> [[u8; 4]; 2] {
    [30, 50].map(|x| frame.pixel(x, 40).unwrap())
}

fn two_halves(left: [u8; 4], right: [u8; 4]) -> Vec<[u8; 4]> {
    [[left; 4], [right; 4]].concat()
}

/// White and without highlights, but for `changes`.
fn matt(changes: Value) -> Value {
    let mut material = json!({
        "pbrMetallicRoughness": {"metallicFactor": 0},
        "extensions": {"KHR_materials_specular": {"specularFactor": 0}},
    });
    changes.as_object().unwrap().iter().for_each(|(key, value)| material[key] = value.clone());
    material
}

fn unlit(alpha_mode: &str) -> Value {
    json!({
        "pbrMetallicRoughness": {"baseColorTexture": {"index": 0}},
        "alphaMode": alpha_mode,
        "extensions": {"KHR_materials_unlit": {}},
    })
}

const DARK: &str = r#"ambient: 0, background: "black""#;
const HEAD_ON: &str = "(light: Directional())";

#[test]
fn each_texture_has_its_own_uvs_and_transform() {
    let shifted = json!({"index": 0, "extensions": {"KHR_texture_transform": {"offset": [0.5, 0]}}});
    let cases = [
        (json!({"index": 0}), shifted.clone(), [RED, GREEN]),
        (shifted, json!({"index": 0}), [GREEN, RED]),
        (json!({"index": 0, "texCoord": 1}), json!({"index": 0}), [GREEN, RED]),
    ];
    for (glow, base, expected) in cases {
        let material = json!({"emissiveFactor": [1, 1, 1], "emissiveTexture": glow, "pbrMetallicRoughness": {"baseColorTexture": base}});
        let frame = draw(&square(material, &two_halves(RED, GREEN)), DARK, "(light: Directional(intensity: 0))");
        assert_eq!(halves(&frame), expected);
    }
}

#[test]
fn an_occlusion_map_shuts_out_only_indirect_light() {
    let model = square(matt(json!({"occlusionTexture": {"index": 0, "strength": 0.5}})), &two_halves(RED, BLACK));
    let indirect = draw(&model, r#"environment: Color("white")"#, "");
    assert_eq!(halves(&indirect).map(|color| color[0]), [255, 0xbc]);
    assert_eq!(halves(&draw(&model, DARK, HEAD_ON)), [[255; 4]; 2]);
}

#[test]
fn a_normal_map_needs_no_tangents_and_is_exported() {
    // The right half leans 60° up, toward the light.
    let texels = two_halves([128, 128, 255, 255], [128, 238, 191, 255]);
    let folder = Folder::new();
    let file = folder.write("m.gltf", square(matt(json!({"normalTexture": {"index": 0}})), &texels).to_string());
    folder.write("m.glb", Scene::load(file).unwrap().export_glb().unwrap().bytes);
    for model in ["m.gltf", "m.glb"] {
        let frame = placed(&folder, model, DARK, "(transform: [RotateX(-60)], light: Directional())");
        let [flat, leaning] = halves(&frame).map(|color| linear(color[0]));
        assert!((flat - 0.5).abs() < 0.01 && leaning > 0.99, "{flat} and {leaning} in {model}");
    }
}

#[test]
fn a_specular_colour_tints_the_highlight() {
    // Head on, at a roughness of 0.5, the highlight is 0.04 / (4 · 0.5⁴).
    let material = json!({
        "pbrMetallicRoughness": {"baseColorFactor": [0, 0, 0, 1], "metallicFactor": 0, "roughnessFactor": 0.5},
        "extensions": {"KHR_materials_specular": {"specularColorFactor": [1, 0, 0]}},
    });
    assert_eq!(halves(&draw(&square(material, &[RED]), DARK, HEAD_ON)), [[0x6f, 0, 0, 255]; 2]);
}

#[test]
fn glass_tints_what_is_behind_it() {
    let glass = json!({
        "pbrMetallicRoughness": {"baseColorFactor": [1, 0.5, 0, 1], "metallicFactor": 0},
        "extensions": {"KHR_materials_transmission": {"transmissionFactor": 1}, "KHR_materials_specular": {"specularFactor": 0}},
    });
    let frame = draw(&square(glass, &[RED]), r#"ambient: 0, background: "white""#, HEAD_ON);
    assert_eq!(halves(&frame), [[255, 0xbc, 0, 255]; 2]);
}

#[test]
fn clear_texels_lend_no_colour() {
    let frame = draw(&square(unlit("BLEND"), &[[255; 4], [0; 4]]), r#"background: "white""#, "");
    assert!(frame.rgba().iter().all(|&level| level >= 254));
}

#[test]
fn a_cut_out_keeps_its_coverage_when_it_is_small() {
    let mut model = square(unlit("MASK"), &[[255; 4], [0; 4], [0; 4], [0; 4]].repeat(128));
    model["nodes"][0]["rotation"] = json!([0, 0, 0.1, 1]);
    let frame = draw(&model, r#"background: "transparent""#, "");
    let covered = each_pixel(&frame).map(|(_, color)| f64::from(color[3]) / 255.0).sum::<f64>() / 1600.0;
    assert!((covered - 0.25).abs() < 0.08, "{covered}");
}

#[test]
fn a_nearest_minification_filter_mixes_no_texels() {
    let mut model = square(unlit("OPAQUE"), &[RED, GREEN].repeat(101));
    let is_pure =
        |model: &Value| each_pixel(&draw(model, DARK, "")).all(|(_, color)| [RED, GREEN, BLACK].contains(&color));
    assert!(!is_pure(&model));
    model["samplers"][0]["minFilter"] = json!(9728);
    assert!(is_pure(&model));
}

#[test]
fn points_without_normals_show_their_colour_plus_their_glow() {
    let material = json!({"pbrMetallicRoughness": {"baseColorFactor": [0, 1, 0, 1]}, "emissiveFactor": [1, 0, 0]});
    let mut model = square(material, &[RED]);
    model["meshes"][0]["primitives"][0]["mode"] = json!(0);
    let frame = draw(&model, DARK, "");
    assert!(each_pixel(&frame).any(|(_, [red, green, ..])| red > 100 && red == green));
}

fn with_lamp(mut model: Value, light: Value) -> Value {
    model["extensions"] = json!({"KHR_lights_punctual": {"lights": [light]}});
    model["nodes"] =
        json!([{"mesh": 0}, {"translation": [0, 0, 3], "extensions": {"KHR_lights_punctual": {"light": 0}}}]);
    model
}

#[test]
fn a_lamp_ends_at_its_range() {
    let lit = |range: f64| {
        let lamp = json!({"type": "point", "intensity": 9.0 * std::f64::consts::PI, "range": range});
        linear(draw(&with_lamp(square(matt(json!({})), &[RED]), lamp), DARK, "").pixel(40, 40).unwrap()[0])
    };
    // The extension's window is 1 − (distance / range)⁴.
    assert!(lit(2.9) == 0.0 && (lit(6.0) - 0.9375).abs() < 0.01, "{}", lit(6.0));
}

#[test]
fn a_model_opened_directly_shows_metal_black_parts_and_real_lamps() {
    let opened = |model: Value| {
        let frame = Folder::new().load("m.gltf", model.to_string()).unwrap().render(0.0).unwrap();
        [frame.pixel(640, 360).unwrap(), frame.pixel(0, 0).unwrap()]
    };
    let painted =
        |color: [f64; 4]| matt(json!({"pbrMetallicRoughness": {"baseColorFactor": color, "metallicFactor": 0}}));
    let [metal, _] = opened(square(json!({"pbrMetallicRoughness": {"roughnessFactor": 0}}), &[RED]));
    assert!(metal[0] >= 150, "{metal:?}");
    let [black, background] = opened(square(painted([0.01, 0.01, 0.01, 1.0]), &[RED]));
    assert!(background[1] > black[1] + 40 && background[1] < 160, "{black:?} on {background:?}");
    // Blender's default lamp.
    let lamp = json!({"type": "point", "intensity": 54351});
    let [[red, green, blue, _], _] = opened(with_lamp(square(painted([0.8, 0.3, 0.05, 1.0]), &[RED]), lamp));
    assert!(red > 180 && red - green > 30 && green > blue, "{red} {green} {blue}");
}

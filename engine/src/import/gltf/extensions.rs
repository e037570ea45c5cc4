//! Says in core glTF what some extensions say, and warns of all that is not drawn.

use std::collections::BTreeSet;

use serde_json::{Map, Value, json};

/// Those that are read, and those that say nothing of how a model looks or moves.
const KNOWN: [&str; 16] = [
    "KHR_animation_pointer",
    "KHR_lights_punctual",
    "KHR_materials_emissive_strength",
    "KHR_materials_ior",
    "KHR_materials_pbrSpecularGlossiness",
    "KHR_materials_specular",
    "KHR_materials_transmission",
    "KHR_materials_unlit",
    "KHR_mesh_quantization",
    "KHR_node_visibility",
    "KHR_texture_transform",
    "KHR_xmp",
    "KHR_xmp_json_ld",
    "EXT_mesh_gpu_instancing",
    "EXT_structural_metadata",
    "EXT_mesh_features",
];

/// The key under which [`lower`] leaves an animation's channels of visibility.
pub(super) const VISIBILITY_CHANNELS: &str = "visibility";

fn is_known(name: &str) -> bool {
    match name {
        "KHR_draco_mesh_compression" => cfg!(feature = "draco"),
        "EXT_meshopt_compression" | "KHR_meshopt_compression" => cfg!(feature = "meshopt"),
        "EXT_texture_webp" => cfg!(feature = "pictures"),
        _ => KNOWN.contains(&name),
    }
}

/// Without it a model has all its shape and its motion.
fn is_only_a_finish(name: &str) -> bool {
    name.contains("_materials_") || name.contains("_texture_") || name.contains("_lights_")
}

fn objects(holder: Option<&mut Value>) -> impl Iterator<Item = &mut Map<String, Value>> {
    holder.and_then(Value::as_array_mut).into_iter().flatten().filter_map(Value::as_object_mut)
}

fn items(holder: &Value) -> impl Iterator<Item = &Value> {
    holder.as_array().into_iter().flatten()
}

/// Gives the warnings, or why the file cannot be shown at all.
pub(super) fn lower(document: &mut Value) -> Result<Vec<String>, String> {
    let lacking = |key: &str| items(&document[key]).filter_map(Value::as_str).filter(|name| !is_known(name));
    let needed: Vec<&str> = lacking("extensionsRequired").filter(|name| !is_only_a_finish(name)).collect();
    if !needed.is_empty() {
        return Err(format!("the file requires {}, which kinetree does not support", needed.join(" and ")));
    }
    let mut ignored: BTreeSet<&str> = lacking("extensionsUsed").chain(lacking("extensionsRequired")).collect();
    let glossiness = "/extensions/KHR_materials_pbrSpecularGlossiness/specularGlossinessTexture";
    ignored.extend(
        items(&document["materials"])
            .any(|material| material.pointer(glossiness).is_some())
            .then_some("glossiness maps"),
    );
    let ignored = Vec::from_iter(ignored);
    let mut warnings =
        Vec::from_iter((!ignored.is_empty()).then(|| format!("not supported, and so ignored: {}", ignored.join(", "))));

    // The specification makes this optional, but the crate's types do not.
    objects(document.get_mut("scenes")).for_each(|scene| _ = scene.entry("nodes").or_insert(json!([])));
    objects(document.get_mut("materials")).for_each(from_specular_glossiness);
    for texture in objects(document.get_mut("textures")).filter(|_| cfg!(feature = "pictures")) {
        let webp = texture.get("extensions").map(|extensions| extensions["EXT_texture_webp"]["source"].clone());
        texture.extend(webp.filter(Value::is_number).map(|source| ("source".to_owned(), source)));
    }
    if objects(document.get_mut("animations")).map(follow_pointers).sum::<usize>() > 0 {
        warnings.push("of what KHR_animation_pointer animates, only nodes and their visibility move".into());
    }
    Ok(warnings)
}

/// A material whose reflection outshines its diffuse colour is a metal, and any other a dielectric.
fn from_specular_glossiness(material: &mut Map<String, Value>) {
    let old = material.get("extensions").and_then(|extensions| extensions.get("KHR_materials_pbrSpecularGlossiness"));
    let Some(old) = old.cloned() else { return };
    let part = |key: &str, index: usize| old[key][index].as_f64().unwrap_or(1.0);
    let brightest = |key: &str| (0..3).map(|index| part(key, index)).fold(0.0, f64::max);
    let is_mapped = old.get("specularGlossinessTexture").is_some();
    let is_metal = !is_mapped && brightest("specularFactor") > brightest("diffuseFactor").max(0.5);
    let key = if is_metal { "specularFactor" } else { "diffuseFactor" };
    let glossiness = old["glossinessFactor"].as_f64().unwrap_or(1.0) * if is_mapped { 0.5 } else { 1.0 };
    let mut new = json!({
        "baseColorFactor": [part(key, 0), part(key, 1), part(key, 2), part("diffuseFactor", 3)],
        "metallicFactor": u8::from(is_metal),
        "roughnessFactor": 1.0 - glossiness,
    });
    if let Some(texture) = old.get("diffuseTexture").filter(|_| !is_metal) {
        new["baseColorTexture"] = texture.clone();
    }
    material.insert("pbrMetallicRoughness".into(), new);
}

/// Makes ordinary channels of those that point into nodes. Gives how many point elsewhere, and are dropped.
fn follow_pointers(animation: &mut Map<String, Value>) -> usize {
    let Some(channels) = animation.get_mut("channels").and_then(Value::as_array_mut) else { return 0 };
    let mut visibility = Vec::new();
    let mut dropped = 0;
    channels.retain_mut(|channel| {
        let Some(pointer) = channel["target"]["extensions"]["KHR_animation_pointer"]["pointer"].as_str() else {
            return !channel["target"]["node"].is_null();
        };
        let in_node = pointer.strip_prefix("/nodes/").and_then(|rest| rest.split_once('/'));
        match in_node.and_then(|(node, path)| Some((node.parse::<u32>().ok()?, path))) {
            Some((node, path @ ("translation" | "rotation" | "scale" | "weights"))) => {
                channel["target"] = json!({"node": node, "path": path});
                return true;
            }
            Some((node, "extensions/KHR_node_visibility/visible")) => {
                visibility.push(json!([node, channel["sampler"]]))
            }
            _ => dropped += 1,
        }
        false
    });
    animation.insert(VISIBILITY_CHANNELS.into(), visibility.into());
    dropped
}

//! From bytes to the JSON's types, and the extensions that it asks for.

use std::path::Path;

use gltf::json::Root;
use serde_json::{Value, json};

use super::super::LoadContext;
use crate::source::{Problem, Span, decode_text, offset_of};

const SUPPORTED: [&str; 6] = [
    "KHR_lights_punctual",
    "KHR_materials_emissive_strength",
    "KHR_materials_specular",
    "KHR_materials_unlit",
    "KHR_mesh_quantization",
    "KHR_texture_transform",
];

/// The document, and the binary chunk of a `.glb`.
pub(super) fn open(
    loading: &mut LoadContext,
    path: &Path,
    whole: Span,
    bytes: &[u8],
) -> Result<(Root, Option<Vec<u8>>), Problem> {
    let error = |message: String| Problem::error(whole, message);
    let (text, embedded) = if bytes.starts_with(b"glTF") {
        let length = bytes
            .get(8..)
            .and_then(<[u8]>::first_chunk)
            .map_or(usize::MAX, |length| u32::from_le_bytes(*length) as usize);
        let whole_file = bytes
            .get(..length)
            .filter(|_| length >= 20)
            .ok_or_else(|| error("the file is cut off: it is shorter than its header says".into()))?;
        let glb = gltf::Glb::from_slice(whole_file)
            .map_err(|why| error(format!("this is not a valid glTF 2.0 binary: {why}")))?;
        (decode_text(&glb.json), glb.bin.map(Into::into))
    } else {
        (decode_text(bytes), None)
    };
    let text = text.trim_end_matches('\0');
    let mut located = |why: serde_json::Error| {
        let at = offset_of(text, why.line(), why.column());
        Problem::error(
            Span::new(loading.sources.add(path, text.to_owned()).0, at..at + 1),
            format!("this is not valid glTF: {why}"),
        )
    };
    let mut document: Value = serde_json::from_str(text).map_err(&mut located)?;

    let version = document["asset"]["version"].as_str().unwrap_or("unknown");
    if !version.starts_with("2.") {
        return Err(error(format!("only glTF 2.0 is read, and this file's version is {version}")));
    }
    let lacking = |key: &str| -> Vec<String> {
        let names = document[key].as_array().into_iter().flatten().filter_map(Value::as_str);
        names.filter(|name| !SUPPORTED.contains(name)).map(str::to_owned).collect()
    };
    let required = lacking("extensionsRequired");
    let optional = lacking("extensionsUsed");
    if !required.is_empty() {
        return Err(error(format!("the file requires {}, which kinetree does not support", required.join(" and ")))
            .hint("export it again without that extension"));
    }
    fill_gaps(&mut document);
    // Only parsing the text itself tells where a value of the wrong type is.
    let root = serde_json::from_value(document)
        .map_err(|why| located(serde_json::from_str::<Root>(text).err().unwrap_or(why)))?;
    for name in optional {
        loading
            .problems
            .add(Problem::warning(whole, format!("the optional extension {name} is not supported, and is ignored")));
    }
    Ok((root, embedded))
}

/// The specification makes these optional, but the crate's types do not.
fn fill_gaps(document: &mut Value) {
    fn objects<'a>(document: &'a mut Value, key: &str) -> impl Iterator<Item = &'a mut serde_json::Map<String, Value>> {
        document.get_mut(key).and_then(Value::as_array_mut).into_iter().flatten().filter_map(Value::as_object_mut)
    }
    for scene in objects(document, "scenes") {
        scene.entry("nodes").or_insert(json!([]));
    }
    for channels in
        objects(document, "animations").filter_map(|animation| animation.get_mut("channels")?.as_array_mut())
    {
        channels.retain(|channel| !channel["target"]["node"].is_null());
    }
}

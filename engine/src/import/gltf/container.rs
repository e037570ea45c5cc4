//! From bytes to the JSON and its types.

use std::path::Path;

use gltf::json::Root;
use serde::Deserialize;
use serde_json::Value;

use super::super::LoadContext;
use super::extensions;
use crate::source::{Problem, Span, decode_text, offset_of};

pub(super) struct Container {
    pub root: Root,
    /// The same, with the extensions that the types lack.
    pub json: Value,
    /// The binary chunk of a `.glb`.
    pub embedded: Option<Vec<u8>>,
}

pub(super) fn open(loading: &mut LoadContext, path: &Path, whole: Span, bytes: &[u8]) -> Result<Container, Problem> {
    let error = |message: String| Problem::error(whole, message);
    let (text, embedded) = if bytes.starts_with(b"glTF") { chunks(bytes).map_err(error)? } else { (bytes, None) };
    let text = decode_text(text);
    let text = text.trim_end_matches('\0');
    let mut located = |why: serde_json::Error| {
        let at = offset_of(text, why.line(), why.column());
        Problem::error(
            Span::new(loading.sources.add(path, text.to_owned()).0, at..at + 1),
            format!("this is not valid glTF: {why}"),
        )
    };
    let mut json: Value = serde_json::from_str(text).map_err(&mut located)?;
    let version = json["asset"]["version"].as_str().unwrap_or("unknown");
    if !version.starts_with("2.") {
        return Err(error(format!("only glTF 2.0 is read, and this file's version is {version}")));
    }
    loosen(&mut json);
    let warnings =
        extensions::lower(&mut json).map_err(|why| error(why).hint("export it again without that extension"))?;
    // Only parsing the text itself tells where a value of the wrong type is.
    let root =
        Root::deserialize(&json).map_err(|why| located(serde_json::from_str::<Root>(text).err().unwrap_or(why)))?;
    warnings.into_iter().for_each(|warning| loading.problems.add(Problem::warning(whole, warning)));
    Ok(Container { root, json, embedded: embedded.map(Vec::from) })
}

/// The JSON and the binary chunk of a `.glb`. Chunks of other types are to be ignored.
fn chunks(bytes: &[u8]) -> Result<(&[u8], Option<&[u8]>), String> {
    let word = |bytes: &[u8], at: usize| Some(u32::from_le_bytes(*bytes.get(at..)?.first_chunk()?) as usize);
    let cut_off = || "the file is cut off: it is shorter than its header says".to_owned();
    let mut rest = word(bytes, 8).and_then(|length| bytes.get(12..length)).ok_or_else(cut_off)?;
    if let Some(version) = word(bytes, 4).filter(|version| *version != 2) {
        return Err(format!("only glTF 2.0 is read, and this file's version is {version}"));
    }
    let mut found = Vec::new();
    while rest.len() >= 8 {
        let (chunk, after) = word(rest, 0).and_then(|length| rest[8..].split_at_checked(length)).ok_or_else(cut_off)?;
        found.push((&rest[4..8], chunk));
        rest = after;
    }
    let of_type = |name: &[u8]| found.iter().find(|(kind, _)| *kind == name).map(|(_, chunk)| *chunk);
    Ok((of_type(b"JSON").ok_or("this is not a valid glTF 2.0 binary: it has no JSON")?, of_type(b"BIN\0")))
}

/// The specification lets `extras` be anything, and an integer be written as 6.0. The crate's types do not.
fn loosen(value: &mut Value) {
    match value {
        Value::Object(fields) => {
            fields.retain(|key, _| key != "extras");
            fields.values_mut().for_each(loosen);
        }
        Value::Array(items) => items.iter_mut().for_each(loosen),
        Value::Number(number) => {
            if let Some(whole) =
                number.as_f64().filter(|real| real.fract() == 0.0 && (1.0..1e15).contains(real) || real.to_bits() == 0)
            {
                *number = (whole as u64).into();
            }
        }
        _ => {}
    }
}

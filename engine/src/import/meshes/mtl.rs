//! The materials of an OBJ. Only five statements matter here, and `tobj` panics on a legal `Kd 0.5`.

use std::path::{Path, PathBuf};
use std::sync::Arc;

use super::{File, find_beside};
use crate::raster::Pattern;
use crate::scene::{Color, Material, MaterialSpec};
use crate::source::{Problem, decode_text};

/// `mtllib` names one file with spaces in its name, or several.
pub(super) fn files(obj: &Path, written: &str) -> Vec<PathBuf> {
    let whole = find_beside(obj, written.trim_matches('"'));
    let are_several = !whole.exists() && written.split_whitespace().all(|name| name.to_lowercase().ends_with(".mtl"));
    if are_several { written.split_whitespace().map(|name| find_beside(obj, name)).collect() } else { vec![whole] }
}

pub(super) fn read(file: &mut File, path: &Path) -> Result<Vec<(String, Material)>, Problem> {
    let text = decode_text(&file.loading.bytes(path, file.whole)?);
    let mut materials = Vec::new();
    for (number, line) in (1..).zip(text.lines().map(str::trim)) {
        let (keyword, rest) = line.split_once(char::is_whitespace).unwrap_or((line, ""));
        if keyword == "newmtl" {
            materials.push((rest.trim().to_owned(), MaterialSpec::default()));
        } else if let Some((_, spec)) = materials.last_mut()
            && apply(file, path, &keyword.to_ascii_lowercase(), rest, spec).is_none()
        {
            file.warn(format!("{}:{number}: this `{keyword}` cannot be read, and is left out", path.display()));
        }
    }
    let finished = |(name, mut spec): (String, MaterialSpec)| {
        // With a texture, exporters write anything for the colour, often black.
        spec.color.take_if(|_| spec.maps.color.is_some());
        (name, spec.into())
    };
    Ok(materials.into_iter().map(finished).collect())
}

fn apply(file: &mut File, path: &Path, keyword: &str, rest: &str, spec: &mut MaterialSpec) -> Option<()> {
    let words = rest.split('#').next()?.split_whitespace();
    let numbers = words.map(|word| word.parse().ok().filter(|value: &f64| value.is_finite()));
    let numbers: Option<Vec<f64>> = numbers.collect();
    let color = match numbers.as_deref() {
        Some(&[grey]) => Some(Color::from_srgb([grey, grey, grey, 1.0])),
        Some(&[red, green, blue, ..]) => Some(Color::from_srgb([red, green, blue, 1.0])),
        _ => None,
    };
    match (keyword, without_options(rest)) {
        ("kd", _) => spec.color = Some(color?),
        ("ke", _) => spec.emissive = color?,
        ("d", _) => {
            // Some exporters write 0 for opaque.
            let opacity = Some(*numbers?.first()?).filter(|opacity| *opacity > 0.0);
            spec.opacity = opacity.unwrap_or(1.0).min(1.0).into();
        }
        (_, "") => {}
        ("map_kd", name) => Arc::make_mut(&mut spec.maps).color = file.texture(path, name).map(Pattern::Image),
        ("map_ke", name) => Arc::make_mut(&mut spec.maps).emissive = file.texture(path, name),
        _ => {}
    }
    Some(())
}

/// The file name of a `map_Kd`, after options such as `-s 1 1 1` and `-clamp on`.
fn without_options(mut written: &str) -> &str {
    let mut is_in_option = false;
    while let Some((word, rest)) = written.trim_start().split_once(char::is_whitespace) {
        is_in_option =
            word.starts_with('-') || (is_in_option && (word.parse::<f64>().is_ok() || matches!(word, "on" | "off")));
        if !is_in_option {
            break;
        }
        written = rest;
    }
    written.trim().trim_matches('"')
}

//! The diffuse colour or texture of a `<material>`.

use percent_encoding::percent_decode_str;

use super::super::File;
use super::Library;
use crate::scene::{Color, Material, MaterialSpec};
use crate::source::Element;

fn find<'a>(within: &'a Element, tag: &str) -> Option<&'a Element> {
    within.descendants().find(|element| element.tag == tag)
}

/// Transparency is left out: exporters disagree on whether 1 is clear or opaque.
pub(super) fn read<'a>(file: &mut File, material: &'a Element, library: &Library<'a>) -> Option<Material> {
    let effect = library.get("effect", material.child("instance_effect")?.attribute("url")?)?;
    let diffuse = find(effect, "diffuse").or_else(|| find(effect, "emission"))?;
    let mut spec = MaterialSpec {
        double_sided: find(effect, "double_sided").is_some_and(|flag| flag.text.trim() == "1"),
        ..MaterialSpec::default()
    };
    if let Some(color) = diffuse.child("color") {
        let parts = file.loading.problems.tolerate(color.values::<f64>(&super::numerals(color)))?;
        let &[red, green, blue] = parts.first_chunk().filter(|parts| parts.iter().all(|part| part.is_finite()))?;
        spec.color = Some(Color::from_srgb([red, green, blue, 1.0]));
    } else {
        let image = image_of(effect, diffuse.child("texture")?.attribute("texture")?, library)?;
        let named = image.child("init_from").map(|source| source.child("ref").unwrap_or(source).text.trim())?;
        spec.maps =
            file.color_map(file.path, &percent_decode_str(named.trim_start_matches("file://")).decode_utf8_lossy())?;
    }
    Some(spec.into())
}

/// A texture names a sampler, which names a surface, which names an image. Exporters skip any of the steps.
fn image_of<'a>(effect: &'a Element, mut name: &'a str, library: &Library<'a>) -> Option<&'a Element> {
    for _ in 0..2 {
        let Some(param) =
            effect.descendants().find(|element| element.tag == "newparam" && element.attribute("sid") == Some(name))
        else {
            break;
        };
        let by_url = || find(param, "instance_image")?.attribute("url");
        name = find(param, "source")
            .or_else(|| find(param, "init_from"))
            .map(|element| element.text.trim())
            .or_else(by_url)?;
    }
    library.get("image", name)
}

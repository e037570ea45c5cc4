//! The colours, the texture and the opacity of a `<material>`.

use percent_encoding::percent_decode_str;

use super::super::File;
use super::Library;
use crate::scene::{Color, Material, MaterialSpec};
use crate::source::Element;

fn find<'a>(within: &'a Element, tag: &str) -> Option<&'a Element> {
    within.descendants().find(|element| element.tag == tag)
}

fn effect_of<'a>(material: &'a Element, library: &Library<'a>) -> Option<&'a Element> {
    library.get("effect", material.child("instance_effect")?.attribute("url")?)
}

/// The name by which a material's texture asks for a set of uvs.
pub(super) fn uv_name<'a>(material: &'a Element, library: &Library<'a>) -> Option<&'a str> {
    find(effect_of(material, library)?, "diffuse")?.child("texture")?.attribute("texcoord")
}

fn texture_in(slot: &Element) -> Option<&str> {
    slot.child("texture")?.attribute("texture")
}

/// The `<color>` in an element.
fn color_in(file: &mut File, element: &Element) -> Option<[f64; 4]> {
    let color = element.child("color")?;
    let parts = file.loading.problems.tolerate(color.values::<f64>(&super::numerals(color)))?;
    let &[red, green, blue] = parts.first_chunk().filter(|_| parts.iter().all(|part| part.is_finite()))?;
    Some([red, green, blue, parts.get(3).copied().unwrap_or(1.0)])
}

pub(super) fn read<'a>(file: &mut File, material: &'a Element, library: &Library<'a>) -> Option<Material> {
    let effect = effect_of(material, library)?;
    let diffuse = find(effect, "diffuse").or_else(|| find(effect, "emission"))?;
    let solid = |[red, green, blue, _]: [f64; 4]| Color::from_srgb([red, green, blue, 1.0]);
    let glow =
        find(effect, "emission").filter(|_| diffuse.tag == "diffuse").and_then(|emission| color_in(file, emission));
    let mut spec = MaterialSpec {
        double_sided: find(effect, "double_sided").is_some_and(|flag| flag.text.trim() == "1"),
        emissive: glow.map_or(Color::BLACK, solid),
        opacity: opacity(file, effect).into(),
        ..MaterialSpec::default()
    };
    let is_unread = |slot: &&Element| texture_in(slot).is_some_and(|name| Some(name) != texture_in(diffuse));
    if let Some(slot) =
        ["bump", "emission", "transparent", "specular"].iter().filter_map(|tag| find(effect, tag)).find(is_unread)
    {
        file.warn(format!("the textures in <{}> are not drawn", slot.tag));
    }
    if diffuse.child("color").is_some() {
        spec.color = Some(solid(color_in(file, diffuse)?));
    } else {
        let image = image_of(effect, texture_in(diffuse)?, library)?;
        let named = image.child("init_from").map(|source| source.child("ref").unwrap_or(source).text.trim())?;
        spec.maps =
            file.color_map(file.path, &percent_decode_str(named.trim_start_matches("file://")).decode_utf8_lossy())?;
    }
    Some(spec.into())
}

/// As COLLADA determines transparency. Some exporters have the scale backward, so what would be unseen is opaque.
fn opacity(file: &mut File, effect: &Element) -> f64 {
    let transparent = find(effect, "transparent");
    let [red, green, blue, alpha] = transparent.and_then(|transparent| color_in(file, transparent)).unwrap_or([1.0; 4]);
    let amount =
        find(effect, "transparency").and_then(|amount| super::numerals(amount.child("float")?).trim().parse().ok());
    let luminance = 0.212671 * red + 0.715160 * green + 0.072169 * blue;
    let amount: f64 = amount.unwrap_or(1.0);
    let opacity = match transparent.and_then(|transparent| transparent.attribute("opaque")) {
        Some("RGB_ZERO") => 1.0 - luminance * amount,
        Some("RGB_ONE") => luminance * amount,
        Some("A_ZERO") => 1.0 - alpha * amount,
        _ => alpha * amount,
    };
    if opacity > 1e-3 { opacity.min(1.0) } else { 1.0 }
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

//! The materials of an OBJ.

use std::collections::BTreeSet;
use std::path::{Path, PathBuf};
use std::sync::Arc;

use image::imageops::{FilterType, resize};
use image::{Rgba, RgbaImage};

use super::super::decode_picture;
use super::{File, find_beside};
use crate::raster::{Image, Maps, Pattern, Texture, WrapMode};
use crate::render::encode_png;
use crate::scene::{Color, Material, MaterialSpec};
use crate::source::{Problem, decode_text, listed};

pub(super) struct Definition {
    pub material: Material,
    /// That of its first texture, as a mesh has one set of uvs.
    placement: Placement,
}

impl Definition {
    pub fn placed(&self, uv: [f64; 2]) -> [f64; 2] {
        [0, 1].map(|axis| uv[axis] * self.placement.scale[axis] + self.placement.offset[axis])
    }
}

#[derive(Clone, Copy, PartialEq)]
struct Placement {
    scale: [f64; 2],
    offset: [f64; 2],
}

const PLAIN: Placement = Placement { scale: [1.0; 2], offset: [0.0; 2] };

/// A material's statements, some of which depend on others.
#[derive(Default)]
struct Draft {
    spec: MaterialSpec,
    emissive: Option<Color>,
    /// As `d` gives it, and as `Tr` does.
    opacities: [Option<f64>; 2],
    /// Of the colour, the glow and the opacity.
    maps: [Option<(Texture, Placement)>; 3],
}

/// `mtllib` names one file with spaces in its name, or several.
pub(super) fn files(obj: &Path, written: &str) -> Vec<PathBuf> {
    let whole = find_beside(obj, written.trim_matches('"'));
    let are_several = !whole.exists() && written.split_whitespace().all(|name| name.to_lowercase().ends_with(".mtl"));
    if are_several { written.split_whitespace().map(|name| find_beside(obj, name)).collect() } else { vec![whole] }
}

pub(super) fn read(file: &mut File, path: &Path) -> Result<Vec<(String, Definition)>, Problem> {
    let text = decode_text(&file.loading.bytes(path, file.whole)?);
    let mut drafts = Vec::new();
    let mut unread = BTreeSet::new();
    for (number, line) in (1..).zip(text.lines().map(str::trim)) {
        let (written, rest) = line.split_once(char::is_whitespace).unwrap_or((line, ""));
        let keyword = written.to_ascii_lowercase();
        let is_map =
            keyword.starts_with("map_") || ["bump", "disp", "decal", "refl", "norm"].contains(&keyword.as_str());
        if keyword == "newmtl" {
            drafts.push((rest.trim().to_owned(), Draft::default()));
        } else if is_map && !["map_kd", "map_ke", "map_d", "map_ka"].contains(&keyword.as_str()) {
            unread.extend((!rest.is_empty()).then_some(written));
        } else if let Some((_, draft)) = drafts.last_mut()
            && draft.apply(file, path, &keyword, rest).is_none()
        {
            file.warn(format!("{}:{number}: this `{written}` cannot be read, and is left out", path.display()));
        }
    }
    if !unread.is_empty() {
        file.warn(format!("{}: the textures of {} are not drawn", path.display(), listed(unread)));
    }
    Ok(drafts.into_iter().map(|(name, draft)| (name, draft.finish(file))).collect())
}

impl Draft {
    fn apply(&mut self, file: &mut File, path: &Path, keyword: &str, rest: &str) -> Option<()> {
        let words = rest.split('#').next()?.split_whitespace().filter(|word| *word != "-halo");
        let numbers: Option<Vec<f64>> =
            words.map(|word| word.parse().ok().filter(|value: &f64| value.is_finite())).collect();
        let first = numbers.as_ref().and_then(|numbers| numbers.first().copied());
        let color = match numbers.as_deref() {
            Some(&[grey]) => Some(Color::from_srgb([grey, grey, grey, 1.0])),
            Some(&[red, green, blue, ..]) => Some(Color::from_srgb([red, green, blue, 1.0])),
            _ => None,
        };
        match keyword {
            "kd" => self.spec.color = Some(color?),
            "ke" => self.emissive = Some(color?),
            "d" => self.opacities[0] = Some(first?),
            "tr" => self.opacities[1] = Some(1.0 - first?),
            "pr" => self.spec.roughness = first?.clamp(0.0, 1.0).into(),
            "pm" => self.spec.metallic = first?.clamp(0.0, 1.0).into(),
            "map_kd" => self.maps[0] = map(file, path, rest),
            "map_ke" => self.maps[1] = map(file, path, rest),
            "map_d" => self.maps[2] = map(file, path, rest),
            _ => {}
        }
        Some(())
    }

    fn finish(self, file: &mut File) -> Definition {
        let Self { mut spec, emissive, opacities, maps } = self;
        let placement = maps.iter().flatten().next().map_or(PLAIN, |(_, placement)| *placement);
        if maps.iter().flatten().any(|(_, other)| *other != placement) {
            file.warn("the textures of a material are all placed as its first one is");
        }
        let [color, glow, opacity] = maps.map(|map| map.map(|(texture, _)| texture));
        // With a texture, exporters write anything for the colour, often black.
        spec.color.take_if(|_| color.is_some());
        spec.emissive = emissive.unwrap_or(if glow.is_some() { Color::WHITE } else { Color::BLACK });
        // Some exporters write none for full opacity.
        spec.opacity = opacities[0].or(opacities[1]).filter(|opacity| *opacity > 0.0).unwrap_or(1.0).min(1.0).into();
        let color = opacity.and_then(|opacity| cut_out(color.as_ref(), opacity)).or(color);
        spec.maps = Arc::new(Maps { color: color.map(Pattern::Image), emissive: glow, ..Maps::default() });
        Definition { material: spec.into(), placement }
    }
}

/// A colour texture, or white, with another for its opacity: by that one's alpha, or its grey if it has none.
fn cut_out(color: Option<&Texture>, opacity: Texture) -> Option<Texture> {
    let mask = decode_picture(&opacity.image.encoded)
        .ok()
        .filter(|_| color.is_none_or(|color| color.image != opacity.image))?;
    let white = || RgbaImage::from_pixel(mask.width(), mask.height(), Rgba([255; 4]));
    let mut picture = color.and_then(|color| decode_picture(&color.image.encoded).ok()).unwrap_or_else(white);
    let size = [picture.width().max(mask.width()), picture.height().max(mask.height())];
    picture = resize(&picture, size[0], size[1], FilterType::Nearest);
    let channel = if opacity.image.has_alpha { 3 } else { 0 };
    for (pixel, mask) in picture.pixels_mut().zip(resize(&mask, size[0], size[1], FilterType::Nearest).pixels()) {
        pixel[3] = mask[channel];
    }
    let image = Image::new(size, picture.as_chunks().0, true, encode_png(size, &picture).into());
    Some(Texture { image: Arc::new(image), ..opacity })
}

/// A texture's statement: options such as `-s 2 2 1` and `-clamp on`, and then its file.
fn map(file: &mut File, path: &Path, mut written: &str) -> Option<(Texture, Placement)> {
    let mut placement = PLAIN;
    let mut wrap = WrapMode::Repeat;
    let mut option = None;
    while let Some((word, rest)) = written.trim_start().split_once(char::is_whitespace) {
        match (word.parse::<f64>(), option) {
            (Ok(value), Some(("-s", place @ 0..2))) => placement.scale[place] = value,
            (Ok(value), Some(("-o", place @ 0..2))) => placement.offset[place] = value,
            (Ok(_), Some(_)) | (_, Some(("-imfchan" | "-type" | "-blendu" | "-blendv" | "-cc", 0))) => {}
            (_, Some(("-clamp", 0))) => wrap = if word == "on" { WrapMode::Clamp } else { WrapMode::Repeat },
            _ if word.starts_with('-') => {
                (option, written) = (Some((word, 0)), rest);
                continue;
            }
            _ => break,
        }
        option = option.map(|(name, place)| (name, place + 1));
        written = rest;
    }
    let name = Some(written.trim().trim_matches('"')).filter(|name| !name.is_empty())?;
    Some((Texture { wrap: [wrap; 2], ..file.texture(path, name)? }, placement))
}

//! Files that hold only geometry and colours.

mod collada;
mod mtl;
mod obj;
mod ply;
mod polygon;
mod sides;
mod stl;

use std::borrow::Cow;
use std::path::{Path, PathBuf};
use std::sync::Arc;

use glam::Vec3;

#[cfg(feature = "mjcf")]
pub(super) use polygon::convex_hull;

use super::LoadContext;
use crate::geometry::{Geometry, MeshData, Traits};
use crate::raster::{Maps, Pattern, Texture};
use crate::scene::{Material, Mesh, MeshSource, Part};
use crate::source::{Problem, Span, beside, offset_of};
use crate::transform::Axis;

/// A file's geometry, in pieces of one material each.
type Pieces = Vec<(MeshData, Option<Material>)>;

/// A mesh file that is being read.
struct File<'a> {
    loading: &'a mut LoadContext,
    path: &'a Path,
    /// Names the file in messages that have no line.
    whole: Span,
    /// Whether its materials are wanted, with the files that they name.
    has_materials: bool,
    up: Axis,
}

pub(super) fn read(
    loading: &mut LoadContext,
    path: &Path,
    kind: &str,
    named_at: Span,
    has_materials: bool,
) -> Result<(Mesh, Axis), Problem> {
    let bytes = loading.bytes(path, named_at)?;
    let mut file = File { whole: loading.whole(path), loading, path, has_materials, up: Axis::Y };
    let mut pieces = match kind {
        "obj" => obj::read(&mut file, &bytes),
        "stl" => stl::read(&mut file, &bytes),
        "ply" => ply::read(&mut file, &bytes),
        _ => collada::read(&mut file, &bytes),
    }?;
    let traits = Traits { shows_both_sides: !sides::close_up(&mut pieces), ..Traits::default() };
    let mut parts = Vec::new();
    for (mut data, material) in pieces.into_iter().filter(|(data, _)| data.triangles.len() + data.segments.len() > 0) {
        file.loading.reserve_triangles(data.triangles.len(), file.whole)?;
        // Exporters that have no normals often write zeros.
        let is_unusable = |normal: Vec3| !normal.is_finite() || normal == Vec3::ZERO;
        if data
            .triangles
            .as_flattened()
            .iter()
            .filter_map(|&index| data.normals.get(index as usize))
            .any(|&normal| is_unusable(normal))
        {
            data.normals.clear();
        }
        data.uvs.as_flattened_mut().iter_mut().filter(|part| !part.is_finite()).for_each(|part| *part = 0.0);
        let mut geometry = Geometry::new(data).map_err(|why| file.error(why))?;
        geometry.traits = traits;
        parts.push(Part::of(geometry, material));
    }
    if parts.is_empty() {
        return Err(file.error("the file holds no faces, lines or points"));
    }
    let mesh = Mesh {
        label: path.file_name().unwrap_or_default().to_string_lossy().into(),
        parts: parts.into(),
        source: Arc::new(MeshSource::File(path.to_owned())),
    };
    Ok((mesh, file.up))
}

impl File<'_> {
    fn error(&self, message: impl Into<String>) -> Problem {
        Problem::error(self.whole, message)
    }

    /// The span of a line, from 1. The text is kept only now that a message needs it.
    fn line(&mut self, text: &str, line: usize) -> Span {
        let start = offset_of(text, line, 1);
        let end = text[start..].find('\n').map_or(text.len(), |length| start + length);
        Span::new(self.loading.sources.add(self.path, text.to_owned()).0, start..end)
    }

    /// A colour texture named in `owner`. A missing or broken one is only a warning.
    fn texture(&mut self, owner: &Path, written: &str) -> Option<Texture> {
        self.has_materials.then_some(())?;
        let image = self.loading.image(&find_beside(owner, written), self.whole, true);
        self.loading.problems.tolerate(image).map(Texture::repeating)
    }

    fn color_map(&mut self, owner: &Path, written: &str) -> Option<Arc<Maps>> {
        Some(Arc::new(Maps { color: Some(Pattern::Image(self.texture(owner, written)?)), ..Maps::default() }))
    }

    fn warn(&mut self, message: impl Into<String>) {
        self.loading.problems.add(Problem::warning(self.whole, message));
    }
}

/// Puts `number` for each `nan`, `-nan(ind)`, `-1.#IND00` and so on, as C libraries print them.
fn with_nan_as<'a>(text: &'a str, number: &str) -> Cow<'a, str> {
    if !text.contains(['n', 'N', '#']) {
        return text.into();
    }
    let is_nan = |word: &str| {
        let word = word.trim_start_matches(['-', '+']);
        word.starts_with("1.#") || word.get(..3).is_some_and(|start| start.eq_ignore_ascii_case("nan"))
    };
    text.split_whitespace().flat_map(|word| [if is_nan(word) { number } else { word }, " "]).collect()
}

/// A number as C's `strtod` reads it, which includes the ways in which C libraries print NaN and infinity.
fn number(word: &str) -> Option<f64> {
    fast_float2::parse(word).ok().or_else(|| (with_nan_as(word, "").trim().is_empty()).then_some(f64::NAN))
}

/// As [`beside`]. But exporters write the paths of their own machine, so a file of the same name in
/// the owner's folder will do, in any letter case.
fn find_beside(owner: &Path, written: &str) -> PathBuf {
    let exact = beside(owner, written);
    if exact.exists() {
        return exact;
    }
    let name = exact.file_name().unwrap_or_default().to_owned();
    let folders = [exact.parent(), owner.parent()].map(|folder| Path::new(".").join(folder.unwrap_or(Path::new(""))));
    let namesakes = |folder: PathBuf| {
        let entries = std::fs::read_dir(folder).into_iter().flatten().flatten();
        entries.filter(|entry| entry.file_name().eq_ignore_ascii_case(&name)).map(|entry| entry.path()).min()
    };
    folders.into_iter().find_map(namesakes).unwrap_or(exact)
}

/// These formats count v from the bottom of a picture.
fn flipped_uv(u: f64, v: f64) -> [f32; 2] {
    [u as f32, (1.0 - v) as f32]
}

fn vertex_color([red, green, blue, alpha]: [f64; 4]) -> [f32; 4] {
    let linear = |part: f64| crate::raster::linear_from_srgb(part.clamp(0.0, 1.0));
    [linear(red), linear(green), linear(blue), alpha.clamp(0.0, 1.0) as f32]
}

//! Text: from a string to the masks of its glyphs, each with a halo that keeps it legible on any background.

#[cfg_attr(not(feature = "text"), path = "no_font.rs")]
mod font;

use std::collections::HashMap;
use std::sync::Arc;

use glam::Vec2;

pub(crate) use font::Fonts;

use crate::raster::{CoverageMask, PaintedMask};

/// These three are in ems.
const LINE_HEIGHT: f32 = 1.25;
const BASELINE: f32 = 0.96;
const HALO: f32 = 0.1;

/// A glyph is placed to this fraction of a pixel across. Its baseline lies on a whole pixel, to be crisp.
const PHASES: f32 = 4.0;

/// The caches start again at so many runs, or pixels of masks.
const MAX_RUNS: usize = 1 << 16;
const MAX_MASK_PIXELS: usize = 1 << 26;

impl std::fmt::Debug for Fonts {
    fn fmt(&self, f: &mut std::fmt::Formatter<'_>) -> std::fmt::Result {
        f.debug_struct("Fonts").finish_non_exhaustive()
    }
}

impl Fonts {
    /// The letters that no font has, as a message lists them, if there are any.
    pub fn missing(&self, text: &str) -> Option<String> {
        let letters: std::collections::BTreeSet<char> = text.chars().filter(|&letter| !self.has(letter)).collect();
        (!letters.is_empty()).then(|| crate::source::listed(letters.iter().map(char::to_string)))
    }
}

#[derive(Clone, Copy, PartialEq, Eq, Hash)]
struct Glyph {
    is_own: bool,
    id: u32,
}

/// Shaped text, in ems from the start of its baseline.
#[derive(Default)]
struct Run {
    glyphs: Vec<(Glyph, Vec2)>,
    width: f32,
}

struct Bitmap {
    /// Of its top left, from the glyph's origin.
    offset: [i32; 2],
    size: [usize; 2],
    coverage: Vec<f32>,
}

impl Bitmap {
    /// The letter, and the letter grown by `radius`.
    fn masks(&self, radius: f32) -> [Arc<CoverageMask>; 2] {
        let [width, height] = self.size;
        let at = |x: usize, y: usize| if x < width && y < height { self.coverage[y * width + x] } else { 0.0 };
        let margin = radius.ceil() as usize;
        let grown_width = width + 2 * margin;
        let mut grown = vec![0f32; grown_width * (height + 2 * margin)];
        let side = 2 * margin + 1;
        let distance =
            |index: usize| (Vec2::new((index % side) as f32, (index / side) as f32) - margin as f32).length();
        let distances: Vec<f32> = (0..side * side).map(distance).collect();
        for (x, y) in (0..height).flat_map(|y| (0..width).map(move |x| (x, y))).filter(|&(x, y)| at(x, y) > 0.05) {
            // Only the letter's rim can reach farther than its neighbours do.
            let is_inside = [(x.wrapping_sub(1), y), (x + 1, y), (x, y.wrapping_sub(1)), (x, y + 1)]
                .iter()
                .all(|&(x, y)| at(x, y) > 0.99);
            if is_inside {
                grown[(y + margin) * grown_width + x + margin] = 1.0;
                continue;
            }
            let reach = radius + at(x, y);
            for (row, distances) in distances.chunks(side).enumerate() {
                for (value, distance) in grown[(y + row) * grown_width + x..].iter_mut().zip(distances) {
                    *value = value.max((reach - distance).min(1.0));
                }
            }
        }
        let grown_offset = self.offset.map(|offset| offset - margin as i32);
        let halo =
            CoverageMask::new(grown_offset, [grown_width, height + 2 * margin], |x, y| grown[y * grown_width + x]);
        [CoverageMask::new(self.offset, self.size, at), halo].map(Arc::new)
    }
}

/// Lines of shaped text.
pub(crate) struct Paragraph {
    lines: Vec<Run>,
}

impl Paragraph {
    /// In ems.
    pub fn size(&self) -> Vec2 {
        Vec2::new(self.lines.iter().map(|line| line.width).fold(0.0, f32::max), self.lines.len() as f32 * LINE_HEIGHT)
    }
}

/// Where and how a paragraph is painted.
#[derive(Clone, Copy)]
pub(crate) struct Setting {
    pub top_left: Vec2,
    /// Pixels to the em.
    pub size: f32,
    pub color: [u8; 4],
    pub is_centred: bool,
}

/// Remembers the words that it has shaped and the glyphs that it has drawn, which changes no result.
#[derive(Default)]
pub(crate) struct Typesetter {
    fonts: Fonts,
    plans: font::Plans,
    runs: HashMap<String, Run>,
    /// By glyph, size and phase.
    masks: HashMap<(Glyph, u32, u8), [Arc<CoverageMask>; 2]>,
    mask_pixels: usize,
}

impl Typesetter {
    pub fn use_fonts(&mut self, fonts: &Fonts) {
        if !self.fonts.is_same(fonts) || self.runs.len() > MAX_RUNS || self.mask_pixels > MAX_MASK_PIXELS {
            *self = Self { fonts: fonts.clone(), ..Self::default() };
        }
    }

    pub fn shape(&mut self, text: &str) -> Paragraph {
        Paragraph { lines: text.replace('\t', " ").lines().map(|line| self.shape_line(line)).collect() }
    }

    /// Each digit is a run of its own, so that a value that changes is never kerned, and needs no shaping again.
    fn shape_line(&mut self, mut rest: &str) -> Run {
        let mut line = Run::default();
        while let Some(first) = rest.chars().next() {
            let is_own = self.fonts.own_has(first);
            let ends_run = |letter: char| letter.is_ascii_digit() || self.fonts.own_has(letter) != is_own;
            let text;
            (text, rest) =
                rest.split_at(if first.is_ascii_digit() { 1 } else { rest.find(ends_run).unwrap_or(rest.len()) });
            if !self.runs.contains_key(text) {
                self.runs.insert(text.to_owned(), self.fonts.shape(&mut self.plans, text, is_own));
            }
            let run = &self.runs[text];
            line.glyphs.extend(run.glyphs.iter().map(|&(glyph, at)| (glyph, at + Vec2::X * line.width)));
            line.width += run.width;
        }
        line
    }

    /// Adds the halos and then the letters, of those glyphs that come near a picture of this size.
    pub fn set(&mut self, paragraph: &Paragraph, setting: Setting, picture: Vec2, painted: &mut Vec<PaintedMask>) {
        let Setting { top_left, size, color, is_centred } = setting;
        let width = paragraph.size().x;
        let mut letters = Vec::new();
        for (number, line) in paragraph.lines.iter().enumerate() {
            let indent = if is_centred { (width - line.width) / 2.0 } else { 0.0 };
            let start = top_left + Vec2::new(indent, number as f32 * LINE_HEIGHT + BASELINE) * size;
            for &(glyph, offset) in &line.glyphs {
                let origin = start + offset * size;
                if origin.distance(origin.clamp(Vec2::ZERO, picture)) > 2.0 * size {
                    continue;
                }
                let steps = (origin.x * PHASES).round();
                let phase = steps.rem_euclid(PHASES);
                let [letter, halo] = self.masks.entry((glyph, size.to_bits(), phase as u8)).or_insert_with(|| {
                    let bitmap = self.fonts.rasterize(glyph, size, phase / PHASES);
                    self.mask_pixels += bitmap.coverage.len() + 256;
                    bitmap.masks((HALO * size).clamp(1.0, 12.0))
                });
                let at = [(steps / PHASES).floor() as i32, origin.y.round() as i32];
                painted.push(PaintedMask { mask: halo.clone(), at, color: halo_of(color) });
                letters.push(PaintedMask { mask: letter.clone(), at, color });
            }
        }
        painted.append(&mut letters);
    }
}

/// Dark around a light colour, and light around a dark one.
fn halo_of([red, green, blue, alpha]: [u8; 4]) -> [u8; 4] {
    let luma = 3 * u32::from(red) + 6 * u32::from(green) + u32::from(blue);
    let grey = if luma > 1150 { 0x14 } else { 0xff };
    [grey, grey, grey, (u32::from(alpha) * 220 / 255) as u8]
}

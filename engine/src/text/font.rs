//! Fonts: DejaVu Sans, which is built in, and one of a scene's own.

use std::sync::{Arc, LazyLock};

use ab_glyph_rasterizer::{Rasterizer, point};
use glam::Vec2;
use harfrust::font::glyph::outline::{DrawMemory, DrawOptions, PathElement};
use harfrust::{Buffer, Direction, Font, GlyphId, Script, ShapeOptions, ShapePlan, ShaperFont};

use super::{Bitmap, Glyph, Run};

static BUILT_IN: LazyLock<Font> =
    LazyLock::new(|| Font::new(dejavu::sans::regular(), 0).expect("DejaVu Sans is a font"));

#[derive(Clone, Default)]
pub(crate) struct Fonts {
    own: Option<Arc<Font>>,
}

/// Whether the font is the scene's own, and what the text is in.
type PlanKey = (bool, Option<Script>, Direction);

/// Making a plan takes far longer than shaping a word with it.
#[derive(Default)]
pub(super) struct Plans(Vec<(PlanKey, ShapePlan)>);

impl Fonts {
    pub fn with_own(bytes: Vec<u8>) -> Result<Self, &'static str> {
        let font = Font::new(bytes, 0).filter(|font| !font.outline_glyphs().is_empty() && font.units_per_em() > 0);
        Ok(Self { own: Some(Arc::new(font.ok_or("this is not a TrueType or OpenType font with outlines")?)) })
    }

    pub(super) fn is_same(&self, other: &Self) -> bool {
        self.own.as_ref().map(Arc::as_ptr) == other.own.as_ref().map(Arc::as_ptr)
    }

    fn font(&self, is_own: bool) -> &Font {
        self.own.as_deref().filter(|_| is_own).unwrap_or_else(|| &BUILT_IN)
    }

    /// The scene's own font is used for every letter that it has.
    pub(super) fn own_has(&self, letter: char) -> bool {
        self.own.as_ref().is_some_and(|font| font.charmap().map_unicode(letter).is_some())
    }

    pub fn has(&self, letter: char) -> bool {
        letter.is_ascii() || self.own_has(letter) || BUILT_IN.charmap().map_unicode(letter).is_some()
    }

    pub(super) fn shape(&self, plans: &mut Plans, text: &str, is_own: bool) -> Run {
        let font = self.font(is_own);
        let mut buffer = Buffer::new();
        buffer.push_str(text);
        buffer.guess_segment_properties();
        let key = (is_own, buffer.script(), buffer.direction());
        let known = plans.0.iter().position(|(other, _)| *other == key).unwrap_or_else(|| {
            plans.0.push((key, ShapePlan::new(font, key.2, key.1, None, &[])));
            plans.0.len() - 1
        });
        let mut run = Run::default();
        if harfrust::shape(&ShaperFont::new(font), &mut buffer, ShapeOptions::new().plan(Some(&plans.0[known].1)))
            .is_ok()
        {
            let in_ems = |units: i32| units as f32 / f32::from(font.units_per_em());
            for (info, position) in buffer.glyph_infos().iter().zip(buffer.glyph_positions()) {
                let at = Vec2::new(run.width + in_ems(position.x_offset), -in_ems(position.y_offset));
                run.glyphs.push((Glyph { is_own, id: info.glyph_id }, at));
                run.width += in_ems(position.x_advance);
            }
        }
        run
    }

    /// Unhinted, at `size` pixels to the em, and moved right by a fraction of a pixel.
    pub(super) fn rasterize(&self, glyph: Glyph, size: f32, shift: f32) -> Bitmap {
        /// In ems. No letter reaches so far, but a damaged font may.
        const REACH: f32 = 3.0;
        let font = self.font(glyph.is_own);
        let mut path = Vec::<PathElement>::new();
        if let Some(outline) = font.outline_glyphs().get(GlyphId::new(glyph.id)) {
            outline.draw(&DrawOptions::new(), DrawMemory::Scratch, &mut path).inspect_err(|_| path.clear()).ok();
        }
        let in_pixels = |x: f32, y: f32| {
            (Vec2::new(x, -y) / f32::from(font.units_per_em())).clamp(Vec2::splat(-REACH), Vec2::splat(REACH)) * size
                + Vec2::X * shift
        };
        let (mut start, mut pen) = (Vec2::ZERO, Vec2::ZERO);
        let mut curves: Vec<Vec<Vec2>> = Vec::new();
        for element in path {
            let rest = match element {
                PathElement::MoveTo { x, y } => {
                    start = in_pixels(x, y);
                    pen = start;
                    continue;
                }
                PathElement::LineTo { x, y } => vec![in_pixels(x, y)],
                PathElement::QuadTo { cx0, cy0, x, y } => vec![in_pixels(cx0, cy0), in_pixels(x, y)],
                PathElement::CurveTo { cx0, cy0, cx1, cy1, x, y } => {
                    vec![in_pixels(cx0, cy0), in_pixels(cx1, cy1), in_pixels(x, y)]
                }
                PathElement::Close => vec![start],
            };
            let end = rest[rest.len() - 1];
            curves.push([vec![std::mem::replace(&mut pen, end)], rest].concat());
        }
        fill(&curves)
    }
}

/// Each curve is the two to four points of a Bézier.
fn fill(curves: &[Vec<Vec2>]) -> Bitmap {
    let corner = |pick: fn(Vec2, Vec2) -> Vec2| curves.iter().flatten().copied().reduce(pick).unwrap_or_default();
    let low = corner(Vec2::min).floor() - 1.0;
    let size = (corner(Vec2::max).ceil() + 1.0 - low).to_array().map(|side| side as usize);
    let mut rasterizer = Rasterizer::new(size[0], size[1]);
    for curve in curves {
        match curve.iter().map(|at| point(at.x - low.x, at.y - low.y)).collect::<Vec<_>>()[..] {
            [from, to] => rasterizer.draw_line(from, to),
            [from, control, to] => rasterizer.draw_quad(from, control, to),
            [from, first, second, to] => rasterizer.draw_cubic(from, first, second, to),
            _ => {}
        }
    }
    let mut coverage = vec![0.0; size[0] * size[1]];
    rasterizer.for_each_pixel(|index, share| coverage[index] = share.min(1.0));
    Bitmap { offset: low.to_array().map(|part| part as i32), size, coverage }
}

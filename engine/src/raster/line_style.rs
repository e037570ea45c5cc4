//! The widths of lines in one view.

use super::View;
use crate::geometry::Stroke;

#[derive(Clone, Copy, Debug, Default)]
pub(super) struct LineStyle {
    /// The picture's rows over 720.
    pub scale: f32,
    pixel_height: f64,
    perspective: bool,
}

impl LineStyle {
    pub const POINT_SCALE: f32 = 2.0;

    pub fn new(view: &View) -> Self {
        Self {
            scale: view.size[1] as f32 / 720.0,
            pixel_height: view.pixel_height(),
            perspective: view.lens.perspective,
        }
    }

    /// A small picture thins no line below the usual width.
    pub fn half_width(&self, stroke: Stroke) -> f32 {
        0.5 * (stroke.width * self.scale).max(stroke.width.min(Stroke::USUAL.width))
    }

    /// How far a line or a point reaches from a vertex, in pixels.
    pub fn reach(&self, stroke: Stroke) -> f64 {
        f64::from(self.half_width(stroke) * Self::POINT_SCALE) + 1.0
    }

    /// A depth, moved toward the eye by the width of some pixels.
    pub fn lifted(&self, depth: f64, pixels: f32) -> f32 {
        let lift = self.pixel_height * f64::from(pixels);
        (if self.perspective { depth * (1.0 + lift.min(0.01)) } else { depth + lift }) as f32
    }
}

//! Stands for the fonts in a build without the cargo feature `text`: every letter is missing.

use super::{Bitmap, Glyph, Run};

#[derive(Clone, Default)]
pub(crate) struct Fonts {}

#[derive(Default)]
pub(super) struct Plans {}

impl Fonts {
    pub fn with_own(_: Vec<u8>) -> Result<Self, &'static str> {
        Err("a font needs kinetree's cargo feature `text`")
    }

    pub(super) fn is_same(&self, _: &Self) -> bool {
        true
    }

    pub(super) fn own_has(&self, _: char) -> bool {
        false
    }

    pub fn has(&self, _: char) -> bool {
        false
    }

    pub(super) fn shape(&self, _: &mut Plans, _: &str, _: bool) -> Run {
        Run::default()
    }

    pub(super) fn rasterize(&self, _: Glyph, _: f32, _: f32) -> Bitmap {
        Bitmap { offset: [0; 2], size: [0; 2], coverage: Vec::new() }
    }
}

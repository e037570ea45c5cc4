//! Turns a [`DrawList`] into pixels. Knows nothing of nodes, time or files, and has no error path.
//!
//! In pipeline order:
//!
//! 1. `bin` culls the instances and lists them, nearest first, for each tile that they may touch.
//! 2. `cover` finds, tile by tile, the nearest triangle at every sample. It writes only a depth and an id.
//! 3. `shade` colours each visible pixel once a triangle, blends what is translucent, and filters.
//!
//! `shadow` calls on `cover` again, from the lights, for the pages that shading turns out to need.
//! Triangles are set up inside each tile, so memory never holds those of more than one tile a thread.

mod bin;
mod color;
mod cover;
mod driver;
mod lanes;
mod list;
mod pool;
mod shade;
mod shadow;
mod texture;
mod view;

#[cfg(test)]
mod tests;

pub(crate) use color::{Rgba, linear_from_srgb, srgb_bytes};
pub(crate) use driver::{Counts, NO_LABEL, Output, Rasterizer};
pub(crate) use list::{
    Alpha, DrawList, Emitter, Filter, Instance, Maps, Pattern, ResolvedLight, Samples, Shading, Surface,
};
#[cfg(feature = "gltf")]
pub(crate) use texture::WrapMode;
pub(crate) use texture::{Image, MAX_SIDE, Texture};
pub(crate) use view::{Lens, View};

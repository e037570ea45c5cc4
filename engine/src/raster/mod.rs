//! A tiled, visibility-buffer rasterizer, which turns a [`DrawList`] into pixels. It knows nothing of nodes, time
//! or files, and has no error path.
//!
//! `driver` runs the stages, which each use only those before them:
//!
//! 1. `bin` culls the instances and lists them for each tile that they may touch.
//! 2. `cover` culls meshlets and finds the nearest triangle at every MSAA sample. It writes only a depth and an id.
//! 3. `interpolate` recovers a triangle's attributes at a pixel, and settles cut-outs with them.
//! 4. `shadow` runs `cover` again, from the lights, for the pages that shading turns out to need.
//! 5. `shade` colours each pixel once a triangle, blends what is translucent, and resolves the samples.
//!    `read_back` takes distances and labels from the same buffer.
//!
//! Triangles are set up inside each tile, so memory never holds those of more than one tile a thread.

mod bin;
mod color;
mod cover;
mod driver;
mod interpolate;
mod lanes;
mod list;
mod pool;
mod read_back;
mod shade;
mod shadow;
mod texture;
mod tile_layout;
mod view;

#[cfg(test)]
mod tests;

pub(crate) use color::{Rgba, linear_from_srgb, srgb_bytes, srgb_from_linear};
pub(crate) use driver::{Counts, Rasterizer, Targets};
pub(crate) use list::{Alpha, DrawList, Emitter, Filter, Instance, Maps, Pattern, ResolvedLight, Samples};
pub use list::{Shading, Surface};
pub(crate) use read_back::NO_LABEL;
#[cfg(feature = "gltf")]
pub(crate) use texture::WrapMode;
pub(crate) use texture::{Image, Texture};
pub(crate) use view::{Lens, View};

//! A tiled, visibility-buffer rasterizer, which turns a [`DrawList`] into pixels. It knows nothing of nodes, time
//! or files, and has no error path.
//!
//! `driver` runs the stages, which each use only those before them:
//!
//! 1. `bin` culls the instances and lists them for each tile that they may touch.
//! 2. `cover` culls meshlets and finds the nearest triangle at every MSAA sample. It writes only a depth and an id.
//! 3. `interpolate` recovers a triangle's attributes at a pixel, and settles cut-outs with them.
//! 4. `shadow` runs `cover` again, from the lights, for the pages that shading turns out to need.
//!    `occlusion` runs it first of all, at a lower resolution, if the scene asks for that.
//! 5. `shade` colours each pixel once a triangle, blends what is translucent, and resolves the samples.
//!    `read_back` takes distances and labels from the same buffer.
//!
//! Triangles are set up inside each tile, so memory never holds those of more than one tile a thread.

mod bin;
mod color;
mod cover;
mod driver;
mod environment;
mod image;
mod interpolate;
mod lanes;
mod line_style;
mod list;
mod mask;
mod occlusion;
mod pool;
mod read_back;
mod shade;
mod shadow;
mod surface;
mod texture;
mod tile_layout;
mod view;

#[cfg(test)]
mod tests;

pub(crate) use color::{Rgba, linear_from_srgb, srgb_bytes, srgb_from_linear};
pub(crate) use driver::{Counts, Rasterizer, Targets};
pub(crate) use environment::{Environment, Panorama};
pub(crate) use image::Image;
pub(crate) use list::{DrawList, Emitter, Filter, Instance, Look, ResolvedLight, Samples, Surroundings, ToneMap};
pub(crate) use mask::{CoverageMask, PaintedMask, paint_masks};
pub(crate) use read_back::{NO_LABEL, Probe};
pub(crate) use surface::{Alpha, Extras, Maps, Pattern};
pub use surface::{Shading, Surface};
pub(crate) use texture::Texture;
#[cfg(any(feature = "gltf", feature = "meshes"))]
pub(crate) use texture::WrapMode;
#[cfg(feature = "gltf")]
pub(crate) use texture::{Mapping, Minification, Mipmaps};
pub(crate) use view::{Lens, View};

//! A finished picture.

use std::io;
use std::ops::{Deref, DerefMut};
use std::path::Path;
use std::sync::Arc;
use std::time::Duration;

use image::{ImageEncoder, RgbaImage};

use super::{Pass, RenderOptions};
use crate::raster::{Counts, NO_LABEL, Targets};
use crate::scene::{NodeId, Pose, TreeOrder};
use crate::simd::LANES;
use crate::source::write_atomically;

/// A picture in memory.
#[derive(Clone)]
pub struct Frame {
    size: [u32; 2],
    pass: Pass,
    pub(super) pixels: Words,
    /// Empty unless they were asked for, as are `ranks`.
    distances: Words,
    ranks: Words,
    tree: Option<Arc<TreeOrder>>,
    pub(super) stats: Stats,
    pub(super) blank_reason: Option<String>,
}

/// Words that start on a cache line, so that no store of a whole vector straddles two.
#[derive(Clone, Default)]
pub(super) struct Words {
    all: Vec<u32>,
    start: usize,
}

impl Words {
    /// Unlike an aligned allocation, plain zeros cost nothing until the threads that draw touch them.
    fn zeroed(count: usize) -> Self {
        let mut all = vec![0u32; count + LANES];
        let start = all.as_ptr().align_offset(64).min(LANES);
        all.truncate(start + count);
        Self { all, start }
    }

    /// Holds this many, or with `None`, none at all.
    fn resize(&mut self, count: Option<usize>) {
        if self.len() != count.unwrap_or(0) {
            *self = count.map(Self::zeroed).unwrap_or_default();
        }
    }

    fn target(&mut self) -> Option<&mut [u32]> {
        (!self.is_empty()).then(|| &mut **self)
    }
}

impl Deref for Words {
    type Target = [u32];

    fn deref(&self) -> &[u32] {
        &self.all[self.start..]
    }
}

impl DerefMut for Words {
    fn deref_mut(&mut self) -> &mut [u32] {
        &mut self.all[self.start..]
    }
}

impl FromIterator<u32> for Words {
    fn from_iter<T: IntoIterator<Item = u32>>(words: T) -> Self {
        Self { all: words.into_iter().collect(), start: 0 }
    }
}

/// What drawing one frame took.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
#[non_exhaustive]
pub struct Stats {
    /// Visible meshes, counting each material of each node.
    pub instances: u64,
    /// Those whose bounds reach into the view.
    pub instances_in_view: u64,
    /// The triangles of all the instances.
    pub triangles: u64,
    /// The triangles of the instances in view.
    pub triangles_in_view: u64,
    /// Those that passed all culling, counted once for each tile that drew them.
    pub triangles_drawn: u64,
    /// Listing the instances and sorting them into tiles.
    pub culling: Duration,
    /// Finding the nearest triangles, summed over threads.
    pub rasterizing: Duration,
    /// Lighting, shadows, blending and filtering, summed over threads.
    pub shading: Duration,
}

impl Stats {
    pub(super) fn new(instances: u64, triangles: u64, counts: &Counts) -> Self {
        Self {
            instances,
            instances_in_view: counts.instances_in_view.min(instances),
            triangles,
            triangles_in_view: counts.triangles_in_view,
            triangles_drawn: counts.triangles_drawn,
            culling: counts.binning,
            rasterizing: counts.covering,
            shading: counts.shading,
        }
    }
}

impl Frame {
    /// How many pixels there are in a row.
    pub fn width(&self) -> u32 {
        self.size[0]
    }

    /// How many rows of pixels there are.
    pub fn height(&self) -> u32 {
        self.size[1]
    }

    /// Four bytes a pixel, sRGB with straight alpha, top row first.
    pub fn rgba(&self) -> &[u8] {
        bytemuck::cast_slice(&self.pixels)
    }

    /// A copy of the picture, for the [`image`] crate.
    pub fn to_image(&self) -> RgbaImage {
        RgbaImage::from_raw(self.width(), self.height(), self.rgba().to_vec()).expect("there are four bytes a pixel")
    }

    /// One pixel, counted from the top left, unless it is outside the picture.
    pub fn pixel(&self, x: u32, y: u32) -> Option<[u8; 4]> {
        Some(self.pixels[self.index(x, y)?].to_ne_bytes())
    }

    /// For [`Pass::Depth`] or [`RenderOptions::depth_and_ids`]:
    /// each pixel's distance along the view axis, with infinity for the background.
    pub fn distances(&self) -> Option<&[f32]> {
        (!self.distances.is_empty()).then(|| bytemuck::cast_slice(&self.distances))
    }

    /// For [`Pass::Id`] or [`RenderOptions::depth_and_ids`]: the node that is seen at a pixel.
    pub fn node_at(&self, x: u32, y: u32) -> Option<NodeId> {
        self.tree.as_ref()?.nodes.get(self.ranks[self.index(x, y)?] as usize).copied()
    }

    /// If nothing at all can be seen, why not.
    pub fn blank_reason(&self) -> Option<&str> {
        self.blank_reason.as_deref()
    }

    /// How much was drawn, and how long each stage took.
    pub fn stats(&self) -> Stats {
        self.stats
    }

    /// Writes a PNG file, whole or not at all, making its folder if need be.
    ///
    /// # Errors
    /// If the file cannot be written.
    pub fn save_png(&self, path: impl AsRef<Path>) -> io::Result<()> {
        write_atomically(path.as_ref(), &encode_png(self.size, self.rgba()))
    }

    fn index(&self, x: u32, y: u32) -> Option<usize> {
        (x < self.width() && y < self.height()).then(|| y as usize * self.width() as usize + x as usize)
    }

    pub(super) fn empty() -> Self {
        Self {
            size: [0; 2],
            pass: Pass::Color,
            pixels: Words::default(),
            distances: Words::default(),
            ranks: Words::default(),
            tree: None,
            stats: Stats::default(),
            blank_reason: None,
        }
    }

    pub(super) fn begin(&mut self, size: [u32; 2], options: &RenderOptions, pose: &Pose) {
        let pass = options.pass;
        let wants_all = pass == Pass::Color && options.depth_and_ids;
        let count = size[0] as usize * size[1] as usize;
        self.size = size;
        self.pass = pass;
        self.tree = (wants_all || pass == Pass::Id).then(|| pose.compiled.tree.clone());
        self.pixels.resize(matches!(pass, Pass::Color | Pass::Normal).then_some(count));
        self.distances.resize((wants_all || pass == Pass::Depth).then_some(count));
        self.ranks.resize(self.tree.is_some().then_some(count));
    }

    /// The memory for the rasterizer to fill.
    pub(super) fn targets(&mut self) -> Targets<'_> {
        Targets {
            pixels: self.pixels.target(),
            shows_normals: self.pass == Pass::Normal,
            distances: self.distances.target(),
            labels: self.ranks.target(),
            ..Targets::default()
        }
    }

    /// A grey line between two views, before a column.
    pub(super) fn draw_divider(&mut self, column: usize) {
        let [width, height] = self.size.map(|side| side as usize);
        let columns = column.saturating_sub(height.div_ceil(360))..column;
        self.pixels
            .chunks_mut(width)
            .for_each(|row| row[columns.clone()].fill(u32::from_ne_bytes([128, 128, 128, 255])));
    }

    /// Makes a picture of a data pass.
    pub(super) fn finish(&mut self) {
        let opaque = |[red, green, blue]: [u8; 3]| u32::from_ne_bytes([red, green, blue, 255]);
        if let Some(distances) = self.distances().filter(|_| self.pass == Pass::Depth) {
            let finite = distances.iter().copied().filter(|distance| distance.is_finite());
            let (near, far) =
                finite.fold((f32::MAX, f32::MIN), |(near, far), distance| (near.min(distance), far.max(distance)));
            let grey =
                |distance: f32| (255.5 - 223.0 * (distance - near) / (far - near).max(near.abs() * 1e-4 + 1e-30)) as u8;
            self.pixels = distances.iter().map(|&distance| opaque([grey(distance); 3])).collect();
        } else if self.pass == Pass::Id {
            self.pixels = self.ranks.iter().map(|&rank| opaque(id_color(rank))).collect();
        }
    }
}

impl std::fmt::Debug for Frame {
    fn fmt(&self, f: &mut std::fmt::Formatter<'_>) -> std::fmt::Result {
        f.debug_struct("Frame").field("size", &self.size).field("pass", &self.pass).finish_non_exhaustive()
    }
}

/// For each pixel, the index in [`Scene::nodes`](crate::Scene::nodes) of what [`Frame::node_at`] gives, or −1.
pub fn node_indices(frame: &Frame) -> &[i32] {
    const _: () = assert!(NO_LABEL.cast_signed() == -1);
    bytemuck::cast_slice(&frame.ranks)
}

/// Pixels that were copied out of a frame, as a PNG file, unless they are not of that size.
pub fn png_of([width, height]: [u32; 2], rgba: &[u8]) -> Option<Vec<u8>> {
    let fits = !rgba.is_empty() && rgba.len() as u64 == 4 * u64::from(width) * u64::from(height);
    fits.then(|| encode_png([width, height], rgba))
}

/// An odd multiplier permutes the 24-bit numbers, so no two of ten million nodes share a colour.
pub(crate) fn id_color(rank: u32) -> [u8; 3] {
    const _: () = assert!(NO_LABEL.wrapping_add(1) == 0, "nothing is black");
    let [_, red, green, blue] = rank.wrapping_add(1).wrapping_mul(0x9e_6bc7).to_be_bytes();
    [red, green, blue]
}

pub(crate) fn encode_png([width, height]: [u32; 2], rgba: &[u8]) -> Vec<u8> {
    use image::codecs::png::{CompressionType, FilterType, PngEncoder};
    let mut bytes = Vec::new();
    PngEncoder::new_with_quality(&mut bytes, CompressionType::Default, FilterType::Adaptive)
        .write_image(rgba, width, height, image::ExtendedColorType::Rgba8)
        .expect("a picture of a valid size encodes into memory");
    bytes
}

//! Runs the stages for one frame, with threads taking tiles.

use std::ops::AddAssign;
use std::sync::{Mutex, PoisonError};
use std::time::{Duration, Instant};

use rayon::prelude::*;

use super::bin::{Bins, Frustum, Grid};
use super::cover::{BACKGROUND, LineStyle, Pass, Tile};
use super::interpolate::settle_layers;
use super::lanes::*;
use super::pool::Pool;
use super::shade::{FrameUniforms, TileShader};
use super::shadow::{ShadowMemory, Shadows};
use super::tile_layout::{BLOCKS, Rect};
use super::{DrawList, Filter, Samples};
use crate::simd::{Level, vectorized};

/// The label of a pixel in which nothing is seen.
pub(crate) const NO_LABEL: u32 = u32::MAX;

/// In the passes that have one answer a pixel, a surface counts where it is at least this opaque.
const VISIBLE_ALPHA: f32 = 1.0 / 255.0;

/// What the 32 bits of a pixel hold.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(crate) enum Output {
    Color,
    /// The world normal as a colour, at the pixel's centre.
    Normals,
    /// An f32 along the view axis, at the pixel's centre.
    Distances,
    Labels,
}

#[derive(Clone, Copy, Debug, Default)]
pub(crate) struct Counts {
    pub instances_in_view: u64,
    pub triangles_in_view: u64,
    /// Once for each tile that draws them.
    pub triangles_drawn: u64,
    pub anything_seen: bool,
    pub binning: Duration,
    /// Summed over threads, as is `shading`.
    pub covering: Duration,
    pub shading: Duration,
}

impl AddAssign for Counts {
    fn add_assign(&mut self, other: Self) {
        self.instances_in_view += other.instances_in_view;
        self.triangles_in_view += other.triangles_in_view;
        self.triangles_drawn += other.triangles_drawn;
        self.anything_seen |= other.anything_seen;
        self.binning += other.binning;
        self.covering += other.covering;
        self.shading += other.shading;
    }
}

/// The memory that one thread needs to draw a tile.
#[derive(Default)]
struct Worker {
    tile: Tile,
    shader: TileShader,
}

pub(crate) struct Rasterizer {
    level: Level,
    bins: Bins,
    workers: Pool<Worker>,
    shadow_memory: ShadowMemory,
}

impl Rasterizer {
    pub fn new(level: Level) -> Self {
        Self { level, bins: Bins::default(), workers: Pool::default(), shadow_memory: ShadowMemory::default() }
    }

    /// Fills `pixels`, top row first.
    pub fn draw(&mut self, list: &DrawList, output: Output, pixels: &mut [u32]) -> Counts {
        let started = Instant::now();
        let samples = if output == Output::Color { list.samples } else { Samples::One };
        let [width, height] = list.view.size.map(|side| side as i32);
        let [x, y] = list.view.centre();
        let grid = Grid {
            frame: Rect { min: [-x, -y], max: [width - x - 1, height - y - 1] },
            apron: i32::from(list.filter == Filter::Tent && samples != Samples::One),
        };
        let projection = list.view.projection();
        let line_style = LineStyle::new(&list.view);
        self.bins.fill(list.instances, &Frustum::new(&projection, grid.with_apron(), line_style.reach()), &grid);
        let shadows = Shadows::new(list, self.level, &self.shadow_memory);
        let uniforms = FrameUniforms::new(list, &shadows, output == Output::Normals);
        let pass = Pass { instances: list.instances, projection: &projection, samples, line_style, is_shadow: false };
        let tiles = split_into_tiles(pixels, &grid);
        let (instances_in_view, triangles_in_view) = self.bins.totals();
        let counts = Mutex::new(Counts {
            instances_in_view,
            triangles_in_view,
            binning: started.elapsed(),
            ..Counts::default()
        });

        tiles.into_par_iter().with_max_len(1).enumerate().for_each(|(index, mut rows)| {
            let found = self.workers.with(|worker| {
                vectorized!(self.level, simd => {
                    let started = Instant::now();
                    worker.tile.draw(simd, &pass, grid.tile(index), &mut self.bins.in_tile(index));
                    let covering = started.elapsed();
                    worker.finish(simd, &uniforms, output);

                    worker.shader.color_buffer.copy_to(simd, &mut rows, grid.apron as usize);
                    Counts {
                        triangles_drawn: worker.tile.triangles_drawn,
                        anything_seen: !worker.tile.id_table.instances.is_empty(),
                        covering,
                        shading: started.elapsed() - covering,
                        ..Counts::default()
                    }
                })
            });
            *counts.lock().unwrap_or_else(PoisonError::into_inner) += found;
        });
        counts.into_inner().unwrap_or_else(PoisonError::into_inner)
    }
}

/// Each tile's pieces of the frame's rows.
fn split_into_tiles<'a>(pixels: &'a mut [u32], grid: &Grid) -> Vec<Vec<&'a mut [u32]>> {
    let stride = grid.stride();
    let columns = grid.count(0);
    let width = (grid.frame.max[0] - grid.frame.min[0]) as usize + 1;
    let mut tiles: Vec<Vec<_>> = (0..columns * grid.count(1)).map(|_| Vec::with_capacity(stride)).collect();
    for (y, row) in pixels.chunks_mut(width).enumerate() {
        for (tile, piece) in tiles[y / stride * columns..].iter_mut().zip(row.chunks_mut(stride)) {
            tile.push(piece);
        }
    }
    tiles
}

impl Worker {
    /// Turns the covered tile into the words that `output` asks for.
    fn finish<S: Simd>(&mut self, simd: S, uniforms: &FrameUniforms, output: Output) {
        let Self { tile, shader } = self;
        let instances = uniforms.list.instances;
        settle_layers(simd, tile, &mut shader.setups, instances, (output != Output::Color).then_some(VISIBLE_ALPHA));
        if matches!(output, Output::Color | Output::Normals) {
            return shader.shade(simd, uniforms, tile);
        }
        shader.color_buffer.reset_for_words();
        tile.buffer.touch(u64::MAX);
        let word = |id: i32, depth: f32| match (output, id) {
            (Output::Labels, BACKGROUND) => NO_LABEL,
            (Output::Labels, _) => instances[tile.id_table.instance(id) as usize].label,
            (_, BACKGROUND) => f32::INFINITY.to_bits(),
            _ => uniforms.list.view.lens.distance_at(depth).to_bits(),
        };
        for block in 0..BLOCKS {
            let ids = &tile.buffer.ids[block].0;
            let depths = &tile.buffer.depth[block].0;
            shader.color_buffer.put_words(block, std::array::from_fn(|lane| word(ids[lane], depths[lane]) as i32));
        }
    }
}

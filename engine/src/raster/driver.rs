//! Runs the stages for one frame, with threads taking tiles.

use std::ops::AddAssign;
use std::sync::{Mutex, PoisonError};
use std::time::{Duration, Instant};

use rayon::prelude::*;

use super::bin::{Bins, Frustum, Grid};
use super::cover::{Pass, Tile};
use super::interpolate::settle_layers;
use super::lanes::*;
use super::line_style::LineStyle;
use super::occlusion::OcclusionMap;
use super::pool::Pool;
use super::read_back::{NO_LABEL, Probe, VISIBLE_ALPHA, read_back};
use super::shade::{FrameUniforms, TileShader};
use super::shadow::{ShadowMemory, Shadows};
use super::tile_layout::{Rect, TILE};
use super::{DrawList, Filter, Samples, View};
use crate::simd::{Level, vectorized};

/// The pictures that one draw fills, each a word a pixel with the top row first.
#[derive(Default)]
pub(crate) struct Targets<'a> {
    pub pixels: Option<&'a mut [u32]>,
    /// `pixels` take the world normal at their centres, rather than the colour.
    pub shows_normals: bool,
    /// Each an f32 along the view axis.
    pub distances: Option<&'a mut [u32]>,
    pub labels: Option<&'a mut [u32]>,
    /// How many columns they have to the left of the view, and to its right.
    pub beside: [usize; 2],
    pub probes: &'a mut [Probe],
}

/// One tile's pieces of the rows of each target. A target that is absent has none.
#[derive(Default)]
struct TileTargets<'a> {
    pixels: Vec<&'a mut [u32]>,
    distances: Vec<&'a mut [u32]>,
    labels: Vec<&'a mut [u32]>,
    probes: Vec<&'a mut Probe>,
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
    occlusion: OcclusionMap,
}

impl Rasterizer {
    pub fn new(level: Level) -> Self {
        Self {
            level,
            bins: Bins::default(),
            workers: Pool::default(),
            shadow_memory: ShadowMemory::default(),
            occlusion: OcclusionMap::default(),
        }
    }

    pub fn draw(&mut self, list: &DrawList, targets: Targets) -> Counts {
        let started = Instant::now();
        let shows_color = targets.pixels.is_some() && !targets.shows_normals;
        let samples = if shows_color { list.samples } else { Samples::One };
        let has_occlusion = shows_color && list.look.occlusion;
        if has_occlusion {
            self.draw_occlusion(list);
        }
        let grid = grid_of(&list.view, i32::from(list.filter == Filter::Tent && samples != Samples::One));
        let projection = list.view.projection();
        let line_style = Some(LineStyle::new(&list.view));
        self.bins.fill(list.instances, &Frustum::new(&projection, grid.with_apron(), line_style), &grid);
        let shadows = Shadows::new(list, self.level, &self.shadow_memory);
        let uniforms =
            FrameUniforms::new(list, &shadows, has_occlusion.then_some(&self.occlusion), targets.shows_normals);
        let pass = Pass { instances: list.instances, projection: &projection, samples, line_style, is_shadow: false };
        let tiles = split_into_tiles(targets, &grid);
        let (instances_in_view, triangles_in_view) = self.bins.totals();
        let counts = Mutex::new(Counts {
            instances_in_view,
            triangles_in_view,
            binning: started.elapsed(),
            ..Counts::default()
        });

        tiles.into_par_iter().with_max_len(1).enumerate().for_each(|(index, mut targets)| {
            let found = self.workers.with(|worker| {
                vectorized!(self.level, simd => {
                    let started = Instant::now();
                    worker.tile.draw(simd, &pass, grid.tile(index), &mut self.bins.in_tile(index));
                    let covering = started.elapsed();
                    worker.finish(simd, &uniforms, shows_color, &mut targets, grid.apron as usize);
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

    /// Only what is opaque occludes.
    fn draw_occlusion(&mut self, list: &DrawList) {
        let view = self.occlusion.begin(&list.view);
        let grid = grid_of(&view, 0);
        let projection = view.projection();
        self.bins.fill(list.instances, &Frustum::new(&projection, grid.frame, None), &grid);
        let pass = Pass {
            instances: list.instances,
            projection: &projection,
            samples: Samples::One,
            line_style: None,
            is_shadow: false,
        };
        let map = Mutex::new(&mut self.occlusion);
        (0..grid.count(0) * grid.count(1)).into_par_iter().with_max_len(1).for_each(|index| {
            self.workers.with(|Worker { tile, shader }| {
                vectorized!(self.level, simd => {
                    tile.draw(simd, &pass, grid.tile(index), &mut self.bins.in_tile(index));
                    settle_layers(simd, tile, &mut shader.setups, list.instances, None);
                });
                let corner = [index % grid.count(0) * TILE, index / grid.count(0) * TILE];
                map.lock().unwrap_or_else(PoisonError::into_inner).put_tile(&tile.buffer, &view.lens, corner);
            });
        });
        self.occlusion.finish(self.level, &view);
    }
}

fn grid_of(view: &View, apron: i32) -> Grid {
    let [width, height] = view.size.map(|side| side as i32);
    let [x, y] = view.centre();
    Grid { frame: Rect { min: [-x, -y], max: [width - x - 1, height - y - 1] }, apron }
}

fn split_into_tiles<'a>(targets: Targets<'a>, grid: &Grid) -> Vec<TileTargets<'a>> {
    let stride = grid.stride();
    let columns = grid.count(0);
    let width = (grid.frame.max[0] - grid.frame.min[0]) as usize + 1;
    let [left, right] = targets.beside;
    let mut tiles: Vec<_> = (0..columns * grid.count(1)).map(|_| TileTargets::default()).collect();
    let mut split = |target: Option<&'a mut [u32]>,
                     rows_of: for<'t> fn(&'t mut TileTargets<'a>) -> &'t mut Vec<&'a mut [u32]>| {
        let Some(target) = target else { return };
        tiles.iter_mut().for_each(|tile| rows_of(tile).reserve_exact(stride));
        for (y, row) in target.chunks_mut(left + width + right).enumerate() {
            let row = &mut row[left..][..width];
            for (tile, piece) in tiles[y / stride * columns..].iter_mut().zip(row.chunks_mut(stride)) {
                rows_of(tile).push(piece);
            }
        }
    };
    split(targets.pixels, |tile| &mut tile.pixels);
    split(targets.distances, |tile| &mut tile.distances);
    split(targets.labels, |tile| &mut tile.labels);
    for probe in targets.probes {
        let [x, y] = probe.pixel;
        tiles[y / stride * columns + x / stride].probes.push(probe);
    }
    tiles
}

impl Worker {
    /// Turns the covered tile into whatever the targets ask for.
    fn finish<S: Simd>(
        &mut self,
        simd: S,
        uniforms: &FrameUniforms,
        blends: bool,
        targets: &mut TileTargets,
        apron: usize,
    ) {
        let Self { tile, shader } = self;
        let instances = uniforms.list.instances;
        settle_layers(simd, tile, &mut shader.setups, instances, (!blends).then_some(VISIBLE_ALPHA));
        targets.probes.iter_mut().for_each(|probe| probe.read(tile, apron));
        if !targets.pixels.is_empty() {
            shader.shade(simd, uniforms, tile);
            shader.color_buffer.copy_to(simd, &mut targets.pixels, apron);
        }
        if targets.distances.is_empty() && targets.labels.is_empty() {
            return;
        }
        if blends {
            // Overlays belong to no node, and must hide none.
            let Tile { layer_cells, layers, id_table, .. } = tile;
            layer_cells
                .retain(|part| instances[id_table.instance(layers[part.layer as usize].id) as usize].label != NO_LABEL);
            settle_layers(simd, tile, &mut shader.setups, instances, Some(VISIBLE_ALPHA));
        }
        read_back(tile, uniforms.list, apron, &mut targets.distances, &mut targets.labels);
    }
}

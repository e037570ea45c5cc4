//! Culls instances by their bounds, and sorts the rest into tiles.

use glam::{DVec3, DVec4};
use rayon::prelude::*;

use super::Instance;
use super::line_style::LineStyle;
use super::tile_layout::{GUARD_BAND, Rect, TILE};
use super::view::{Projection, Rows};
use crate::geometry::Stroke;

/// Where an instance may show.
#[derive(Clone, Copy, Debug, Default)]
pub(super) struct ScreenBounds {
    pub instance: u32,
    pub rect: Rect,
    /// No part of it has a greater depth.
    pub nearest: f32,
    /// It may cross the near plane or the guard band.
    pub needs_clipping: bool,
}

/// Places instances within one rectangle of one projection.
pub(super) struct Frustum<'a> {
    projection: &'a Projection,
    rect: Rect,
    planes: [DVec4; 5],
    line_style: LineStyle,
}

impl<'a> Frustum<'a> {
    pub fn new(projection: &'a Projection, rect: Rect, line_style: Option<LineStyle>) -> Self {
        let margin = line_style.map_or(0.0, |style| style.reach(Stroke::WIDEST));
        let planes = rect.planes(&projection.rows, margin, projection.nearest);
        Self { projection, rect, planes, line_style: line_style.unwrap_or_default() }
    }

    /// Whether a box, measured from the projection's origin, may reach inside.
    #[inline(always)]
    pub fn may_hold(&self, centre: DVec3, half: DVec3) -> bool {
        self.planes.iter().all(|plane| plane.truncate().dot(centre) + plane.truncate().abs().dot(half) + plane.w >= 0.0)
    }

    #[inline(always)]
    pub fn bound(&self, index: usize, instance: &Instance) -> Option<ScreenBounds> {
        let world_from_model = instance.world_from_model;
        let bounds = &instance.geometry.bounds;
        let (centre, half) = (bounds.centre(), bounds.half());
        let from_origin = (world_from_model.translation - self.projection.origin) + world_from_model.matrix3 * centre;
        if !self.may_hold(from_origin, world_from_model.matrix3.abs() * half) {
            return None;
        }
        let Rows([x, y, z, w]) = self.projection.clip_from_model(world_from_model, centre);
        let least_w = w.w - w.truncate().abs().dot(half);
        let anywhere =
            ScreenBounds { instance: index as u32, rect: self.rect, nearest: f32::INFINITY, needs_clipping: true };
        if least_w <= w.w.abs() * 1e-3 {
            return Some(anywhere);
        }
        // The value of row / W at the box's centre, and a bound on how far it strays within the box.
        let per_w = 1.0 / w.w;
        let per_least_w = 1.0 / least_w;
        let range = |row: DVec4| {
            let middle = row.w * per_w;
            (middle, (row - w * middle).truncate().abs().dot(half) * per_least_w)
        };
        let (x, x_reach) = range(x);
        let (y, y_reach) = range(y);
        let (depth, depth_reach) = range(z);
        let slack = (depth.abs() + depth_reach) * 1e-5;
        let nearest = depth + depth_reach + slack;
        if nearest < self.projection.farthest {
            return None;
        }
        if !(x.abs() + x_reach < GUARD_BAND * 0.9 && y.abs() + y_reach < GUARD_BAND * 0.9) {
            return Some(ScreenBounds { nearest: nearest as f32, ..anywhere });
        }
        let margin = if instance.has_lines() { self.line_style.reach(instance.geometry.stroke) } else { 0.02 };
        let floor = |value: f64| (value + 65536.0) as i32 - 65536;
        let rect = Rect {
            min: [floor(x - x_reach - margin), floor(y - y_reach - margin)],
            max: [floor(x + x_reach + margin), floor(y + y_reach + margin)],
        };
        let needs_clipping = nearest > self.projection.nearest;
        Some(ScreenBounds { rect: rect.intersection(self.rect)?, nearest: nearest as f32, needs_clipping, ..anywhere })
    }
}

/// How a frame divides into tiles. Neighbours overlap by twice the apron, for a filter that needs it.
#[derive(Clone, Copy, Debug)]
pub(super) struct Grid {
    pub frame: Rect,
    pub apron: i32,
}

impl Grid {
    pub fn stride(&self) -> usize {
        TILE - 2 * self.apron as usize
    }

    pub fn count(&self, axis: usize) -> usize {
        (self.frame.max[axis] - self.frame.min[axis]) as usize / self.stride() + 1
    }

    pub fn with_apron(&self) -> Rect {
        Rect { min: self.frame.min.map(|v| v - self.apron), max: self.frame.max.map(|v| v + self.apron) }
    }

    /// The pixels that a tile draws, apron included.
    pub fn tile(&self, index: usize) -> Rect {
        let all = self.with_apron();
        let position = [index % self.count(0), index / self.count(0)];
        let min = [0, 1].map(|axis| all.min[axis] + (position[axis] * self.stride()) as i32);
        Rect { min, max: [0, 1].map(|axis| all.max[axis].min(min[axis] + TILE as i32 - 1)) }
    }

    fn tiles_under(&self, rect: Rect, axis: usize) -> std::ops::Range<usize> {
        let tile = |pixel: i32| ((pixel - self.frame.min[axis]).max(0) as u32 / self.stride() as u32) as usize;
        tile(rect.min[axis] - self.apron)..self.count(axis).min(tile(rect.max[axis] + self.apron) + 1)
    }
}

/// For each run of instances, and each tile, those that may touch it. Runs let threads bin without sharing.
#[derive(Default)]
pub(super) struct Bins {
    runs: Vec<Run>,
}

#[derive(Default)]
struct Run {
    binned: Vec<ScreenBounds>,
    /// Indices into `binned`.
    by_tile: Vec<Vec<u32>>,
    triangles: usize,
}

impl Bins {
    pub fn fill(&mut self, instances: &[Instance], frustum: &Frustum, grid: &Grid) {
        let length = instances.len().div_ceil(16).max(1024);
        self.runs.resize_with(instances.len().div_ceil(length), Run::default);
        let columns = grid.count(0);
        self.runs.par_iter_mut().zip(instances.par_chunks(length)).enumerate().for_each(
            |(number, (run, instances))| {
                run.binned.clear();
                run.triangles = 0;
                run.by_tile.resize_with(columns * grid.count(1), Vec::new);
                run.by_tile.iter_mut().for_each(Vec::clear);
                for (index, instance) in (number * length..).zip(instances) {
                    let Some(binned) = frustum.bound(index, instance) else { continue };
                    for row in grid.tiles_under(binned.rect, 1) {
                        for column in grid.tiles_under(binned.rect, 0) {
                            run.by_tile[row * columns + column].push(run.binned.len() as u32);
                        }
                    }
                    run.binned.push(binned);
                    run.triangles += instance.geometry.topology.triangles.len();
                }
            },
        );
    }

    /// How many instances were kept, and how many triangles they have.
    pub fn totals(&self) -> (u64, u64) {
        self.runs.iter().fold((0, 0), |sum, run| (sum.0 + run.binned.len() as u64, sum.1 + run.triangles as u64))
    }

    pub fn in_tile(&self, tile: usize) -> impl Iterator<Item = ScreenBounds> {
        self.runs.iter().flat_map(move |run| run.by_tile[tile].iter().map(|&index| run.binned[index as usize]))
    }
}

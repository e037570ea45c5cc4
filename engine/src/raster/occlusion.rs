//! Screen-space ambient occlusion, found for the whole frame at a lower resolution before any tile is shaded.
//!
//! Rows take turns at four sets of taps, and a blur joins them, with no noise, so nothing crawls. A tap that is far in
//! front counts for nothing, so there is no halo. The radius is a share of the picture, so there is no length to choose.

use rayon::prelude::*;

use super::cover::VisibilityBuffer;
use super::lanes::*;
use super::tile_layout::{BLOCKS, TILE, block_origin};
use super::{Lens, View};
use crate::simd::{Level, vectorized};

const MAX_ROWS: u32 = 400;
const TAPS: usize = 40;

/// With one set of taps, a thin object would leave a faint copy of itself for each tap.
const TAP_SETS: usize = 4;

/// Down five rows, this weighs each set alike.
const BLUR: [f32; TAP_SETS + 1] = [0.5, 1.0, 1.0, 1.0, 0.5];

/// Texels that differ in distance by more than so many of their heights are on different surfaces.
const TOLERANCE: f32 = 12.0;

/// As a share of the picture's height.
const RADIUS: f32 = 0.08;

/// How many times that radius an occluder may be away in space. A ball's visible side is well in front of the floor beside it.
const REACH: f32 = 2.2;

/// The sine of the angle up to which a tap counts as lying in the surface, as that of a facet beside it does.
const BIAS: f32 = 0.1;

/// Makes a right-angled crease lose half its light.
const GAIN: f32 = 2.4;

/// Stands for the distance of the background.
const FAR: f32 = 1e18;

#[derive(Default)]
pub(super) struct OcclusionMap {
    size: [usize; 2],
    /// The texels around the picture in `distances`, as far as a tap reaches.
    margin: usize,
    distances: Vec<f32>,
    /// The share of the light that is shut out, before the blur. It is laid out as `distances` is.
    unblurred: Vec<f32>,
    /// For each texel, the share of the light that is shut out, and then its distance. Rows are whole vectors long.
    texels: Vec<f32>,
    /// A scale and an offset from the frame's pixels, counted from its centre.
    texel_from_pixel: [[f32; 2]; 2],
    /// The height of a texel; in perspective, at distance 1.
    texel_height: f32,
    perspective: bool,
}

impl OcclusionMap {
    /// Empties it, and gives the view in which its distances are to be drawn.
    pub fn begin(&mut self, frame: &View) -> View {
        let divisor = frame.size[1].div_ceil(MAX_ROWS);
        let view = View { size: frame.size.map(|side| side.div_ceil(divisor)), ..*frame };
        self.size = view.size.map(|side| side as usize);
        self.margin = (RADIUS * self.size[1] as f32) as usize + 2;
        self.texel_from_pixel = each!(k in 2 => {
            let scale = view.size[k] as f32 / frame.size[k] as f32;
            [scale, frame.centre()[k] as f32 * scale - 0.5]
        });
        self.texel_height = view.pixel_height() as f32;
        self.perspective = view.lens.perspective;
        self.distances.clear();
        self.distances.resize(self.stride() * (self.size[1] + 2 * self.margin), FAR);
        self.unblurred.clear();
        self.unblurred.resize(self.distances.len(), 0.0);
        self.texels.resize(2 * self.row_length() * (self.size[1] + 1), 0.0);
        view
    }

    /// One more than the picture has, for the last column's neighbour.
    fn row_length(&self) -> usize {
        (self.size[0] + 1).next_multiple_of(LANES)
    }

    fn stride(&self) -> usize {
        self.row_length() + 2 * self.margin
    }

    /// Copies in a tile whose top left is at a texel.
    pub fn put_tile(&mut self, buffer: &VisibilityBuffer, lens: &Lens, [left, top]: [usize; 2]) {
        let stride = self.stride();
        for block in (0..BLOCKS).filter(|block| buffer.is_touched(block / LANES)) {
            let [x, y] = block_origin(block).map(|offset| offset as usize % TILE);
            let distances =
                buffer.depth[block].0.map(|depth| if depth > buffer.farthest { lens.distance_at(depth) } else { FAR });
            let width = self.size[0].saturating_sub(left + x).min(4);
            for (row, distances) in (top + y..self.size[1]).zip(distances.chunks(4)).filter(|_| width > 0) {
                let start = (row + self.margin) * stride + self.margin + left + x;
                self.distances[start..][..width].copy_from_slice(&distances[..width]);
            }
        }
    }

    /// Finds the occlusion, once all the tiles are in.
    pub fn finish(&mut self, level: Level, view: &View) {
        const GOLDEN_ANGLE: f32 = 2.399_963;
        // A spiral that is denser near its middle, where contacts are. Each set is a quarter turn on, and a little wider.
        let tap_sets: [[[isize; 2]; TAPS]; TAP_SETS] = std::array::from_fn(|set| {
            let part = (set as f32 + 0.5) / TAP_SETS as f32;
            std::array::from_fn(|tap| {
                let (sin, cos) = libm::sincosf(tap as f32 * GOLDEN_ANGLE + part * std::f32::consts::TAU);
                let radius = 1.0 + (self.margin - 2) as f32 * (tap as f32 + part) / TAPS as f32 * 0.9;
                [cos, sin].map(|along| (along * radius).round() as isize)
            })
        });
        let mut unblurred = std::mem::take(&mut self.unblurred);
        let rows = unblurred.par_chunks_mut(self.stride()).skip(self.margin).take(self.size[1]);
        rows.enumerate().with_min_len(16).for_each(|(y, row)| {
            vectorized!(level, simd => self.fill_row(simd, view, &tap_sets[y % TAP_SETS], y, row));
        });
        self.unblurred = unblurred;

        let mut texels = std::mem::take(&mut self.texels);
        let rows = texels.par_chunks_mut(2 * self.row_length()).enumerate().with_min_len(16);
        rows.for_each(|(y, row)| vectorized!(level, simd => self.blur_row(simd, y, row)));
        self.texels = texels;
    }

    fn start_of(&self, x: usize, y: usize) -> usize {
        (y + self.margin) * self.stride() + self.margin + x
    }

    #[apply(kernel)]
    fn fill_row<S: Simd>(&self, simd: S, view: &View, taps: &[[isize; 2]; TAPS], y: usize, row: &mut [f32]) {
        let window = view.window_from_pixel().map(|(scale, offset)| [scale as f32, offset as f32]);
        let centre = view.centre();
        for (x, shares) in (0..).step_by(LANES).zip(row[self.margin..][..self.row_length()].chunks_exact_mut(LANES)) {
            let start = self.start_of(x, y);
            let distance = F::from_slice(simd, &self.distances[start..][..LANES]);
            let mut occlusion = floats(simd, 0.0);
            if distance.simd_lt(FAR).any_true() {
                let texel = [ints(simd, LANE_INDEX) + x as i32, ints(simd, y as i32)];
                let points = Points {
                    map: self,
                    start,
                    distance,
                    per_distance: if self.perspective { distance.recip() } else { floats(simd, 1.0) },
                    ray: each!(k in 2 => (float(texel[k] - centre[k]) + 0.5) * window[k][0] + window[k][1]),
                    texel_size: each!(k in 2 => window[k][0]),
                };
                occlusion = distance.simd_lt(FAR).select(points.occlusion(taps), occlusion);
            }
            occlusion.store_slice(shares);
        }
    }

    /// Over three columns and five rows of each texel's own surface.
    #[apply(kernel)]
    fn blur_row<S: Simd>(&self, simd: S, y: usize, row: &mut [f32]) {
        for (x, pairs) in (0..).step_by(LANES).zip(row.chunks_exact_mut(2 * LANES)) {
            let start = self.start_of(x, y);
            let distance = F::from_slice(simd, &self.distances[start..][..LANES]);
            let mut occlusion = floats(simd, 0.0);
            if distance.simd_lt(FAR).any_true() {
                let per_tolerance = self.per_tolerance(distance) * 0.5;
                let mut total = floats(simd, 0.0);
                for (down, weight) in BLUR.into_iter().enumerate() {
                    for across in 0..3 {
                        let other = start + down * self.stride() + across - 2 * self.stride() - 1;
                        let gap = F::from_slice(simd, &self.distances[other..][..LANES]) - distance;
                        let weight = at_least(-gap.abs() * per_tolerance + 1.0, 0.0) * weight;
                        occlusion += F::from_slice(simd, &self.unblurred[other..][..LANES]) * weight;
                        total += weight;
                    }
                }
                occlusion = distance.simd_lt(FAR).select(occlusion / total, floats(simd, 0.0));
            }
            let (first, second) = occlusion.interleave(distance);
            first.store_slice(&mut pairs[..LANES]);
            second.store_slice(&mut pairs[LANES..]);
        }
    }

    #[inline(always)]
    fn per_tolerance<S: Simd>(&self, distance: F<S>) -> F<S> {
        let unit = if self.perspective { distance } else { floats(distance.simd, 1.0) };
        (unit * (TOLERANCE * self.texel_height)).recip()
    }

    /// The cell that each pixel lies in, and where in it.
    #[inline(always)]
    fn locate<S: Simd>(&self, pixel: [F<S>; 2]) -> ([I<S>; 2], [F<S>; 2]) {
        let position = each!(k in 2 => {
            let [scale, offset] = self.texel_from_pixel[k];
            between(pixel[k] * scale + offset, 0.0, self.size[k] as f32 - 1.0)
        });
        (each!(k in 2 => round(position[k].floor())), each!(k in 2 => position[k] - position[k].floor()))
    }

    /// The share of indirect light that reaches some points. Texels at other distances are other surfaces, and do not count.
    #[apply(kernel)]
    pub fn openness<S: Simd>(&self, simd: S, pixel: [F<S>; 2], distance: F<S>) -> F<S> {
        let ([x, y], share) = self.locate(pixel);
        let row_length = 2 * self.row_length();
        let starts = y * row_length as i32 + (x << 1);
        let per_tolerance = self.per_tolerance(distance);
        let mut shut = floats(simd, 0.0);
        let mut total = floats(simd, 1e-3);
        for (row, down) in [-share[1] + 1.0, share[1]].into_iter().enumerate() {
            let pair = gather_4(
                simd,
                #[inline(always)]
                |lane| *record_at(&self.texels, starts[lane] as usize + row * row_length),
            );
            for (column, across) in [-share[0] + 1.0, share[0]].into_iter().enumerate() {
                let likeness = at_least(-(pair[2 * column + 1] - distance).abs() * per_tolerance + 1.0, 0.0);
                shut += pair[2 * column] * (across * down * likeness);
                total += across * down * likeness;
            }
        }
        -shut / total + 1.0
    }

    /// Whether nothing is shut out anywhere among some pixels.
    #[inline(always)]
    pub fn is_open_among<S: Simd>(&self, pixel: [F<S>; 2]) -> bool {
        let ([x, y], _) = self.locate(pixel);
        let columns = 2 * x.reduce_min() as usize..2 * (x.reduce_max() as usize + 2);
        (y.reduce_min() as usize..y.reduce_max() as usize + 2).all(|row| {
            self.texels[2 * row * self.row_length()..][columns.clone()].iter().step_by(2).all(|&shut| shut == 0.0)
        })
    }
}

/// Sixteen texels in a row. In perspective, lengths around each count in its own distance.
struct Points<'a, S: Simd> {
    map: &'a OcclusionMap,
    start: usize,
    distance: F<S>,
    per_distance: F<S>,
    /// Where they are in the lens's window.
    ray: [F<S>; 2],
    texel_size: [f32; 2],
}

impl<S: Simd> Points<'_, S> {
    /// From each to the surface at another texel, in eye space.
    #[inline(always)]
    fn toward(&self, offset: [isize; 2]) -> V3<S> {
        let start = self.start.wrapping_add_signed(offset[1] * self.map.stride() as isize + offset[0]);
        let distance = F::from_slice(self.distance.simd, &self.map.distances[start..][..LANES]);
        let farther = ((distance - self.distance) * self.per_distance).min(1e9);
        let [x, y] = each!(k in 2 => {
            let aside = offset[k] as f32 * self.texel_size[k];
            if self.map.perspective { farther * (self.ray[k] + aside) + aside } else { floats(farther.simd, aside) }
        });
        V3([x, y, -farther])
    }

    /// Along an axis of the picture. The side whose next two texels lie more nearly in line with it is on the same surface.
    #[inline(always)]
    fn tangent(&self, [x, y]: [isize; 2]) -> V3<S> {
        let (after, before) = (self.toward([x, y]), self.toward([-x, -y]));
        let bend_after = self.toward([2 * x, 2 * y]).0[2] - after.0[2] * 2.0;
        let bend_before = self.toward([-2 * x, -2 * y]).0[2] - before.0[2] * 2.0;
        let takes_after = bend_after.abs().simd_lt(bend_before.abs());
        V3(each!(k in 3 => takes_after.select(after.0[k], -before.0[k]))).unit()
    }

    #[inline(always)]
    fn occlusion(&self, taps: &[[isize; 2]; TAPS]) -> F<S> {
        let normal = self.tangent([0, 1]).cross(self.tangent([1, 0])).unit();
        let per_radius = (REACH * self.map.margin as f32 * self.map.texel_height).recip();
        let mut sum = floats(self.distance.simd, 0.0);
        for &tap in taps {
            let step = self.toward(tap);
            let squared = step.dot(step);
            let height = at_least(normal.dot(step), 0.0);
            // A horizon shuts out the square of its sine.
            let shut = at_least(height * height / squared - BIAS * BIAS, 0.0);
            sum += shut * at_least(squared * -(per_radius * per_radius) + 1.0, 0.0);
        }
        // Deep in a hole the sum is well above one, and the light nears none without a visible limit.
        -exp2(sum * (-GAIN * 2.0 / TAPS as f32)) + 1.0
    }
}

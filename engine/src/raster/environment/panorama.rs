//! Equirectangular pictures of light. Y is at the top, and +X in the middle.

use std::f32::consts::{PI, TAU};

use glam::Vec3;

#[derive(Clone)]
pub(crate) struct Panorama {
    pub size: [usize; 2],
    /// Linear, in rows.
    pub texels: Vec<Vec3>,
}

impl Panorama {
    pub fn computed(size: [usize; 2], radiance: impl Fn(Vec3) -> Vec3) -> Self {
        let blank = Self { size, texels: Vec::new() };
        Self { texels: blank.directions().map(|(direction, _)| radiance(direction)).collect(), size }
    }

    /// The share of the sphere that one texel of a row covers.
    fn area(&self, row: usize) -> f32 {
        let [width, height] = self.size.map(|side| side as f64);
        let height_at = |edge: usize| libm::cos(std::f64::consts::PI * edge as f64 / height);
        ((height_at(row) - height_at(row + 1)) / (2.0 * width)) as f32
    }

    /// The middle of each texel, and its area.
    pub(super) fn directions(&self) -> impl Iterator<Item = (Vec3, f32)> {
        let [width, height] = self.size;
        let around: Vec<_> = (0..width).map(|x| libm::sincosf(TAU * ((x as f32 + 0.5) / width as f32 - 0.5))).collect();
        (0..height).flat_map(move |y| {
            let (radius, up) = libm::sincosf(PI * (y as f32 + 0.5) / height as f32);
            let area = self.area(y);
            around.clone().into_iter().map(move |(sin, cos)| (Vec3::new(radius * cos, up, radius * sin), area))
        })
    }

    /// At this width. Shrinking averages by area, so that a sun keeps its power.
    pub(super) fn resized(&self, width: usize) -> Self {
        let size = [width, width / 2];
        let overlaps = |axis: usize, index: usize| {
            let (from, to) = (index * self.size[axis], (index + 1) * self.size[axis]);
            let overlap = move |old: usize| (to.min((old + 1) * size[axis]) - from.max(old * size[axis])) as f32;
            (from / size[axis]..to.div_ceil(size[axis])).map(move |old| (old, overlap(old)))
        };
        let areas: Vec<f32> = (0..self.size[1]).map(|row| self.area(row)).collect();
        let mean = |index: usize| {
            let mut sum = Vec3::ZERO;
            let mut total = 0.0;
            for (row, row_share) in overlaps(1, index / width) {
                for (column, column_share) in overlaps(0, index % width) {
                    let weight = areas[row] * row_share * column_share;
                    sum += self.texels[row * self.size[0] + column] * weight;
                    total += weight;
                }
            }
            sum / total
        };
        Self { texels: (0..size[0] * size[1]).map(mean).collect(), size }
    }

    /// Bilinear. `direction` is of unit length.
    pub(super) fn sample(&self, direction: Vec3) -> Vec3 {
        let [width, height] = self.size;
        // One turn is added, so that the seam needs no negative index.
        let x = (libm::atan2f(direction.z, direction.x) / TAU + 1.5) * width as f32 - 0.5;
        let y = (libm::acosf(direction.y.clamp(-1.0, 1.0)) / PI * height as f32 - 0.5).max(0.0);
        let texel = |right: usize, down: usize| {
            self.texels[(y as usize + down).min(height - 1) * width + (x as usize + right) % width]
        };
        let [upper, lower] = [0, 1].map(|down| texel(0, down).lerp(texel(1, down), x.fract()));
        upper.lerp(lower, y.fract())
    }
}

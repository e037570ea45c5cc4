//! Finds the triangles whose colour is constant, everywhere or within a cell, so that they are shaded only once.

use super::super::Rgba;
use super::super::color::{Colors, Encoding};
use super::super::interpolate::Fragments;
use super::super::lanes::*;
use super::super::tile_layout::{CELL, block_origin};
use super::{FragmentShader, FrameUniforms, TilePass};

/// The colour of a triangle that has only one.
#[derive(Clone, Copy)]
pub(super) struct ConstantColor {
    pub color: Rgba,
    pub pixel: i32,
}

impl ConstantColor {
    #[inline(always)]
    fn of<S: Simd>(uniforms: &FrameUniforms, colors: Colors<S>) -> Self {
        Self { color: each!(k in 4 => colors[k][0]), pixel: uniforms.encoding.pixels(colors)[0] }
    }
}

/// Whether a triangle needs shading pixel by pixel.
#[derive(Clone, Copy)]
pub(super) enum Constancy {
    Unknown,
    Everywhere(ConstantColor),
    Nowhere,
    /// Only shadows and occlusion can vary it. This is the answer for the cell that was last asked about.
    InCell(usize, Option<ConstantColor>),
}

impl<S: Simd> TilePass<'_, S> {
    /// The triangle's colour, if it has only one throughout a cell.
    #[inline(always)]
    pub(super) fn constant_color(&mut self, simd: S, id: i32, cell: usize) -> Option<ConstantColor> {
        loop {
            self.constancy[!id as usize] = match self.constancy[!id as usize] {
                Constancy::Everywhere(constant) => return Some(constant),
                Constancy::Nowhere => return None,
                Constancy::InCell(known, constant) if known == cell => return constant,
                Constancy::InCell(..) => Constancy::InCell(cell, self.constant_in_cell(simd, id, cell)),
                Constancy::Unknown => self.constancy(simd, id),
            };
        }
    }

    #[apply(kernel)]
    fn constancy(&mut self, simd: S, id: i32) -> Constancy {
        let Self { uniforms, tile, .. } = *self;
        let setup = self.setups.get(tile, uniforms.list.instances, id);
        let mut shader = FragmentShader::new(uniforms, tile, setup.tile_instance, self.bases, self.scratch);
        if uniforms.encoding == Encoding::Data || shader.basis.has_rare_parts || !setup.is_flat_surface(shader.instance)
        {
            return Constancy::Nowhere;
        }
        // At the first corner, so that every tile finds the same colour.
        let zero = floats(simd, 0.0);
        let weights = [floats(simd, 1.0), zero, zero];
        let fragments = Fragments { weights, ..setup.fragments(tile, zero, zero, Mask::splat(simd, true)) };
        if !shader.needs_position() {
            shader.shade(&setup.corners, &fragments, &mut self.batch);
            return Constancy::Everywhere(ConstantColor::of(uniforms, self.take_colors(simd)));
        }
        setup.flat = Some(shader.flat(&setup.corners, &fragments));
        if shader.varies_in_full_light() { Constancy::Nowhere } else { Constancy::InCell(usize::MAX, None) }
    }

    /// Where the shadow map is flat under a flat triangle, what holds at a cell's corners holds between them.
    #[apply(kernel)]
    fn constant_in_cell(&mut self, simd: S, id: i32, cell: usize) -> Option<ConstantColor> {
        let Self { uniforms, tile, .. } = *self;
        let setup = self.setups.get(tile, uniforms.list.instances, id);
        let flat = setup.flat?;
        let (column, row) = grid(simd);
        let [x, y] = block_origin(cell * LANES);
        let x = float(column) * (CELL as f32 / 3.0) + x as f32;
        let y = float(row) * (CELL as f32 / 3.0) + y as f32;
        let fragments = setup.fragments(tile, x, y, Mask::splat(simd, true));
        let shader = FragmentShader::new(uniforms, tile, setup.tile_instance, self.bases, self.scratch);
        // A plane that is nearly edge-on runs off toward its horizon within one cell.
        let is_steep =
            uniforms.list.view.lens.perspective && fragments.depth.reduce_min() < 0.75 * fragments.depth.reduce_max();
        let is_occluded = if let Some(map) = uniforms.occlusion { !map.is_open_among(fragments.pixel) } else { false };
        if is_steep
            || is_occluded
            || !uniforms.shadows_are_calm(
                shader.position(&fragments),
                V3::splat(simd, flat.normal),
                &mut shader.scratch.cursors,
            )
        {
            return None;
        }
        shader.shade_flat(&flat, &fragments, &mut self.batch);
        let colors = self.take_colors(simd);
        let same = each!(k in 3 => colors[k].simd_eq(colors[k][0]));
        if (same[0] & same[1] & same[2]).all_true() { Some(ConstantColor::of(uniforms, colors)) } else { None }
    }
}

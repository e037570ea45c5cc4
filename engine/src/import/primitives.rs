//! The built-in shapes that a robot's file names, each made once.

use std::collections::HashMap;

use super::LoadContext;
use crate::geometry::Primitive;
use crate::scene::{Mesh, Shape};
use crate::source::{Problem, Span};

#[derive(Default)]
pub(super) struct Primitives(HashMap<Primitive<u64>, Mesh>);

impl Primitives {
    pub fn get(&mut self, loading: &mut LoadContext, primitive: Primitive, span: Span) -> Result<Mesh, Problem> {
        let key = primitive.map(|size| size.to_bits());
        if let Some(mesh) = self.0.get(&key) {
            return Ok(mesh.clone());
        }
        loading.reserve_triangles(primitive.triangle_count(Primitive::DEFAULT_SEGMENTS), span)?;
        let shape = Shape::Primitive { primitive, segments: Primitive::DEFAULT_SEGMENTS as f64 };
        let mesh = Mesh::of_shape(primitive.name(), &shape).map_err(|why| Problem::error(span, why))?;
        self.0.insert(key, mesh.clone());
        Ok(mesh)
    }
}

//! Meshes that are made from a few numbers.

use glam::DVec3;

use crate::animation::{Context, Number, Shortest};
use crate::geometry::{MeshData, Primitive};
use crate::source::{Problem, Span};

/// `T` is a [`Number`] as it was written, or its value.
#[derive(Clone, Debug, PartialEq, Eq, Hash)]
pub(crate) enum Shape<T = f64> {
    Primitive { primitive: Primitive<T>, segments: T },
    Lines { points: Vec<[T; 3]>, closed: bool },
}

impl<T> Shape<T> {
    pub fn map<U>(&self, mut f: impl FnMut(&T) -> U) -> Shape<U> {
        match self {
            Self::Primitive { primitive, segments } => {
                Shape::Primitive { primitive: primitive.map(&mut f), segments: f(segments) }
            }
            Self::Lines { points, closed } => Shape::Lines {
                points: points.iter().map(|point| point.each_ref().map(&mut f)).collect(),
                closed: *closed,
            },
        }
    }

    /// Every number, with the words for it in a message.
    pub fn numbers(&self) -> impl Iterator<Item = (&T, &'static str)> {
        let (fields, points, segments) = match self {
            Self::Primitive { primitive, segments } => (primitive.fields(), &[][..], Some(segments)),
            Self::Lines { points, .. } => (Default::default(), points.as_flattened(), None),
        };
        let sizes = fields.into_iter().flat_map(|(_, numbers)| numbers).chain(points);
        sizes.map(|size| (size, "a mesh's size")).chain(segments.map(|segments| (segments, "`segments`")))
    }
}

impl Shape<Number> {
    /// Its values, checked. `span` is where it is written.
    pub fn evaluate(&self, context: &Context, span: Span) -> Result<Shape, Problem> {
        self.numbers().try_for_each(|(number, what)| number.fixed(context, what).map(drop))?;
        let shape = self.map(|number| number.raw(context));
        shape.check(span).map(|()| shape)
    }
}

impl Shape {
    pub fn check(&self, span: Span) -> Result<(), Problem> {
        let Self::Primitive { primitive, segments } = *self else { return Ok(()) };
        let refuse = |message: String| Problem::error(span, message);
        if segments < 3.0 || segments.fract() != 0.0 {
            return Err(refuse(format!("`segments` must be a whole number from 3 up, not {}", Shortest(segments))));
        }
        if self.numbers().any(|(&size, _)| size < 0.0) {
            return Err(refuse(format!("a `{}` cannot have a negative size", primitive.name()))
                .hint("to mirror it, use `Scale` or `Reflect`"));
        }
        if matches!(primitive, Primitive::Capsule { radius, height } if height < 2.0 * radius * (1.0 - 1e-12)) {
            return Err(refuse(
                "a capsule's `height` includes its caps, so it must be at least twice its `radius`".into(),
            ));
        }
        Ok(())
    }

    /// What tells equal shapes from others, so that they can share their geometry.
    pub fn key(&self) -> Shape<u64> {
        self.map(|value| value.to_bits())
    }

    /// Known before anything is allocated. A line's segment counts as a triangle.
    pub fn triangle_count(&self) -> usize {
        match self {
            Self::Primitive { primitive, segments } => primitive.triangle_count(*segments as usize),
            Self::Lines { points, .. } => points.len(),
        }
    }

    pub fn build(&self) -> MeshData {
        match self {
            Self::Primitive { primitive, segments } => primitive.build(*segments as usize),
            Self::Lines { points, closed } => {
                let count = points.len() as u32;
                MeshData {
                    positions: points.iter().copied().map(DVec3::from).collect(),
                    segments: (0..count.saturating_sub(u32::from(!closed)))
                        .map(|from| [from, (from + 1) % count])
                        .collect(),
                    ..MeshData::default()
                }
            }
        }
    }
}

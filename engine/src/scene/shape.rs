//! Meshes that are made from a few numbers.

use crate::animation::{Context, Number, Shortest};
use crate::geometry::{Figure, Geometry, MeshData, Primitive};
use crate::source::{Problem, Span};

/// `T` is a [`Number`] as it was written, or its value.
#[derive(Clone, Debug, PartialEq, Eq, Hash)]
pub(crate) enum Shape<T = f64> {
    Primitive { primitive: Primitive<T>, segments: T },
    Figure(Box<Figure<T>>),
}

impl<T> Shape<T> {
    pub fn map<U>(&self, mut f: impl FnMut(&T) -> U) -> Shape<U> {
        match self {
            Self::Primitive { primitive, segments } => {
                Shape::Primitive { primitive: primitive.map(&mut f), segments: f(segments) }
            }
            Self::Figure(figure) => Shape::Figure(Box::new(figure.map(&mut f))),
        }
    }

    /// Every number, with the words for it in a message.
    pub fn numbers(&self) -> impl Iterator<Item = (&T, &'static str)> {
        let mut sizes = smallvec::SmallVec::<[&T; 4]>::new();
        let mut segments = None;
        match self {
            Self::Primitive { primitive, segments: count } => {
                sizes.extend(primitive.fields().into_iter().flat_map(|(_, numbers)| numbers));
                segments = Some((count, "`segments`"));
            }
            Self::Figure(figure) => _ = figure.map(&mut |size| sizes.push(size)),
        }
        sizes.into_iter().map(|size| (size, "a mesh's size")).chain(segments)
    }

    pub fn may_vary(&self) -> bool {
        matches!(self, Self::Figure(figure) if figure.may_vary())
    }
}

impl Shape<Number> {
    /// Its values, checked. `span` is where it is written.
    pub fn evaluate(&self, context: &Context, span: Span) -> Result<Shape, Problem> {
        let varies = |number: &Number| self.may_vary() && number.varies(context);
        self.numbers()
            .filter(|(number, _)| !varies(number))
            .try_for_each(|(number, what)| number.fixed(context, what).map(drop))?;
        // What has no value until it is posed is built again then.
        let shape = self.map(|number| Some(number.raw(context)).filter(|value| value.is_finite()).unwrap_or(0.0));
        shape.check(span).map(|()| shape)
    }

    /// Of one that [may vary](Self::may_vary), whose numbers are finite.
    pub fn geometry(&self, context: &Context) -> Result<Geometry, String> {
        Geometry::new(self.map(|number| number.raw(context).clamp(-1e30, 1e30)).build()?)
    }
}

impl Shape {
    pub fn check(&self, span: Span) -> Result<(), Problem> {
        let refuse = |message: String| Problem::error(span, message);
        let segments = match self {
            Self::Primitive { segments, .. } => Some(segments),
            Self::Figure(figure) => figure.segments(),
        };
        if let Some(&segments) = segments.filter(|segments| **segments < 3.0 || segments.fract() != 0.0) {
            return Err(refuse(format!("`segments` must be a whole number from 3 up, not {}", Shortest(segments))));
        }
        let primitive = match self {
            Self::Primitive { primitive, .. } => *primitive,
            Self::Figure(figure) => return figure.check().map_err(|why| refuse(why.into())),
        };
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

    /// Known before anything is allocated.
    pub fn triangle_count(&self) -> usize {
        match self {
            Self::Primitive { primitive, segments } => primitive.triangle_count(*segments as usize),
            Self::Figure(figure) => figure.triangle_count(),
        }
    }

    pub fn build(&self) -> Result<MeshData, String> {
        match self {
            Self::Primitive { primitive, segments } => Ok(primitive.build(*segments as usize)),
            Self::Figure(figure) => figure.build(),
        }
    }
}

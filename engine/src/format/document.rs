//! A scene as it was typed, checked, before prototypes and repeats are expanded.

use std::sync::Arc;

use glam::{DVec2, DVec3};
use smallvec::SmallVec;

use crate::animation::{Context, Number, Shortest};
use crate::geometry::{MeshData, Primitive};
use crate::import::Model;
use crate::scene::{Mesh, Node, NodeName};
use crate::source::{Problem, Span};

#[derive(Default)]
pub(super) struct Document {
    /// Every node as written. Lists of nodes hold indices in this.
    pub nodes: Vec<NodeDef>,
    pub top: Vec<usize>,
    pub prototypes: Vec<Prototype>,
    pub camera: Option<NodeName>,
}

pub(super) struct NodeDef {
    /// Complete, except for a mesh that is a `shape`.
    pub node: Arc<Node>,
    pub shape: Option<Arc<ShapeDef>>,
    pub repeat: Option<(Number, Span)>,
    pub when: Option<Number>,
    pub instancing: Option<Instancing>,
    pub children: Vec<usize>,
}

/// What comes first among a node's children. There is one argument for each param or joint.
pub(super) enum Instancing {
    Prototype(usize, Vec<Option<Number>>),
    Model(Arc<Model>, Vec<Option<Number>>),
}

#[derive(Default)]
pub(super) struct Prototype {
    pub name: String,
    /// With their defaults, each of which uses only those before it.
    pub params: Vec<(String, Number)>,
    pub nodes: Vec<usize>,
}

#[derive(Clone)]
pub(super) enum MeshDef {
    Ready(Mesh),
    Shaped(Arc<ShapeDef>),
}

#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub(super) enum Recipe {
    /// One of [`PRIMITIVES`].
    Primitive(&'static str),
    Lines {
        closed: bool,
    },
}

/// A mesh whose dimensions may depend on the scope.
pub(super) struct ShapeDef {
    pub recipe: Recipe,
    pub label: String,
    pub dimensions: Vec<Number>,
    pub segments: Number,
    pub span: Span,
}

/// A primitive's field, with its default.
type Size = (&'static str, &'static [f64]);

pub(super) const PRIMITIVES: [(&str, &[Size]); 7] = [
    ("Box", &[("size", &[1.0; 3])]),
    ("Plane", &[("size", &[1.0; 2])]),
    ("Sphere", &[("radius", &[0.5])]),
    ("Cylinder", &[("radius", &[0.5]), ("height", &[1.0])]),
    ("Cone", &[("radius", &[0.5]), ("height", &[1.0])]),
    ("Capsule", &[("radius", &[0.25]), ("height", &[1.0])]),
    ("Torus", &[("radius", &[0.5]), ("tube", &[0.125])]),
];

/// A shape with its numbers worked out. Equal ones share their geometry.
#[derive(Clone, PartialEq, Eq, Hash)]
pub(super) struct SizedShape {
    recipe: Recipe,
    dimension_bits: SmallVec<[u64; 3]>,
    segments: usize,
}

impl ShapeDef {
    pub fn is_local(&self) -> bool {
        self.dimensions.iter().chain([&self.segments]).any(Number::is_local)
    }

    pub fn evaluate(&self, context: &Context) -> Result<SizedShape, Problem> {
        let refuse = |message: String| Problem::error(self.span, message);
        let dimensions = self.dimensions.iter().map(|number| number.fixed(context, "a mesh's size"));
        let dimensions = dimensions.collect::<Result<SmallVec<[f64; 3]>, _>>()?;
        let segments = self.segments.fixed(context, "`segments`")?;
        if segments < 3.0 || segments.fract() != 0.0 {
            return Err(refuse(format!("`segments` must be a whole number from 3 up, not {}", Shortest(segments))));
        }
        match (self.recipe, &dimensions[..]) {
            (Recipe::Primitive(kind), _) if dimensions.iter().any(|&size| size < 0.0) => {
                Err(refuse(format!("a `{kind}` cannot have a negative size"))
                    .hint("to mirror it, use `Scale` or `Reflect`"))
            }
            (Recipe::Primitive("Capsule"), &[radius, height]) if height < 2.0 * radius * (1.0 - 1e-12) => {
                Err(refuse("a capsule's `height` includes its caps, so it must be at least twice its `radius`".into()))
            }
            _ => {
                let dimension_bits = dimensions.iter().map(|size| size.to_bits()).collect();
                Ok(SizedShape { recipe: self.recipe, dimension_bits, segments: segments as usize })
            }
        }
    }

    pub fn build(&self, shape: &SizedShape) -> Result<Mesh, Problem> {
        let data = shape.primitive().map_or_else(|| shape.strip(), |primitive| primitive.build(shape.segments));
        Mesh::single(&self.label, data).map_err(|why| Problem::error(self.span, why))
    }
}

impl SizedShape {
    /// Known before anything is allocated. A line's segment counts as a triangle.
    pub fn triangle_count(&self) -> usize {
        self.primitive().map_or(self.dimension_bits.len() / 3, |primitive| primitive.triangle_count(self.segments))
    }

    fn dimension(&self, index: usize) -> f64 {
        self.dimension_bits.get(index).copied().map_or(0.0, f64::from_bits)
    }

    fn primitive(&self) -> Option<Primitive> {
        let Recipe::Primitive(kind) = self.recipe else { return None };
        let sizes @ [radius, height, _] = [0, 1, 2].map(|index| self.dimension(index));
        Some(match kind {
            "Box" => Primitive::Box { size: DVec3::from(sizes) },
            "Plane" => Primitive::Plane { size: DVec2::from_slice(&sizes) },
            "Sphere" => Primitive::Sphere { radius },
            "Cylinder" => Primitive::Cylinder { radius, height },
            "Cone" => Primitive::Cone { radius, height },
            "Capsule" => Primitive::Capsule { radius, height },
            _ => Primitive::Torus { radius, tube: height },
        })
    }

    fn strip(&self) -> MeshData {
        let count = self.dimension_bits.len() / 3;
        let segments = count - usize::from(self.recipe != Recipe::Lines { closed: true });
        MeshData {
            positions: (0..count)
                .map(|point| DVec3::from([0, 1, 2].map(|axis| self.dimension(3 * point + axis))))
                .collect(),
            segments: (0..segments).map(|from| [from, (from + 1) % count].map(|index| index as u32)).collect(),
            ..MeshData::default()
        }
    }
}

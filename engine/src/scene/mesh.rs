//! Meshes as nodes hold them.

use std::path::PathBuf;
use std::sync::{Arc, OnceLock};

use glam::{DAffine3, DVec3, Vec2, Vec3};

use super::{Color, Material, Shape};
use crate::animation::{Channel, Number, widened};
use crate::geometry::{Geometry, MeshData, Primitive, Rigging};
use crate::limits::MAX_TRIANGLES;

use crate::source::{Error, ModelPart, Span};
use crate::transform::unit;

/// Geometry that any number of nodes can share: cloning it copies nothing.
///
/// ```
/// use kinetree::{Mesh, Primitive};
///
/// let ball = Mesh::primitive(Primitive::Sphere { radius: 2.0 })?;
/// assert_eq!(ball, "Sphere(radius: 2)".parse()?);
/// # Ok::<(), kinetree::Error>(())
/// ```
#[derive(Clone, Debug)]
pub struct Mesh {
    pub(crate) label: Arc<str>,
    pub(crate) parts: Arc<[Part]>,
    pub(crate) source: Arc<MeshSource>,
}

/// What a saved scene needs in order to make a mesh again.
#[derive(Debug)]
#[cfg_attr(not(all(feature = "gltf", feature = "meshes")), allow(dead_code))]
pub(crate) enum MeshSource {
    Shape(Shape),
    /// Its geometry, with the normals as they were given: normalising twice could change their last bits.
    Vertices {
        normals: Vec<DVec3>,
    },
    File(PathBuf),
    /// `painted` is another mesh and the material that the model gives to all of it, if that is all there is to it.
    Model {
        part: OnceLock<ModelPart>,
        painted: Option<(Arc<MeshSource>, Material)>,
    },
}

impl MeshSource {
    #[cfg(any(feature = "gltf", feature = "urdf", feature = "mjcf"))]
    pub fn in_model(painted: Option<(Arc<Self>, Material)>) -> Arc<Self> {
        Arc::new(Self::Model { part: OnceLock::new(), painted })
    }
}

/// How a file wrote a node's mesh, where that says more than the mesh itself.
#[derive(Debug)]
pub(crate) enum WrittenMesh {
    Named(String),
    Shape(Shape<Number>),
}

/// A piece of a mesh that has one material.
#[derive(Clone, Debug)]
pub(crate) struct Part {
    pub geometry: Arc<Geometry>,
    /// The one that its file gave it.
    pub material: Option<Material>,
    /// The one that its format implies, if no file or node gives it any.
    pub fallback: Option<Material>,
    pub rigging: Option<Arc<Rigging>>,
}

impl Part {
    pub fn new(data: MeshData, material: Option<Material>) -> Result<Self, String> {
        Ok(Self::of(Geometry::new(data)?, material))
    }

    pub fn of(geometry: Geometry, material: Option<Material>) -> Self {
        Self { geometry: Arc::new(geometry), material, fallback: None, rigging: None }
    }
}

/// Two are equal if they have the same geometry, and the same materials from their files.
impl PartialEq for Mesh {
    fn eq(&self, other: &Self) -> bool {
        let same = |(a, b): (&Part, &Part)| {
            (Arc::ptr_eq(&a.geometry, &b.geometry) || a.geometry == b.geometry) && a.material == b.material
        };
        self.parts.len() == other.parts.len() && self.parts.iter().zip(other.parts.iter()).all(same)
    }
}

impl Mesh {
    pub(crate) fn is_axes(&self) -> bool {
        matches!(&*self.source, MeshSource::Shape(Shape::Figure(figure)) if matches!(**figure, crate::geometry::Figure::Axes { .. }))
    }

    /// A flat-shaded mesh of triangles that are counter-clockwise from the front.
    ///
    /// # Errors
    /// If an index is out of range or a position is not finite.
    pub fn new(positions: Vec<DVec3>, triangles: Vec<[u32; 3]>) -> Result<Self, Error> {
        Self::builder(positions, triangles).build()
    }

    /// As [`new`](Self::new), from `Vec3` or `DVec3`, for a mesh that may also have normals, uvs and colours.
    pub fn builder(
        positions: impl IntoIterator<Item = impl Into<DVec3>>,
        triangles: impl IntoIterator<Item = [u32; 3]>,
    ) -> MeshBuilder {
        let positions = positions.into_iter().map(Into::into).collect();
        MeshBuilder {
            data: MeshData { positions, triangles: triangles.into_iter().collect(), ..MeshData::default() },
            normals: Vec::new(),
        }
    }

    /// A built-in shape. A round one has 48 segments.
    ///
    /// # Errors
    /// If a dimension is negative or not finite, or a capsule is shorter than its caps.
    pub fn primitive(primitive: Primitive) -> Result<Self, Error> {
        Self::primitive_with_segments(primitive, Primitive::DEFAULT_SEGMENTS)
    }

    /// As [`primitive`](Self::primitive), with this many segments around a round one.
    ///
    /// # Errors
    /// Also if there are fewer than three, or so many that it would pass the limit of 100 million triangles.
    pub fn primitive_with_segments(primitive: Primitive, segments: usize) -> Result<Self, Error> {
        let shape = Shape::Primitive { primitive, segments: segments as f64 };
        shape.check(Span::NOWHERE)?;
        if shape.triangle_count() > MAX_TRIANGLES {
            return Err(Error::plain(format!("{segments} segments are over the limit of 100 million triangles")));
        }
        Self::of_shape(primitive.name(), &shape).map_err(Error::plain)
    }

    /// The built-in shape that it is, if it is one.
    pub fn as_primitive(&self) -> Option<Primitive> {
        let source = match &*self.source {
            MeshSource::Model { painted: Some((inner, _)), .. } => inner,
            source => source,
        };
        if let MeshSource::Shape(Shape::Primitive { primitive, .. }) = source { Some(*primitive) } else { None }
    }

    /// Its vertices before any skinning. A mesh from a file has a geometry for each of its materials.
    pub fn geometries(&self) -> impl Iterator<Item = &Geometry> {
        self.parts.iter().map(|part| &*part.geometry)
    }

    /// A copy in which the parts that `takes_it` picks have a material of their model's.
    #[cfg(any(feature = "urdf", feature = "mjcf"))]
    pub(crate) fn painted(&self, material: &Material, takes_it: impl Fn(&Part) -> bool) -> Self {
        let paint = |part: &Part| Part {
            material: takes_it(part).then_some(material).or(part.material.as_ref()).cloned(),
            ..part.clone()
        };
        let is_plain = self.parts.iter().all(&takes_it) && !matches!(*self.source, MeshSource::Model { .. });
        Self {
            label: self.label.clone(),
            parts: self.parts.iter().map(paint).collect(),
            source: MeshSource::in_model(is_plain.then(|| (self.source.clone(), material.clone()))),
        }
    }

    pub(crate) fn of_shape(label: &str, shape: &Shape) -> Result<Self, String> {
        Self::single(label, shape.build()?, MeshSource::Shape(shape.clone()))
    }

    pub(crate) fn of_vertices(label: &str, mut data: MeshData, normals: Vec<DVec3>) -> Result<Self, String> {
        data.normals = normals.iter().map(|&normal| unit(normal).unwrap_or(normal * 0.0).as_vec3()).collect();
        Self::single(label, data, MeshSource::Vertices { normals })
    }

    fn single(label: &str, data: MeshData, source: MeshSource) -> Result<Self, String> {
        Ok(Self { label: label.into(), parts: Arc::new([Part::new(data, None)?]), source: Arc::new(source) })
    }
}

/// Collects the attributes of a mesh, each with one value for every position. See [`Mesh::builder`].
///
/// ```
/// use kinetree::Mesh;
/// use kinetree::glam::Vec3;
///
/// let triangle = Mesh::builder([Vec3::ZERO, Vec3::X, Vec3::Y], [[0, 1, 2]]).normals([Vec3::Z; 3]).colors(Vec3::AXES).build()?;
/// # Ok::<(), kinetree::Error>(())
/// ```
#[derive(Clone, Debug)]
#[must_use]
pub struct MeshBuilder {
    data: MeshData,
    normals: Vec<DVec3>,
}

impl MeshBuilder {
    /// For smooth shading. They need not be of unit length.
    pub fn normals(mut self, normals: impl IntoIterator<Item = Vec3>) -> Self {
        self.normals = normals.into_iter().map(|normal| DVec3::from(normal.to_array().map(widened))).collect();
        self
    }

    /// Texture coordinates, with (0, 0) at a picture's top left.
    pub fn uvs(mut self, uvs: impl IntoIterator<Item = Vec2>) -> Self {
        self.data.uvs = uvs.into_iter().map(Into::into).collect();
        self
    }

    /// Red, green and blue, in sRGB from 0 to 1.
    pub fn colors(mut self, colors: impl IntoIterator<Item = Vec3>) -> Self {
        self.data.colors = colors.into_iter().map(|color| Color::linear(color.as_dvec3().into(), 1.0)).collect();
        self
    }

    /// Checks the attributes, and lays them out for drawing.
    ///
    /// # Errors
    /// If an index is out of range, a number is not finite, or an attribute has another length than the positions.
    pub fn build(self) -> Result<Mesh, Error> {
        Mesh::of_vertices("Mesh", self.data, self.normals).map_err(Error::plain)
    }
}

/// What moves the vertices of one node's mesh.
#[derive(Clone, Debug)]
pub(crate) struct Deformer {
    /// One for each morph target.
    pub weights: Vec<f64>,
    pub weight_channel: Option<Arc<Channel>>,
    /// The time at which that is read.
    pub clip_time: Number,
    /// One for each of the node's joints in [`Scene::skins`](super::Scene).
    pub joint_from_model: Vec<DAffine3>,
    pub source: OnceLock<ModelPart>,
}

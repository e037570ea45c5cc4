//! Meshes as nodes hold them.

use std::sync::Arc;

use glam::{DAffine3, DVec3};

use super::Material;
use crate::animation::Channel;
use crate::geometry::{Geometry, MeshData, Rigging};
use crate::source::Error;

/// Geometry that any number of nodes can share: cloning it copies nothing.
///
/// The format's shapes parse from their text:
///
/// ```
/// let ball: kinetree::Mesh = "Sphere(radius: 2)".parse()?;
/// # Ok::<(), kinetree::Error>(())
/// ```
#[derive(Clone, Debug)]
pub struct Mesh {
    pub(crate) label: Arc<str>,
    pub(crate) parts: Arc<[Part]>,
}

/// A piece of a mesh that has one material.
#[derive(Clone, Debug)]
pub(crate) struct Part {
    pub geometry: Arc<Geometry>,
    /// The one that its file gave it.
    pub material: Option<Material>,
    pub rigging: Option<Arc<Rigging>>,
}

impl Part {
    pub fn new(data: MeshData, material: Option<Material>) -> Result<Self, String> {
        Ok(Self { geometry: Arc::new(Geometry::new(data)?), material, rigging: None })
    }
}

impl Mesh {
    /// A flat-shaded mesh of triangles that are counter-clockwise from the front.
    ///
    /// # Errors
    /// If an index is out of range or a position is not finite.
    pub fn new(positions: Vec<DVec3>, triangles: Vec<[u32; 3]>) -> Result<Self, Error> {
        Self::single("Mesh", MeshData { positions, triangles, ..MeshData::default() }).map_err(Error::plain)
    }

    pub(crate) fn single(label: &str, data: MeshData) -> Result<Self, String> {
        Ok(Self { label: label.into(), parts: Arc::new([Part::new(data, None)?]) })
    }
}

/// What moves the vertices of one node's mesh.
#[derive(Debug, Default)]
pub(crate) struct Deformer {
    /// One for each morph target.
    pub weights: Vec<f64>,
    pub weight_channel: Option<Arc<Channel>>,
    /// One for each of the node's joints in [`Scene::skins`](super::Scene).
    pub joint_from_model: Vec<DAffine3>,
}

//! Triangles and lines in their own space, with no node, material or time.

mod bounds;
mod deform;
mod mesh;
mod packed;
mod primitives;

pub use bounds::Bounds;
pub(crate) use deform::Rigging;
#[cfg(feature = "gltf")]
pub(crate) use deform::{Influence, MorphTarget};
pub use mesh::Geometry;
pub(crate) use mesh::MeshData;
#[cfg(feature = "meshes")]
pub(crate) use mesh::Traits;
pub(crate) use packed::{BoxRow, BoxTree, ConeRow, Lines, Meshlet, Packed};
pub use primitives::Primitive;

//! Triangles and lines in their own space, with no node, material or time.

mod bounds;
mod deform;
mod figures;
mod mesh;
mod packed;
mod primitives;
mod sweeps;
mod tangents;

pub use bounds::Bounds;
pub(crate) use deform::Rigging;
#[cfg(feature = "gltf")]
pub(crate) use deform::{Influence, MorphTarget};
pub(crate) use figures::{Figure, Pen};
pub use mesh::Geometry;
#[cfg(feature = "meshes")]
pub(crate) use mesh::Traits;
pub(crate) use mesh::{MeshData, Stroke};
pub(crate) use packed::{BoxRow, BoxTree, ConeRow, Lines, Meshlet, Packed};
pub use primitives::Primitive;

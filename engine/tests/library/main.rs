//! The library, through its public interface.

mod animation;
#[cfg(feature = "bvh")]
mod bvh;
#[cfg(feature = "meshes")]
mod collada;
mod drawing;
mod editor;
mod errors;
#[cfg(feature = "gltf")]
mod export;
mod figures;
mod functions;
#[cfg(feature = "gltf")]
mod gltf;
#[cfg(feature = "gltf")]
mod gltf_materials;
mod graph;
mod inputs;
#[cfg(feature = "text")]
mod labels;
mod layout;
mod light;
mod limits;
#[cfg(feature = "urdf")]
mod logs;
#[cfg(feature = "meshes")]
mod mesh_materials;
#[cfg(feature = "meshes")]
mod meshes;
#[cfg(feature = "mjcf")]
mod mjcf;
mod mutations;
mod ranges;
mod reading;
mod records;
mod saving;
mod slips;
mod structure;
#[cfg(feature = "urdf")]
mod urdf;
#[cfg(feature = "xacro")]
mod xacro;

#[path = "../../../tests/support.rs"]
mod support;

use support::*;

//! The library, through its public interface.

mod animation;
mod drawing;
mod errors;
mod functions;
#[cfg(feature = "gltf")]
mod gltf;
mod graph;
mod inputs;
mod limits;
#[cfg(feature = "urdf")]
mod logs;
#[cfg(feature = "meshes")]
mod meshes;
mod mutations;
mod ranges;
mod reading;
mod records;
mod saving;
mod slips;
mod structure;
#[cfg(feature = "urdf")]
mod urdf;

#[path = "../../../tests/support.rs"]
mod support;

use support::*;

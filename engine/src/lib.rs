//! A hierarchical scene graph with a declarative format, a software rasterizer, and tests that name
//! the op at fault.
//!
//! A [`Scene`] is a tree of nodes, each with a list of transform [`Op`]s. It is loaded from a `.ron`
//! file or built in code, [posed](Scene::pose) at a time, [drawn](Renderer) with no GPU, and
//! [tested](Scene::test). Every result is the same, bit for bit, on every machine.
//!
//! ```
//! use kinetree::glam::DVec3;
//! use kinetree::{Node, Number, Op, Scene};
//!
//! let mut scene = Scene::new();
//! let turning = Op::rotate_z("90 * t".parse::<Number>()?);
//! let arm = scene.add(None, Node::new("arm").transform([turning]))?;
//! let hand = Node::new("hand").transform([Op::translate(2.0, 0.0, 0.0)]).mesh("Box()".parse()?);
//! let hand = scene.add(Some(arm), hand)?;
//!
//! assert_eq!(scene.pose(1.0)?.world(hand).translation, DVec3::new(0.0, 2.0, 0.0));
//! assert_eq!(scene.render(1.0)?.width(), 1280);
//! # Ok::<(), Box<dyn std::error::Error>>(())
//! ```
//!
//! Space is right-handed, vectors are columns, and angles are degrees. The list `[A, B, C]` is the
//! product A·B·C, and world = parent · A · B · C.
//!
//! Each importer and each heavy part is a cargo feature, and all are on by default: `gltf`, `draco`, `meshopt`, `urdf`, `xacro`, `mjcf`,
//! `bvh`, `meshes`, `pictures`, `text` and `clearance`.

// In the order of their dependencies: each uses only those above it.
mod limits;

mod dependency_order;

mod least_squares;

mod simd;

mod stamp;

mod source;

mod transform;

mod animation;

mod geometry;

mod raster;

mod text;

mod scene;

mod render;

mod import;

#[cfg(feature = "gltf")]
mod export;

mod format;

mod verify;

pub use animation::{Number, Op, OpKind};
#[cfg(feature = "gltf")]
pub use export::Export;
pub use format::{Loader, Test};
pub use geometry::{Bounds, Geometry, Primitive};
/// The maths types that this crate's functions take and return.
pub use glam;
/// The picture types that this crate's functions return.
pub use image;
pub use raster::{Shading, Surface};
pub use render::{CameraMatrices, Frame, MeshInstance, Pass, RenderOptions, Renderer, Stats, Viewpoint};
pub use scene::{
    Camera, EditError, Input, Inputs, Light, Material, Mesh, MeshBuilder, Node, NodeId, NodeRef, Param, Pose, Scene,
    Visit, Visitor,
};
pub use source::{Diagnostic, Error, Severity};
pub use transform::{EmptyStack, MatrixStack};
pub use verify::{
    Cause, CauseKind, Comparison, Convention, Diff, Explanation, Fixes, Layout, MovedNode, MutationReport, Pictures,
    Projected, Step, Survivor, TestMode, TestReport, TestResult, TextEdit,
};

/// What the `kinetree` command and the Python package share with the engine. It is no part of the API, and changes without notice.
#[doc(hidden)]
pub mod internal {
    pub use crate::format::{editor, formatted, formatted_file, self_contained_pool};
    pub use crate::import::{POSE_COLUMNS, as_text, header_of_input};
    pub use crate::limits::{MAX_FILE_BYTES, MAX_FRAMES, check_size};
    pub use crate::render::{calibration, node_indices, png_of, preview, unwritable_in_names};
    pub use crate::scene::{Survey, joint_of, joints_and_solved_params, motion_warnings};
    pub use crate::source::{PendingFile, extension, folder_of, remove_leftovers, remove_unfinished_and, resolved};
    pub use crate::transform::rigid_rotation;
    pub use crate::verify::Expected;
}

#[cfg(doctest)]
#[doc = include_str!("../../docs/library.md")]
struct LibraryPage;

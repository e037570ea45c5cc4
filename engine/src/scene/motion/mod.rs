//! Motion that comes from other nodes: `parent`, `At` and `Aim`, which are links, and `Reach`.
//!
//! A pose first finds the offsets that changes of parent keep, then solves, and then walks the tree as ever, with the
//! linked subtrees last. The first two steps pose only the slices of the scene that they need.

mod frames;
mod handover;
mod links;
mod mechanism;
mod reach;
mod slice;
mod solver;
mod survey;
mod trial;

pub(crate) use frames::Frames;
pub(super) use handover::offsets;
pub(crate) use links::Links;
pub(super) use mechanism::Solution;
pub(crate) use reach::{Matching, Reach, Unknown};
pub(crate) use slice::Slice;
pub(super) use solver::Solver;
pub use survey::{Survey, motion_warnings};

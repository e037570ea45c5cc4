//! The matrices of ops, and the stack that composes them. Everything here is f64 and full affine.

mod affine;
mod aim;
mod columns;
mod kind;
mod stack;
mod trig;

pub use affine::rigid_rotation;
pub(crate) use affine::{
    Axis, Y_UP_FROM_Z_UP, cofactor, inverse, largest_difference, look_along, relative, rows, turn_between, unit,
};
pub(crate) use aim::{aim, stretch};
pub(crate) use columns::Columns;
pub(crate) use kind::{Kind, quaternion, rotation};

pub use stack::{EmptyStack, MatrixStack};
pub(crate) use trig::{sin_cos, sin_cos_all, tan};

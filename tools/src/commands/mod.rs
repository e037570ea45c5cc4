//! One module a command, each with its `Args` and its `run`.

pub mod check;
pub mod compare;
pub mod diff;
pub mod eval;
pub mod explain;
pub mod export;
pub mod fmt;
pub mod new;
pub mod render;
pub mod test;
pub mod tree;
pub mod view;

//! The transform-order suite: ops compose as the mathematics says, and a wrong order is caught and named.
//!
//! `scenes/order` shows the same traps as scenes that carry their own tests.

mod causes;
mod compare;
mod fixes;
mod links;
mod mistakes;
mod solving;
#[path = "../support.rs"]
mod support;
mod transforms;
mod walks;

use support::*;

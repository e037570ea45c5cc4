//! The scene format: RON text → `tree` → `Document` (what was typed, checked) → `Scene` (expanded), and
//! by `save` back to text.

mod cameras;
mod document;
mod expand;
mod from_str;
mod joints;
mod loader;
mod logs;
mod reaches;
mod read;
mod save;
mod syntax;
mod test;
mod tree;

pub use loader::Loader;
pub use test::Test;
use tree::{Tree, Value, ValueKind};

/// The newest version of the format, which is the only one so far.
const VERSION: u64 = 1;

const TOO_MANY_NODES: &str = "the scene is over the limit of 10 million nodes";

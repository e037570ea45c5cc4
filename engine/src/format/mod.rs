//! The scene format: RON text → `tree` → `Document` (what was typed, checked) → `Scene` (expanded), and
//! by `save` back to text.

mod brackets;
mod cameras;
mod document;
pub mod editor;
mod expand;
mod from_str;
mod joints;
mod layout;
mod loader;
mod logs;
mod marks;
mod model_look;
mod patch;
mod reaches;
mod read;
mod recover;
mod rewrite;
mod save;
mod slips;
mod stack;
mod syntax;
mod test;
mod tokens;
mod tree;

pub use layout::{formatted, formatted_file};
pub use loader::Loader;
pub(crate) use patch::{ListItem, RonPatch};
pub(crate) use stack::on_large_stack;
pub use stack::self_contained_pool;
pub use test::Test;
use tree::{Tree, Value, ValueKind};

/// The newest version of the format, which is the only one so far.
const VERSION: u64 = 1;

const TOO_MANY_NODES: &str = "the scene is over the limit of 10 million nodes";

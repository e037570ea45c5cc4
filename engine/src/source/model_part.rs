//! References into model files, by which a saved scene avoids copying them.

use std::collections::BTreeMap;
use std::path::PathBuf;
use std::sync::Arc;

/// A model as a scene names it.
#[derive(Debug, Default)]
pub(crate) struct ModelFile {
    pub path: PathBuf,
    pub options: ModelOptions,
}

/// What stands beside `model`, and changes what is made of the file.
#[derive(Clone, Debug, Default, PartialEq, Eq, Hash)]
pub(crate) struct ModelOptions {
    pub clip: Option<String>,
    /// The arguments of a xacro file.
    pub args: BTreeMap<String, String>,
    /// Whether a robot shows its collision shapes.
    pub collision: bool,
}

/// One node of a model.
#[derive(Clone, Debug)]
pub(crate) struct ModelPart {
    pub file: Arc<ModelFile>,
    /// Its name, unless another node of the model has that too.
    pub name: Option<Arc<str>>,
    /// In depth-first order.
    pub index: usize,
}

//! References into model files, by which a saved scene avoids copying them.

use std::path::PathBuf;
use std::sync::Arc;

/// A model as a scene names it.
#[derive(Debug, Default)]
pub(crate) struct ModelFile {
    pub path: PathBuf,
    pub clip: Option<String>,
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

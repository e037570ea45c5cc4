//! The engine's errors as Python's exceptions.

use kinetree::Diagnostic;
use pyo3::exceptions::PyOSError;
use pyo3::prelude::*;

pyo3::import_exception!(kinetree._errors, SceneError);

pub fn raised(error: kinetree::Error) -> PyErr {
    raised_in_row(error, None)
}

pub fn raised_in_row(error: kinetree::Error, row: Option<usize>) -> PyErr {
    let message = error.to_string() + &row.map(|row| format!("\nin row {row} of the batch")).unwrap_or_default();
    if error.is_write_failure() {
        return PyOSError::new_err(message);
    }
    let first = error.diagnostics().first();
    let file = first.and_then(Diagnostic::file).map(|file| file.as_os_str().to_owned());
    SceneError::new_err((message, file, first.and_then(Diagnostic::line), first.and_then(Diagnostic::column)))
}

pub fn texts(warnings: &[Diagnostic]) -> Vec<String> {
    warnings.iter().map(Diagnostic::to_string).collect()
}

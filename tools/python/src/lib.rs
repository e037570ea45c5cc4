//! The extension module under the Python package. The package checks the arguments and makes the arrays; this fills them.

mod camera;
mod errors;
mod frames;
mod moments;
mod pose;
mod scene;
mod threads;

use pyo3::prelude::*;

#[pymodule]
fn _native(module: &Bound<PyModule>) -> PyResult<()> {
    threads::note_process();
    module.add("__version__", env!("CARGO_PKG_VERSION"))?;
    module.add_class::<scene::Scene>()?;
    module.add_class::<pose::Pose>()?;
    module.add_function(wrap_pyfunction!(pose::pose_batch, module)?)?;
    module.add_function(wrap_pyfunction!(frames::render_batch, module)?)?;
    module.add_function(wrap_pyfunction!(frames::check_size, module)?)?;
    module.add_function(wrap_pyfunction!(frames::png, module)?)?;
    module.add_function(wrap_pyfunction!(frames::write_file, module)?)
}

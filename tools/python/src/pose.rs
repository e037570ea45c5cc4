//! Matrices: of one pose that is kept, and of a batch.

use std::sync::{Arc, OnceLock};

use kinetree::glam::{DAffine3, DMat4};
use kinetree::{NodeId, Pose as EnginePose};
use numpy::{PyArray1, PyArray2, PyArrayMethods, PyReadwriteArrayDyn};
use pyo3::prelude::*;

use crate::errors::{raised, texts};
use crate::moments::{GivenMoments, Moments, require};
use crate::scene::Scene;
use crate::threads::{run, run_batch};

/// A pose takes about a microsecond, so a thread takes this many at once.
const ROWS_A_JOB: usize = 256;

self_cell::self_cell!(
    struct OwnedPose {
        owner: Arc<kinetree::Scene>,
        #[covariant]
        dependent: EnginePose,
    }
);

#[pyclass(frozen, module = "kinetree._native")]
pub struct Pose(OwnedPose);

/// Row by row, as numpy has it.
pub fn rows(matrix: DAffine3) -> [f64; 16] {
    DMat4::from(matrix).transpose().to_cols_array()
}

fn array(py: Python, matrix: DAffine3) -> PyResult<Bound<PyArray2<f64>>> {
    PyArray1::from_slice(py, &rows(matrix)).reshape([4, 4])
}

impl Pose {
    fn find(&self, name: &str) -> PyResult<NodeId> {
        self.0.borrow_owner().find(name).map_err(raised)
    }
}

#[pymethods]
impl Pose {
    #[new]
    fn new(py: Python, scene: &Scene, moment: GivenMoments) -> PyResult<Self> {
        let moment = Moments::new(&scene.scene, moment)?;
        require(moment.len() == 1)?;
        run(py, || OwnedPose::try_new(scene.scene.clone(), |scene| moment.pose(scene, 0))).map(Self)
    }

    fn world<'py>(&self, py: Python<'py>, node: &str) -> PyResult<Bound<'py, PyArray2<f64>>> {
        array(py, self.0.borrow_dependent().world(self.find(node)?))
    }

    fn relative<'py>(&self, py: Python<'py>, node: &str, frame: &str) -> PyResult<Bound<'py, PyArray2<f64>>> {
        array(py, self.0.borrow_dependent().relative(self.find(node)?, self.find(frame)?).map_err(raised)?)
    }

    fn value(&self, name: &str) -> PyResult<f64> {
        Ok(self.0.borrow_dependent().value(self.0.borrow_owner().input(name).map_err(raised)?))
    }

    fn warnings(&self) -> Vec<String> {
        texts(&self.0.borrow_dependent().warnings())
    }
}

/// Fills `worlds` with the matrices of some nodes, or of all, and gives the warnings of one pose that had any.
#[pyfunction]
pub fn pose_batch(
    py: Python,
    scene: &Scene,
    moments: GivenMoments,
    nodes: Option<Vec<String>>,
    mut worlds: PyReadwriteArrayDyn<f64>,
) -> PyResult<Vec<String>> {
    let scene = &*scene.scene;
    let moments = Moments::new(scene, moments)?;
    let nodes: Vec<NodeId> = match nodes {
        Some(names) => names.iter().map(|name| scene.find(name)).collect::<Result<_, _>>().map_err(raised)?,
        None => scene.nodes().map(|(node, _)| node.id()).collect(),
    };
    let (worlds, _) = worlds.as_slice_mut()?.as_chunks_mut::<16>();
    require(worlds.len() == moments.len() * nodes.len())?;
    let warnings = OnceLock::new();
    let fill = |reusable: &mut _, (job, worlds): (usize, &mut [[f64; 16]])| {
        for (row, worlds) in (job * ROWS_A_JOB..).zip(worlds.chunks_mut(nodes.len())) {
            let pose = moments.pose_in(scene, row, reusable).map_err(|error| (moments.named(row), error))?;
            worlds.iter_mut().zip(&nodes).for_each(|(world, &node)| *world = rows(pose.world(node)));
            keep_first(&warnings, || texts(&pose.warnings()));
        }
        Ok(())
    };
    run_batch(py, worlds.chunks_mut(ROWS_A_JOB * nodes.len().max(1)).enumerate(), || None, fill)?;
    Ok(warnings.into_inner().unwrap_or_default())
}

pub fn keep_first(kept: &OnceLock<Vec<String>>, find: impl FnOnce() -> Vec<String>) {
    if let Some(warnings) = kept.get().is_none().then(find).filter(|warnings| !warnings.is_empty()) {
        _ = kept.set(warnings);
    }
}

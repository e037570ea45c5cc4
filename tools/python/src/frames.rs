//! Draws a batch of frames into arrays.

use std::path::PathBuf;
use std::sync::OnceLock;

use kinetree::internal::calibration::Calibration;
use kinetree::internal::{PendingFile, node_indices, png_of};
use kinetree::{Error, Pose, RenderOptions, Renderer};
use numpy::{PyReadonlyArray3, PyReadwriteArrayDyn, PyUntypedArrayMethods};
use pyo3::exceptions::PyValueError;
use pyo3::prelude::*;

use crate::camera::Camera;
use crate::errors::{raised, texts};
use crate::moments::{GivenMoments, Moments, require};
use crate::pose::{keep_first, rows};
use crate::scene::Scene;
use crate::threads::{lock, run_batch};

/// Each has a row for each frame. `depth` and `ids` are empty unless they are wanted.
#[derive(FromPyObject)]
pub struct Arrays<'py> {
    rgba: PyReadwriteArrayDyn<'py, u8>,
    depth: PyReadwriteArrayDyn<'py, f32>,
    ids: PyReadwriteArrayDyn<'py, i32>,
    extrinsics: PyReadwriteArrayDyn<'py, f64>,
    pinholes: PyReadwriteArrayDyn<'py, f64>,
}

/// One frame's part of them.
struct Row<'a> {
    index: usize,
    rgba: &'a mut [u8],
    depth: &'a mut [f32],
    ids: &'a mut [i32],
    extrinsics: &'a mut [f64],
    pinhole: &'a mut [f64],
}

/// Splits an array into as many equal parts, which may be empty.
fn parts<'a, T>(mut rest: &'a mut [T], count: usize) -> impl FnMut() -> &'a mut [T] {
    let length = rest.len() / count.max(1);
    move || rest.split_off_mut(..length).unwrap_or_default()
}

/// Gives the warnings of one frame that had any. There is one camera for all the frames, or one for each.
#[pyfunction]
pub fn render_batch(
    py: Python,
    scene: &Scene,
    moments: GivenMoments,
    cameras: Vec<Option<Camera>>,
    size: (u32, u32),
    samples: Option<u32>,
    mut arrays: Arrays,
) -> PyResult<Vec<String>> {
    let moments = Moments::new(&scene.scene, moments)?;
    let count = moments.len();
    let pixels = count * size.0 as usize * size.1 as usize;
    let mut options = RenderOptions::default();
    options.size = Some(size);
    options.samples = samples;
    options.depth_and_ids = !arrays.depth.is_empty();
    let lengths =
        [arrays.rgba.len(), arrays.depth.len(), arrays.ids.len(), arrays.extrinsics.len(), arrays.pinholes.len()];
    let wanted = if options.depth_and_ids { pixels } else { 0 };
    require(lengths == [4 * pixels, wanted, wanted, 16 * count, 4 * count] && [1, count].contains(&cameras.len()))?;

    let mut rgba = parts(arrays.rgba.as_slice_mut()?, count);
    let mut depth = parts(arrays.depth.as_slice_mut()?, count);
    let mut ids = parts(arrays.ids.as_slice_mut()?, count);
    let mut extrinsics = parts(arrays.extrinsics.as_slice_mut()?, count);
    let mut pinhole = parts(arrays.pinholes.as_slice_mut()?, count);
    let row =
        |index| Row { index, rgba: rgba(), depth: depth(), ids: ids(), extrinsics: extrinsics(), pinhole: pinhole() };
    let batch = Batch { scene, moments, cameras, options, warnings: OnceLock::new() };
    let draw = |reusable: &mut _, row: Row| {
        let named = batch.moments.named(row.index);
        batch.draw(reusable, row).map_err(|error| (named, error))
    };
    run_batch(py, (0..count).map(row), || None, draw)?;
    Ok(batch.warnings.into_inner().unwrap_or_default())
}

struct Batch<'a> {
    scene: &'a Scene,
    moments: Moments,
    cameras: Vec<Option<Camera>>,
    options: RenderOptions,
    warnings: OnceLock<Vec<String>>,
}

impl<'a> Batch<'a> {
    fn draw(&self, reusable: &mut Option<Pose<'a>>, row: Row) -> Result<(), Error> {
        let Scene { scene, renderers } = self.scene;
        let pose = self.moments.pose_in(scene, row.index, reusable)?;
        let mut options = self.options.clone();
        if let Some(camera) = &self.cameras[row.index % self.cameras.len()] {
            camera.apply(scene, pose, &mut options)?;
        }
        let calibration = Calibration::of(pose, &options)?;
        row.extrinsics.copy_from_slice(&rows(calibration.camera_from_world));
        row.pinhole.copy_from_slice(&calibration.pinhole.unwrap_or([f64::NAN; 4]));

        let mut renderer = lock(renderers).pop().unwrap_or_else(|| Renderer::new(RenderOptions::default()));
        *renderer.options_mut() = options;
        let frame = renderer.render(pose)?;
        row.rgba.copy_from_slice(frame.rgba());
        row.depth.copy_from_slice(frame.distances().unwrap_or_default());
        row.ids.copy_from_slice(node_indices(frame));
        let blank = frame.blank_reason().map(|reason| format!("the picture is blank: {reason}"));
        keep_first(&self.warnings, || texts(&pose.warnings()).into_iter().chain(blank).collect());
        lock(renderers).push(renderer);
        Ok(())
    }
}

#[pyfunction]
pub fn check_size(size: [u64; 2]) -> PyResult<()> {
    kinetree::internal::check_size(size).map_err(PyValueError::new_err)
}

#[pyfunction]
pub fn png(rgba: PyReadonlyArray3<u8>) -> PyResult<Vec<u8>> {
    let size = [1, 0].map(|axis| rgba.shape()[axis] as u32);
    png_of(size, rgba.as_slice()?).ok_or_else(|| PyValueError::new_err("a picture has four bytes a pixel"))
}

/// Whole or not at all.
#[pyfunction]
pub fn write_file(path: PathBuf, bytes: &[u8]) -> PyResult<()> {
    PendingFile::holding(&path, bytes).and_then(PendingFile::commit).map_err(raised)
}

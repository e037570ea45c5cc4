//! The times and the inputs of a batch.

use kinetree::{Error, Input, Inputs, Pose, Scene};
use numpy::{PyArrayMethods, PyReadonlyArray1, PyReadonlyArray2};
use pyo3::exceptions::PyValueError;
use pyo3::prelude::*;

use crate::errors::raised;

/// The times, the names of the inputs, and a row of their values for each time.
pub type GivenMoments<'py> = (PyReadonlyArray1<'py, f64>, Vec<String>, PyReadonlyArray2<'py, f64>);

/// A copy, as another Python thread may write to the arrays once the lock is released.
pub struct Moments {
    times: Vec<f64>,
    inputs: Vec<Input>,
    values: Vec<f64>,
}

impl Moments {
    pub fn new(scene: &Scene, (times, names, values): GivenMoments) -> PyResult<Self> {
        let inputs = names.iter().map(|name| scene.input(name)).collect::<Result<_, _>>().map_err(raised)?;
        let moments = Self { times: times.to_vec()?, inputs, values: values.to_vec()? };
        require(moments.values.len() == moments.len() * names.len())?;
        Ok(moments)
    }

    pub fn len(&self) -> usize {
        self.times.len()
    }

    /// A row as an error names it, which a lone one need not be.
    pub fn named(&self, row: usize) -> Option<usize> {
        (self.len() > 1).then_some(row)
    }

    pub fn pose<'s>(&self, scene: &'s Scene, row: usize) -> Result<Pose<'s>, Error> {
        scene.pose_with(self.times[row], |inputs| self.set(row, inputs))
    }

    /// In the memory of the last pose, if `reusable` holds it.
    pub fn pose_in<'s, 'r>(
        &self,
        scene: &'s Scene,
        row: usize,
        reusable: &'r mut Option<Pose<'s>>,
    ) -> Result<&'r Pose<'s>, Error> {
        match reusable {
            Some(pose) => pose.update(self.times[row], |inputs| self.set(row, inputs)).map(|()| &*pose),
            None => Ok(reusable.insert(self.pose(scene, row)?)),
        }
    }

    fn set(&self, row: usize, inputs: &mut Inputs) {
        let values = &self.values[row * self.inputs.len()..];
        self.inputs.iter().zip(values).for_each(|(&input, &value)| inputs.set(input, value));
    }
}

/// The package makes the arrays to fit each other, so only a direct call can fail this.
pub fn require(do_arrays_fit: bool) -> PyResult<()> {
    if do_arrays_fit { Ok(()) } else { Err(PyValueError::new_err("the arrays do not fit each other")) }
}

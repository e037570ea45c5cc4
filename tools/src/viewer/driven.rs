//! A scene as the sliders have set it.

use std::sync::{Arc, OnceLock};

use kinetree::{Error, Input, Pose, Scene};

#[derive(Clone)]
pub struct DrivenScene {
    pub scene: Arc<Scene>,
    /// Tells this load from others, even from those of a server that ran before.
    pub number: u32,
    pub inputs: Vec<(Input, f64)>,
    grid_step: Arc<OnceLock<f64>>,
}

impl DrivenScene {
    pub fn new(scene: Scene, number: u32) -> Self {
        Self { scene: Arc::new(scene), number, inputs: Vec::new(), grid_step: Arc::default() }
    }

    /// A power of ten, of which the scene at its start spans from two to twenty.
    pub fn grid_step(&self) -> f64 {
        *self.grid_step.get_or_init(|| {
            let bounds = self.scene.pose(0.0).ok().and_then(|pose| pose.bounds());
            let size = bounds.map_or(0.0, |bounds| (bounds.max - bounds.min).max_element());
            let steps = std::iter::successors(Some(1e-9), |step| Some(step * 10.0)).take(40);
            steps.take_while(|step| 2.0 * step <= size).last().unwrap_or(1.0)
        })
    }

    pub fn pose(&self, time: f64) -> Result<Pose<'_>, Error> {
        self.scene.pose_with(time, |inputs| self.inputs.iter().for_each(|&(input, value)| inputs.set(input, value)))
    }
}

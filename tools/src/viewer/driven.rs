//! A scene as the sliders have set it.

use std::sync::Arc;

use kinetree::{Error, Input, Pose, Scene};

#[derive(Clone)]
pub struct DrivenScene {
    pub scene: Arc<Scene>,
    /// Tells this load from others, even from those of a server that ran before.
    pub number: u32,
    pub inputs: Vec<(Input, f64)>,
}

impl DrivenScene {
    pub fn pose(&self, time: f64) -> Result<Pose<'_>, Error> {
        self.scene.pose_with(time, |inputs| self.inputs.iter().for_each(|&(input, value)| inputs.set(input, value)))
    }
}

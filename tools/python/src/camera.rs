//! The ways in which a call can choose or place its camera.

use kinetree::glam::{DAffine3, DMat4, DVec3};
use kinetree::internal::calibration::{Calibration, look_at};
use kinetree::{Error, Pose, RenderOptions, Scene};
use pyo3::prelude::*;

#[derive(FromPyObject)]
pub enum Camera {
    Node(String),
    /// The eye, the target, up and the field of view.
    LookAt([f64; 3], [f64; 3], Option<[f64; 3]>, Option<f64>),
    /// The extrinsics, row by row; and fx, fy, cx and cy.
    Calibrated([f64; 16], Option<[f64; 4]>),
}

impl Camera {
    pub fn apply(&self, scene: &Scene, pose: &Pose, options: &mut RenderOptions) -> Result<(), Error> {
        match *self {
            Self::Node(ref name) => options.camera = Some(scene.find(name)?),
            Self::LookAt(eye, target, up, fov) => {
                options.viewpoint = Some(look_at(pose, [eye, target].map(DVec3::from), up.map(DVec3::from), fov));
            }
            Self::Calibrated(rows, pinhole) => {
                let camera_from_world = DAffine3::from_mat4(DMat4::from_cols_array(&rows).transpose());
                options.viewpoint = Some(Calibration { camera_from_world, pinhole }.viewpoint()?);
            }
        }
        Ok(())
    }
}

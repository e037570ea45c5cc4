//! Cameras as OpenCV describes them: +X is right, +Y is down, +Z is ahead, and the first pixel's centre is (0, 0).

use glam::{DAffine3, DMat3, DVec2, DVec3};

use super::{RenderOptions, Viewpoint};
use crate::scene::{Pose, ResolvedCamera};
use crate::source::Error;
use crate::transform::tan;

/// How far a matrix may be from a rotation, as one that has been through f32 or a text file is.
const RIGID_WITHIN: f64 = 1e-3;

/// Where a camera is, and how it projects.
#[derive(Clone, Copy, Debug)]
pub struct Calibration {
    /// The extrinsics.
    pub camera_from_world: DAffine3,
    /// The intrinsics: fx, fy, cx and cy. An orthographic camera has none.
    pub pinhole: Option<[f64; 4]>,
}

/// What a viewpoint sees through, in place of its camera's lens.
#[derive(Clone, Copy, Debug, PartialEq)]
pub(super) enum OtherLens {
    Fov(f64),
    Pinhole([f64; 4]),
}

impl Calibration {
    /// That of the view which these options draw, or of the left one of several.
    ///
    /// # Errors
    /// If the options' camera or size is unfit.
    pub fn of(pose: &Pose, options: &RenderOptions) -> Result<Self, Error> {
        let view = pose.choose_view(options)?.view;
        let lens = view.lens;
        let fx = f64::from(view.size[0]) / (lens.right - lens.left);
        let fy = f64::from(view.size[1]) / (lens.top - lens.bottom);
        Ok(Self {
            camera_from_world: DAffine3::from_scale(DVec3::new(1.0, -1.0, -1.0)) * view.world_from_eye.inverse(),
            pinhole: lens.perspective.then_some([fx, fy, -lens.left * fx - 0.5, lens.top * fy - 0.5]),
        })
    }

    /// The viewpoint that draws through it. With no intrinsics, it keeps the camera's lens.
    ///
    /// # Errors
    /// If the extrinsics scale, shear or mirror.
    pub fn viewpoint(&self) -> Result<Viewpoint, Error> {
        let turn = self.camera_from_world.matrix3;
        if !(turn * turn.transpose()).abs_diff_eq(DMat3::IDENTITY, RIGID_WITHIN) || turn.determinant() < 0.0 {
            return Err(Error::plain("a camera's extrinsics must only turn and move, with no scale or mirror"));
        }
        let DAffine3 { matrix3: axes, translation: eye } = self.camera_from_world.inverse();
        // A target as far off as the eye is loses no digits of the direction.
        let target = eye + axes.z_axis * eye.length().max(1.0);
        Ok(Viewpoint { lens: self.pinhole.map(OtherLens::Pinhole), ..Viewpoint::new(eye, target, -axes.y_axis) })
    }
}

/// A viewpoint with the scene's up unless given another, and the camera's lens unless given a field of view.
pub fn look_at(pose: &Pose, [eye, target]: [DVec3; 2], up: Option<DVec3>, fov: Option<f64>) -> Viewpoint {
    let up = up.unwrap_or(pose.scene.settings.up.direction());
    Viewpoint { lens: fov.map(OtherLens::Fov), ..Viewpoint::new(eye, target, up) }
}

impl OtherLens {
    pub(super) fn resolve(self, size: [u32; 2]) -> Result<ResolvedCamera, Error> {
        let is_sane = |length: f64| (1e-6..1e12).contains(&length);
        match self {
            Self::Fov(fov) if is_sane(fov) && fov < 180.0 => Ok(ResolvedCamera::symmetric(true, tan(fov / 2.0))),
            Self::Fov(fov) => Err(Error::plain(format!("`fov` must be between 0 and 180 degrees, not {fov}"))),
            Self::Pinhole([fx, fy, cx, cy]) if [fx, fy, 1.0 + cx.abs(), 1.0 + cy.abs()].into_iter().all(is_sane) => {
                Ok(ResolvedCamera::pinhole(DVec2::new(fx, fy), DVec2::new(cx, cy), size.map(f64::from).into()))
            }
            Self::Pinhole(_) => Err(Error::plain("a camera's fx and fy must be positive, and its numbers below 1e12")),
        }
    }
}

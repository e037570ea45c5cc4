//! Chooses the view: a camera of the scene, or the default one with its default lights.

use std::sync::PoisonError;

use glam::{DAffine3, DMat3, DVec3};

use super::RenderOptions;
use super::calibration::OtherLens;
use crate::limits::check_size;
use crate::raster::{Emitter, Lens, ResolvedLight, View};
use crate::scene::{NodeId, Pose, Precedence, ResolvedCamera, Scene};
use crate::source::{Error, Problem, Span, listed};
use crate::transform::{Axis, look_along, tan, unit};

const DEFAULT_FOV: f64 = 32.0;

/// The share of the picture's width or height that the default camera fills.
const FILL: f64 = 0.86;

/// How many times the default camera looks at. It is prime, so that whole orbits do not look still.
const FRAMING_TIMES: u32 = 37;

/// With more vertices than this in all, the default camera frames bounding boxes instead.
const MAX_FRAMING_POINTS: usize = 1 << 20;

/// A place to look from, in the world.
#[derive(Clone, Copy, Debug, PartialEq)]
#[non_exhaustive]
pub struct Viewpoint {
    /// Where the camera is.
    pub eye: DVec3,
    /// What it looks at.
    pub target: DVec3,
    /// Which way is up.
    pub up: DVec3,
    /// Magnifies the picture. An orthographic camera gains nothing by moving closer, and needs this.
    pub zoom: f64,
    /// From [`Pose::viewpoint`]: whether the lens is a perspective one. Drawing ignores it.
    pub is_perspective: bool,
    /// From [`Pose::viewpoint`]: how tall the view is at the target. Drawing ignores it.
    pub height: f64,
    pub(super) lens: Option<OtherLens>,
}

impl Viewpoint {
    /// A viewpoint with a zoom of 1.
    pub fn new(eye: DVec3, target: DVec3, up: DVec3) -> Self {
        Self { eye, target, up, zoom: 1.0, is_perspective: true, height: 0.0, lens: None }
    }
}

/// A view, and where it came from.
pub(crate) struct ChosenView {
    pub view: View,
    pub camera: Option<NodeId>,
    /// Whether it looks from somewhere other than its camera.
    pub is_moved: bool,
    /// Whether the camera gives its near and its far.
    pub stated: [bool; 2],
}

impl Pose<'_> {
    /// The only view, or the one on the left.
    pub(crate) fn choose_view(&self, options: &RenderOptions) -> Result<ChosenView, Error> {
        Ok(self.choose_views(options)?.swap_remove(0))
    }

    /// From left to right. There is at least one.
    pub(super) fn choose_views(&self, options: &RenderOptions) -> Result<Vec<ChosenView>, Error> {
        self.check()?;
        let settings = &self.scene.settings;
        let [width, height] = options.size.map_or(settings.size, Into::into);
        check_size([width, height]).map_err(Error::plain)?;
        let count = (settings.views.len() as u32).min(width);
        if count < 2 || options.camera.is_some() {
            return Ok(vec![self.view_of(
                options.camera.or(settings.camera_at(self.time())),
                options.viewpoint,
                [width, height],
            )?]);
        }
        let view = |(index, &camera): (u32, &NodeId)| {
            let own_width = width * (index + 1) / count - width * index / count;
            self.view_of(Some(camera), options.viewpoint.filter(|_| index == 0), [own_width, height])
        };
        (0..count).zip(&settings.views).map(view).collect()
    }

    fn view_of(
        &self,
        camera: Option<NodeId>,
        viewpoint: Option<Viewpoint>,
        size: [u32; 2],
    ) -> Result<ChosenView, Error> {
        let scene = self.scene;
        let cameras = &self.compiled.attachments.cameras;
        let aspect = f64::from(size[0]) / f64::from(size[1]);
        let index = match camera {
            Some(node) => {
                Some(cameras.iter().position(|camera| camera.0 == node).ok_or_else(|| self.not_a_camera(node))?)
            }
            None => {
                let precedence =
                    |index: &usize| scene.entry(cameras[*index].0).node.camera.as_ref().map(|camera| camera.precedence);
                (0..cameras.len()).min_by_key(precedence).filter(|first| precedence(first) != Some(Precedence::Standby))
            }
        };
        let resolved = match (viewpoint.and_then(|viewpoint| viewpoint.lens), index) {
            (Some(lens), _) => lens.resolve(size)?,
            (None, Some(index)) => self.cameras[index],
            (None, None) => ResolvedCamera::symmetric(true, tan(DEFAULT_FOV / 2.0)),
        };
        let mut lens = resolved.lens(aspect);
        let world_from_eye = match (viewpoint, index) {
            (Some(Viewpoint { eye, target, up, zoom, .. }), _) => {
                let directions = unit(target - eye).zip(unit(up)).filter(|_| (1e-12..1e12).contains(&zoom));
                let (forward, up) =
                    directions.ok_or_else(|| Error::plain("the viewpoint has no direction, up or zoom"))?;
                let [left, right, bottom, top] = [lens.left, lens.right, lens.bottom, lens.top].map(|side| side / zoom);
                lens = Lens { left, right, bottom, top, ..lens };
                DAffine3::from_mat3_translation(look_along(forward, up), eye)
            }
            (None, Some(index)) => self.camera_frame(index),
            (None, None) => scene.default_frame(&lens)?,
        };
        Ok(ChosenView {
            view: View { world_from_eye, lens, size },
            camera: index.map(|index| cameras[index].0),
            is_moved: viewpoint.is_some(),
            stated: resolved.stated,
        })
    }

    /// Only the node's position, its −Z and its +Y count, so scale, shear and mirrors do not distort the view.
    pub(crate) fn camera_frame(&self, index: usize) -> DAffine3 {
        let (node, aim) = self.compiled.attachments.cameras[index];
        let DAffine3 { matrix3: axes, translation: eye } = self.world(node);
        let aimed =
            aim.and_then(|aim| Some((unit(self.world(aim).translation - eye)?, self.scene.settings.up.direction())));
        let own = || (unit(-axes.z_axis).unwrap_or(DVec3::NEG_Z), unit(axes.y_axis).unwrap_or(DVec3::Y));
        let (forward, up) = aimed.unwrap_or_else(own);
        DAffine3::from_mat3_translation(look_along(forward, up), eye)
    }

    fn not_a_camera(&self, node: NodeId) -> Error {
        if self.scene.node(node).is_none() {
            return Error::plain("the camera's node is not in the scene");
        }
        let name = self.scene.short_path(node);
        let hint = match listed(self.compiled.attachments.cameras.iter().map(|camera| self.scene.short_path(camera.0)))
        {
            cameras if cameras.is_empty() => "the scene has none: give a node `camera: Perspective()`".to_owned(),
            cameras => format!("the cameras are {cameras}"),
        };
        Problem::error(Span::NOWHERE, format!("`{name}` has no camera")).hint(hint).into()
    }
}

/// Turns what is laid out for Y up to suit the scene. With Z up, the front is +X, as robots have it.
pub(super) fn upright(up: Axis) -> DMat3 {
    if up == Axis::Z { DMat3::from_cols(DVec3::Y, DVec3::Z, DVec3::X) } else { DMat3::IDENTITY }
}

/// A key light over the default camera's left shoulder, a fill from its right, and one from behind.
/// The last is level with the ground, or every top face would mirror it into the camera.
pub(crate) fn default_lights(up: Axis) -> Vec<ResolvedLight> {
    let light = |(from, intensity): ([f64; 3], f32)| ResolvedLight {
        power: [intensity; 3],
        position: DVec3::ZERO,
        direction: -(upright(up) * DVec3::from(from).normalize()),
        emitter: Emitter::Directional,
        shadows: false,
    };
    [([-0.1, 0.8, 0.6], 0.8), ([0.9, -0.1, 0.25], 0.22), ([-0.75, -0.05, -0.65], 0.35)].map(light).into()
}

impl Scene {
    fn default_frame(&self, lens: &Lens) -> Result<DAffine3, Error> {
        let framings =
            || self.compiled().map(|compiled| compiled.framings.lock().unwrap_or_else(PoisonError::into_inner));
        if let Some(&(_, frame)) = framings()?.iter().find(|known| known.0 == lens.right) {
            return Ok(frame);
        }
        // The lock is not held meanwhile: posing uses the thread pool, whose other jobs may want it.
        let frame = self.fit_frame(lens)?;
        let mut framings = framings()?;
        framings.insert(0, (lens.right, frame));
        framings.truncate(4);
        Ok(frame)
    }

    /// Pushes the four sides of the view in until they touch the scene, as posed across its duration.
    /// No input is driven for this, so the view holds still while inputs change.
    fn fit_frame(&self, lens: &Lens) -> Result<DAffine3, Error> {
        let turn = upright(self.settings.up) * look_along(DVec3::new(-0.55, -0.42, -0.8).normalize(), DVec3::Y);
        let slopes = [lens.right * FILL, lens.top * FILL];
        let sides = [(0, 1.0), (0, -1.0), (1, 1.0), (1, -1.0)]
            .map(|(axis, sign)| turn.col(axis) * sign + turn.z_axis * slopes[axis]);
        let times = if self.duration() > 0.0 && self.compiled()?.is_animated() { FRAMING_TIMES } else { 0 };
        let mut reach = [f64::NEG_INFINITY; 4];
        let mut reusable: Option<Pose> = None;
        for step in 0..=times {
            let time = self.duration() * f64::from(step) / f64::from(times.max(1));
            // A time at which the scene cannot be posed is reported if and when it is drawn.
            let Ok(pose) = self.pose_in(&mut reusable, time) else { continue };
            let mut instances = pose.instances();
            if !instances.iter().all(|instance| instance.geometry.traits.is_backdrop) {
                instances.retain(|instance| !instance.geometry.traits.is_backdrop);
            }
            // With no mesh, there may still be bones, axes or names to show.
            for end in
                pose.bones(self.compiled()?.attachments.drawables.is_empty()).flatten().chain(pose.annotated_points())
            {
                reach.iter_mut().zip(sides).for_each(|(reach, side)| *reach = reach.max(side.dot(end)));
            }
            let points: usize = instances.iter().map(|instance| instance.geometry.positions.len()).sum();
            for instance in instances {
                let world = instance.world_from_model;
                let geometry = instance.geometry;
                for (reach, side) in reach.iter_mut().zip(sides) {
                    let in_model = world.matrix3.transpose() * side;
                    let farthest = if points * (times as usize + 1) <= MAX_FRAMING_POINTS {
                        geometry.points().map(|point| in_model.dot(point)).fold(f64::NEG_INFINITY, f64::max)
                    } else {
                        in_model.dot(geometry.bounds.centre()) + in_model.abs().dot(geometry.bounds.half())
                    };
                    *reach = reach.max(farthest + side.dot(world.translation));
                }
            }
        }
        let [right, left, top, bottom] = reach;
        let (across, down) = ((right + left) / (2.0 * slopes[0]), (top + bottom) / (2.0 * slopes[1]));
        let eye = DVec3::new((right - left) / 2.0, (top - bottom) / 2.0, across.max(down));
        Ok(DAffine3::from_mat3_translation(turn, turn * if eye.is_finite() { eye } else { DVec3::Z * 5.0 }))
    }
}

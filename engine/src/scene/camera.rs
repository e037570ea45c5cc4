//! Cameras.

use std::sync::Arc;

use glam::DVec2;

use super::NodeName;
use crate::animation::{Context, Number, Shortest};
use crate::raster::Lens;
use crate::source::{Problem, Span};
use crate::transform::tan;

/// A camera, which looks along its node's −Z.
///
/// ```
/// let camera = kinetree::Camera::perspective(30).with_aim("hand");
/// assert_eq!(camera, r#"Perspective(fov: 30, aim: "hand")"#.parse()?);
/// # Ok::<(), kinetree::Error>(())
/// ```
#[derive(Clone, Debug)]
pub struct Camera {
    pub(crate) kind: Arc<CameraKind>,
    pub(crate) range: Arc<[Option<Number>; 2]>,
    pub(crate) aim: Option<Arc<NodeName>>,
    pub(crate) precedence: Precedence,
    /// Other cameras see its frustum.
    pub(crate) is_shown: bool,
    pub(crate) span: Span,
}

/// Which camera is used if none is named: the first of the earliest kind.
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord)]
pub(crate) enum Precedence {
    Own,
    #[cfg_attr(not(feature = "gltf"), allow(dead_code))]
    OfModel,
    /// It comes after the default camera, and so is used only by name.
    Standby,
}

impl PartialEq for Camera {
    fn eq(&self, other: &Self) -> bool {
        let [aim, other_aim] = [self, other].map(|camera| camera.aim.as_ref().map(|name| &name.text));
        (&self.kind, &self.range, aim) == (&other.kind, &other.range, other_aim)
    }
}

#[derive(Clone, Debug, PartialEq)]
pub(crate) enum CameraKind {
    Perspective {
        fov: Number,
    },
    Orthographic {
        height: Number,
    },
    /// `fx`, `fy`, `cx` and `cy`, in pixels of the scene's size.
    Pinhole([Number; 4]),
    /// Left, right, bottom and top.
    OffAxis {
        perspective: bool,
        window: [Number; 4],
    },
}

impl CameraKind {
    pub fn name(&self) -> &'static str {
        match self {
            Self::Perspective { .. } => "Perspective",
            Self::Orthographic { .. } => "Orthographic",
            Self::Pinhole(_) => "Pinhole",
            Self::OffAxis { perspective: true, .. } => "Frustum",
            Self::OffAxis { perspective: false, .. } => "OrthoBox",
        }
    }
}

/// A camera at one instant, before the picture's shape is known.
#[derive(Clone, Copy, Debug)]
pub(crate) struct ResolvedCamera {
    lens: Lens,
    /// The width over the height of the picture that the lens is for, unless it stretches to fit any.
    aspect: Option<f64>,
    /// Whether near and far were given.
    pub stated: [bool; 2],
}

impl ResolvedCamera {
    pub fn symmetric(perspective: bool, half_height: f64) -> Self {
        let (low, high) = (-half_height, half_height);
        let lens = Lens { perspective, left: low, right: high, bottom: low, top: high, near: 0.0, far: f64::INFINITY };
        Self { lens, aspect: Some(1.0), stated: [false; 2] }
    }

    pub fn pinhole(focal: DVec2, principal_point: DVec2, size: DVec2) -> Self {
        // OpenCV puts the first pixel's centre at zero, and so the picture's corner at −0.5.
        let before = (principal_point + 0.5) / focal;
        let after = (size - principal_point - 0.5) / focal;
        let plain = Self::symmetric(true, 1.0);
        let lens = Lens { left: -before.x, right: after.x, bottom: -after.y, top: before.y, ..plain.lens };
        Self { lens, aspect: Some(size.x / size.y), ..plain }
    }

    /// `aspect` is width over height.
    pub fn lens(&self, aspect: f64) -> Lens {
        let Some(own) = self.aspect.filter(|own| *own != aspect) else { return self.lens };
        let centre = (self.lens.left + self.lens.right) / 2.0;
        let [left, right] = [self.lens.left, self.lens.right].map(|side| centre + (side - centre) * (aspect / own));
        Lens { left, right, ..self.lens }
    }
}

impl Camera {
    /// `fov` is the angle from the picture's top to its bottom, in degrees. It sees all that is in front of it.
    pub fn perspective(fov: impl Into<Number>) -> Self {
        Self::new(CameraKind::Perspective { fov: fov.into() }, None, None, Span::NOWHERE)
    }

    /// `height` is the length that the picture's height shows. It sees all that is in front of it.
    pub fn orthographic(height: impl Into<Number>) -> Self {
        Self::new(CameraKind::Orthographic { height: height.into() }, None, None, Span::NOWHERE)
    }

    /// Sees only between two distances.
    #[must_use]
    pub fn with_range(self, near: impl Into<Number>, far: impl Into<Number>) -> Self {
        Self { range: Arc::new([Some(near.into()), Some(far.into())]), ..self }
    }

    /// Stays turned toward the node of this path, which is looked up when the scene is posed.
    #[must_use]
    pub fn with_aim(self, path: &str) -> Self {
        Self { aim: Some(Arc::new(NodeName { text: path.to_owned(), span: Span::NOWHERE })), ..self }
    }
    pub(crate) fn new(kind: CameraKind, near: Option<Number>, far: Option<Number>, span: Span) -> Self {
        Self {
            kind: Arc::new(kind),
            range: Arc::new([near, far]),
            aim: None,
            precedence: Precedence::Own,
            is_shown: false,
            span,
        }
    }

    pub(crate) fn numbers(&self) -> impl Iterator<Item = &Number> {
        let own = match &*self.kind {
            CameraKind::Perspective { fov: number } | CameraKind::Orthographic { height: number } => {
                std::slice::from_ref(number)
            }
            CameraKind::Pinhole(numbers) | CameraKind::OffAxis { window: numbers, .. } => numbers,
        };
        own.iter().chain(self.range.iter().flatten())
    }

    /// `size` is the scene's.
    pub(crate) fn resolve(&self, context: &Context, size: [u32; 2]) -> Result<ResolvedCamera, Problem> {
        let refuse = |message: String| Err(Problem::error(self.span, message));
        let [near, far] =
            self.range.each_ref().map(|number| number.as_ref().map(|number| number.value(context)).transpose());
        let (near, far) = (near?, far?);
        let mut resolved = match &*self.kind {
            CameraKind::Perspective { fov } => match fov.value(context)? {
                fov if fov > 1e-9 && fov < 180.0 => ResolvedCamera::symmetric(true, tan(fov / 2.0)),
                fov => return refuse(format!("`fov` must lie between 0 and 180 degrees, not {}", Shortest(fov))),
            },
            CameraKind::Orthographic { height } => match height.value(context)? {
                height if height > 0.0 => ResolvedCamera::symmetric(false, height / 2.0),
                height => return refuse(format!("`height` must be more than 0, not {}", Shortest(height))),
            },
            CameraKind::Pinhole(intrinsics) => {
                let [fx, fy, cx, cy] = intrinsics.each_ref().map(|number| number.value(context));
                let focal = DVec2::new(fx?, fy?);
                if focal.min_element() <= 1e-9 {
                    return refuse(format!("`fx` and `fy` must be more than 0, not {}", Shortest(focal.min_element())));
                }
                ResolvedCamera::pinhole(focal, DVec2::new(cx?, cy?), size.map(f64::from).into())
            }
            CameraKind::OffAxis { perspective, window } => {
                let distance = near.filter(|_| *perspective).unwrap_or(1.0);
                let [left, right, bottom, top] = window.each_ref().map(|side| side.value(context));
                let [left, right, bottom, top] = [left?, right?, bottom?, top?];
                if left >= right || bottom >= top {
                    return refuse("`left` must be less than `right`, and `bottom` less than `top`".into());
                }
                let [left, right, bottom, top] = [left, right, bottom, top].map(|side| side / distance);
                let lens = Lens { left, right, bottom, top, ..ResolvedCamera::symmetric(*perspective, 1.0).lens };
                ResolvedCamera { lens, aspect: None, stated: [true; 2] }
            }
        };
        if let Some(near) = near.filter(|near| resolved.lens.perspective && *near <= 0.0) {
            return refuse(format!("`near` must be more than 0 in perspective, not {}", Shortest(near)));
        }
        resolved.stated = [near.is_some(), far.is_some()];
        resolved.lens.near = near.unwrap_or(0.0);
        resolved.lens.far = far.unwrap_or(f64::INFINITY);
        let Lens { near, far, .. } = resolved.lens;
        if near >= far {
            return refuse(format!("`near` ({}) must be less than `far` ({})", Shortest(near), Shortest(far)));
        }
        Ok(resolved)
    }
}

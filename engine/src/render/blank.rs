//! Says why nothing can be seen in a frame.

use glam::DVec3;

use crate::geometry::Bounds;
use crate::raster::{Instance, View};
use crate::scene::Pose;

/// From the farthest from being seen to the nearest.
#[derive(Clone, Copy, PartialEq, Eq, PartialOrd, Ord)]
enum Reason {
    Behind,
    Aside,
    TooNear,
    TooFar,
    Transparent,
    TooSmall,
    FacingAway,
    Surrounding,
}

pub(super) fn reason(pose: &Pose, instances: &[Instance], view: &View) -> String {
    if pose.compiled.attachments.drawables.is_empty() {
        return "the scene has no mesh: give a node one, as in `mesh: Box()`".into();
    }
    let reasons: Vec<Reason> = instances.iter().map(|instance| classify(instance, view)).collect();
    let Some((index, &nearest)) =
        reasons.iter().enumerate().max_by_key(|&(index, reason)| (reason, std::cmp::Reverse(index)))
    else {
        return "every mesh is hidden by `visible`".into();
    };
    let name = pose.scene.short_path(pose.tree().nodes[instances[index].label as usize]);
    let others = match reasons.iter().filter(|reason| **reason == nearest).count() - 1 {
        0 => String::new(),
        count => format!(" (like {count} more)"),
    };
    let why = match nearest {
        Reason::Behind => "is behind the camera, which looks along its node's −Z",
        Reason::Aside => "is outside the camera's view",
        Reason::TooNear => "is nearer than the camera's `near`",
        Reason::TooFar => "is beyond the camera's `far`",
        Reason::Transparent => "has an opacity of 0",
        Reason::TooSmall => "is too small or too thin to cover a sample",
        Reason::FacingAway => {
            "is facing away or edge-on: front faces are counter-clockwise, or set `double_sided: true`"
        }
        Reason::Surrounding => "has the camera inside it, so every face is facing away",
    };
    format!("`{name}`{others} {why}")
}

fn classify(instance: &Instance, view: &View) -> Reason {
    let lens = &view.lens;
    let corners = instance
        .geometry
        .bounds
        .corners()
        .map(|corner| view.to_eye(instance.world_from_model.transform_point3(corner)));
    let all = |test: &dyn Fn(DVec3, f64) -> bool| {
        corners.iter().all(|&at| test(at, if lens.perspective { -at.z } else { 1.0 }))
    };
    let in_eye = Bounds::around(corners).expect("a box has corners");
    let pixel = view.pixel_height() * if lens.perspective { -in_eye.max.z } else { 1.0 };
    let is_aside = all(&|at, w| at.x < lens.left * w)
        || all(&|at, w| at.x > lens.right * w)
        || all(&|at, w| at.y < lens.bottom * w)
        || all(&|at, w| at.y > lens.top * w);
    if -in_eye.min.z < lens.near.min(0.0) {
        Reason::Behind
    } else if is_aside {
        Reason::Aside
    } else if -in_eye.min.z < lens.near {
        Reason::TooNear
    } else if -in_eye.max.z > lens.far {
        Reason::TooFar
    } else if instance.is_invisible() {
        Reason::Transparent
    } else if in_eye.half().truncate().max_element() <= pixel || instance.surface.double_sided {
        Reason::TooSmall
    } else if in_eye.min.cmplt(DVec3::ZERO).all()
        && in_eye.max.cmpgt(DVec3::ZERO).all()
        && instance.geometry.bounds.half().min_element() > 0.0
    {
        Reason::Surrounding
    } else {
        Reason::FacingAway
    }
}

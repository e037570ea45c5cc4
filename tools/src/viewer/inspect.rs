//! Numbers about the scene, for the page's sliders, its plot and its camera.

use kinetree::glam::{DMat4, DVec3};
use kinetree::internal::preview::bounds_below;
use kinetree::{NodeId, Pose, RenderOptions};
use serde::Deserialize;
use serde_json::{Value, json};

use super::driven::DrivenScene;
use super::refusal::Refusal;
use super::view::{Orbit, find};

const PLOT_SAMPLES: u32 = 120;

/// The share of the view's height that a focused node fills.
const FOCUS_FILL: f64 = 0.6;

/// The value of each param and joint at a time, by name.
pub fn values(driven: &DrivenScene, time: f64) -> Result<Value, Refusal> {
    let pose = driven.pose(time)?;
    let value =
        |param: &kinetree::Param| Some((param.name.clone(), json!(pose.value(driven.scene.input(&param.name).ok()?))));
    Ok(driven.scene.params().iter().filter_map(value).collect())
}

#[derive(Deserialize)]
#[serde(rename_all = "lowercase")]
pub enum Subject {
    Node(String),
    Param(String),
}

/// Over the whole duration: a node's origin, or a param's value.
pub fn plot(driven: &DrivenScene, subject: &Subject) -> Result<Value, Refusal> {
    let scene = &driven.scene;
    let (node, input) = match subject {
        Subject::Node(path) => (find(scene, Some(path)), None),
        Subject::Param(name) => (None, scene.input(name).ok()),
    };
    let mut pose = driven.pose(0.0)?;
    let mut rows = Vec::new();
    for step in 0..=PLOT_SAMPLES {
        pose = pose.at(scene.duration() * f64::from(step) / f64::from(PLOT_SAMPLES))?;
        let origin = node.into_iter().flat_map(|node| pose.world(node).translation.to_array());
        rows.push(origin.chain(input.map(|input| pose.value(input))).collect::<Vec<_>>());
    }
    Ok(json!({"duration": scene.duration(), "rows": rows}))
}

/// The view as it is; or with a node, turned the same way and moved to fill the picture with that.
pub fn orbit(pose: &Pose, options: &RenderOptions, focus: Option<NodeId>) -> Result<Value, Refusal> {
    let mut viewpoint = pose.viewpoint(options)?;
    viewpoint.zoom = options.viewpoint.map_or(1.0, |given| given.zoom);
    if let Some(node) = focus {
        let bounds = bounds_below(pose, node);
        let centre = bounds.map_or(pose.world(node).translation, |bounds| bounds.min.midpoint(bounds.max));
        let size = bounds.map(|bounds| bounds.min.distance(bounds.max)).filter(|size| *size > 0.0);
        let shrink = size.map_or(0.5, |size| size / FOCUS_FILL / viewpoint.height);
        let back: DVec3 = viewpoint.eye - viewpoint.target;
        viewpoint.eye = centre + back * if viewpoint.is_perspective { shrink } else { 1.0 };
        viewpoint.zoom /= if viewpoint.is_perspective { 1.0 } else { shrink };
        viewpoint.target = centre;
        viewpoint.height *= shrink;
    }
    // An off-axis lens keeps its window in a picture of any shape, and would be stretched by another.
    let projection = |size| -> Result<DMat4, Refusal> {
        let mut options = options.clone();
        options.size = Some(size);
        Ok(pose.camera_matrices(&options)?.clip_from_eye)
    };
    let fills = projection((400, 100))?.x_axis != projection((100, 100))?.x_axis;
    Ok(
        json!({"orbit": Orbit::from(viewpoint), "isPerspective": viewpoint.is_perspective, "height": viewpoint.height, "fills": fills}),
    )
}

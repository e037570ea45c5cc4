//! The page's requests for pictures.

use std::collections::HashMap;
use std::sync::Mutex;

use kinetree::glam::{DAffine3, DVec3};
use kinetree::internal::preview::{Extras, extras_of};
use kinetree::{NodeId, Pass, Pose, RenderOptions, Renderer, Scene, Viewpoint};
use serde::{Deserialize, Serialize};

use super::driven::DrivenScene;
use super::refusal::Refusal;
use crate::lock::lock;

const MAX_PREVIEW_SIDE: u32 = 4096;
const MAX_PIXELS: u32 = 3840 * 2160;

/// More pages than this are taken to be long closed.
const MAX_CLIENTS: usize = 256;

#[derive(Clone, Copy, Deserialize, Serialize)]
pub struct Orbit {
    eye: [f64; 3],
    target: [f64; 3],
    up: [f64; 3],
    zoom: f64,
}

impl From<Viewpoint> for Orbit {
    fn from(Viewpoint { eye, target, up, zoom, .. }: Viewpoint) -> Self {
        Self { eye: eye.into(), target: target.into(), up: up.into(), zoom }
    }
}

/// How many of the selected node's ops have been applied, and from which end.
#[derive(Clone, Copy, Deserialize)]
#[serde(rename_all = "camelCase")]
struct Progress {
    applied: usize,
    from_right: bool,
}

/// Nodes go by their paths, which outlast a reload.
#[derive(Deserialize)]
pub struct ViewRequest {
    time: f64,
    size: (u32, u32),
    samples: Option<u32>,
    camera: Option<String>,
    orbit: Option<Orbit>,
    pub selected: Option<String>,
    progress: Option<Progress>,
    #[serde(default)]
    overlays: Overlays,
    #[serde(default)]
    hidden: Vec<String>,
    ghost: Option<Ghost>,
}

#[derive(Default, Deserialize)]
#[serde(default)]
struct Overlays {
    grid: bool,
    frames: bool,
    names: bool,
    skeleton: bool,
    path: bool,
}

/// Where a test expected a node.
#[derive(Deserialize, Serialize)]
pub struct Ghost {
    pub node: String,
    pub time: f64,
    /// By columns.
    pub world: [f64; 12],
}

pub fn find(scene: &Scene, path: Option<&str>) -> Option<NodeId> {
    let node = scene.find(path?).ok()?;
    let path = path?;
    scene.node(node).is_some_and(|node| node.path() == path).then_some(node)
}

impl ViewRequest {
    pub fn prepare<'a>(&self, driven: &'a DrivenScene) -> Result<(Pose<'a>, RenderOptions), Refusal> {
        let scene = &*driven.scene;
        let (width, height) = self.size;
        if width.max(height) > MAX_PREVIEW_SIDE || width * height > MAX_PIXELS {
            return Err(Refusal::bad_request(
                "a frame of the preview is at most 4096 pixels a side, and 3840x2160 in all",
            ));
        }
        let pose = driven.pose(self.time)?;
        let mut options = RenderOptions::default();
        options.size = Some(self.size);
        options.samples = self.samples;
        options.camera =
            find(scene, self.camera.as_deref()).filter(|&node| scene.node(node).is_some_and(|node| node.is_camera()));
        options.viewpoint = self.orbit.map(|orbit| {
            let mut viewpoint = Viewpoint::new(orbit.eye.into(), orbit.target.into(), orbit.up.into());
            viewpoint.zoom = orbit.zoom;
            viewpoint
        });
        options.highlight = find(scene, self.selected.as_deref());
        options.axes = self.overlays.frames;
        options.labels = self.overlays.names;
        options.skeleton = self.overlays.skeleton;
        if let Some(node) = options.highlight {
            options.traces = Vec::from_iter(self.overlays.path.then_some(node));
            let steps = self
                .progress
                .map(|_| pose.explain(node, DVec3::ZERO, &options))
                .transpose()?
                .map(|all| all.steps)
                .unwrap_or_default();
            options.markers = vec![match self.progress.filter(|progress| progress.applied < steps.len()) {
                None => pose.world(node),
                Some(Progress { applied: 0, .. }) => Default::default(),
                Some(Progress { applied, from_right: true }) => steps[steps.len() - applied].carrier,
                Some(Progress { applied, .. }) => steps[applied - 1].product,
            }];
        }
        options.markers.extend(self.ghost(scene).map(|(_, world)| world));
        Ok((pose, options))
    }

    fn ghost(&self, scene: &Scene) -> Option<(NodeId, DAffine3)> {
        let ghost = self.ghost.as_ref()?;
        Some((find(scene, Some(&ghost.node))?, DAffine3::from_cols_array(&ghost.world)))
    }

    fn extras(&self, driven: &DrivenScene) -> Extras {
        Extras {
            grid: self.overlays.grid.then(|| driven.grid_step()),
            hidden: self.hidden.iter().filter_map(|path| find(&driven.scene, Some(path))).collect(),
            ghost: self.ghost(&driven.scene),
        }
    }
}

/// Draws one picture at a time, and only the newest that each page has asked for.
pub struct PreviewRenderer {
    renderer: Mutex<Renderer>,
    newest: Mutex<HashMap<u64, u64>>,
}

impl Default for PreviewRenderer {
    fn default() -> Self {
        Self { renderer: Mutex::new(Renderer::new(RenderOptions::default())), newest: Mutex::default() }
    }
}

/// One page's count of its requests.
#[derive(Clone, Copy, Deserialize)]
pub struct RequestId {
    client: u64,
    number: u64,
}

impl PreviewRenderer {
    pub fn announce(&self, RequestId { client, number }: RequestId) {
        let mut newest = lock(&self.newest);
        if newest.len() > MAX_CLIENTS {
            newest.clear();
        }
        newest.entry(client).and_modify(|newest| *newest = number.max(*newest)).or_insert(number);
    }

    /// A line that says why nothing can be seen, most often empty, and then a PNG.
    /// `None` if a newer request has overtaken this one.
    pub fn draw(&self, scene: &DrivenScene, view: &ViewRequest, id: RequestId) -> Result<Option<Vec<u8>>, Refusal> {
        let mut renderer = lock(&self.renderer);
        if lock(&self.newest).get(&id.client).is_some_and(|&newest| newest > id.number) {
            return Ok(None);
        }
        let (pose, options) = view.prepare(scene)?;
        *renderer.options_mut() = options;
        *extras_of(&mut renderer) = view.extras(scene);
        let frame = renderer.render(&pose)?;
        let reason = frame.blank_reason().unwrap_or_default().replace('\n', " ") + "\n";
        Ok(Some([reason.into_bytes(), crate::output::quick_png(frame)].concat()))
    }

    pub fn pick(&self, scene: &DrivenScene, view: &ViewRequest, (x, y): (u32, u32)) -> Result<Option<NodeId>, Refusal> {
        let mut renderer = lock(&self.renderer);
        let (pose, mut options) = view.prepare(scene)?;
        options.pass = Pass::Id;
        *renderer.options_mut() = options;
        *extras_of(&mut renderer) = view.extras(scene);
        Ok(renderer.render(&pose)?.node_at(x, y))
    }
}

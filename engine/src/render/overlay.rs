//! Axes, traces and the highlight of a selection.

use std::ops::Range;
use std::sync::LazyLock;

use glam::{DAffine3, DMat3, DVec3};

use super::{Frame, RenderOptions};
use crate::geometry::{Geometry, MeshData};
use crate::raster::{Instance, NO_LABEL, Shading, Surface, View};
use crate::scene::{NodeId, Pose};
use crate::source::Error;
use crate::stamp::Stamp;
use crate::transform::unit;

/// The length of a node's axes and of a marker's, as a share of the picture's height.
const AXIS_LENGTH: f64 = 0.05;
const MARKER_LENGTH: f64 = 0.16;

const TRACE_COLORS: [[f32; 4]; 4] =
    [[1.0, 0.7, 0.05, 1.0], [0.1, 0.7, 1.0, 1.0], [1.0, 0.2, 0.6, 1.0], [0.3, 1.0, 0.3, 1.0]];

static AXES: LazyLock<(Geometry, Surface)> = LazyLock::new(|| {
    let colors = [[1.0, 0.04, 0.04, 1.0], [0.04, 0.8, 0.04, 1.0], [0.06, 0.2, 1.0, 1.0]];
    let data = MeshData {
        positions: DVec3::AXES.into_iter().flat_map(|axis| [DVec3::ZERO, axis]).collect(),
        colors: colors.into_iter().flat_map(|color| [color; 2]).collect(),
        segments: vec![[0, 1], [2, 3], [4, 5], [1, 1], [3, 3], [5, 5]],
        ..MeshData::default()
    };
    (Geometry::new(data).expect("the axes are well formed"), overlay_surface([1.0; 4]))
});

fn overlay_surface(color: [f32; 4]) -> Surface {
    Surface { color, shading: Shading::Unlit, on_top: true, ..Surface::default() }
}

#[derive(Default)]
pub(super) struct Overlays {
    axes: Vec<DAffine3>,
    traces: Vec<(Geometry, Surface)>,
    traced: Option<TraceSource>,
}

/// What traces were made from. They are the same at every time.
#[derive(PartialEq)]
struct TraceSource {
    /// Of the scene, and of the inputs.
    revisions: (Stamp, Option<Stamp>),
    nodes: Vec<NodeId>,
    duration: f64,
}

impl Overlays {
    pub fn update(&mut self, pose: &Pose, options: &RenderOptions, view: &View) -> Result<(), Error> {
        let ranks = 0..if options.axes { pose.tree().nodes.len() as u32 } else { 0 };
        let nodes = ranks.filter(|&rank| !pose.is_hidden(rank)).map(|rank| (pose.world_at(rank), AXIS_LENGTH));
        let markers = options.markers.iter().map(|marker| (marker, MARKER_LENGTH));
        self.axes.clear();
        self.axes.extend(markers.chain(nodes).filter_map(|(world, share)| sized_for_view(world, share, view)));

        let duration = options.trace_duration.unwrap_or(pose.scene.duration());
        let source = TraceSource {
            revisions: (pose.compiled.revision, pose.inputs_revision),
            nodes: options.traces.clone(),
            duration,
        };
        if options.traces.is_empty() {
            self.traces = Vec::new();
            self.traced = None;
        } else if self.traced.as_ref() != Some(&source) {
            self.traces = trace(pose, &options.traces, duration)?;
            self.traced = Some(source);
        }
        Ok(())
    }

    pub fn instances(&self) -> impl Iterator<Item = Instance<'_>> {
        let axes = self.axes.iter().map(|world| (&*AXES, world));
        let traces = self.traces.iter().map(|trace| (trace, &DAffine3::IDENTITY));
        axes.chain(traces).map(|((geometry, surface), world_from_model)| Instance {
            geometry,
            world_from_model,
            surface,
            label: NO_LABEL,
        })
    }
}

/// A frame's directions, at a length that looks the same wherever it is. `None` at or behind the eye.
fn sized_for_view(world: &DAffine3, share: f64, view: &View) -> Option<DAffine3> {
    let distance = if view.lens.perspective { -view.to_eye(world.translation).z } else { 1.0 };
    let length = share * (view.lens.top - view.lens.bottom) * distance;
    let [x, y, z] = [0, 1, 2].map(|axis| unit(world.matrix3.col(axis)).unwrap_or_default() * length);
    (length > 0.0 && world.is_finite()).then_some(DAffine3 { matrix3: DMat3::from_cols(x, y, z), ..*world })
}

fn trace(pose: &Pose, nodes: &[NodeId], duration: f64) -> Result<Vec<(Geometry, Surface)>, Error> {
    let steps = (duration * pose.scene.fps() * 4.0).clamp(256.0, 8192.0) as u32;
    let mut paths =
        vec![MeshData { segments: (0..steps).map(|k| [k, k + 1]).collect(), ..MeshData::default() }; nodes.len()];
    let mut moment = pose.clone();
    for step in 0..=steps {
        // Just short of the end, where a looping track would jump back to its start.
        moment = moment.at(duration * (1.0 - 1e-9) * f64::from(step) / f64::from(steps))?;
        paths.iter_mut().zip(nodes).for_each(|(path, &node)| path.positions.push(moment.world(node).translation));
    }
    let line = |(path, color)| {
        Ok((Geometry::new(path).map_err(Error::plain)?, Surface { on_top: false, ..overlay_surface(color) }))
    };
    paths.into_iter().zip(TRACE_COLORS.into_iter().cycle()).map(line).collect()
}

/// Tints the pixels whose labels are among `ranks`, and more strongly those at their edge.
pub(super) fn highlight(frame: &mut Frame, labels: &[u32], ranks: Range<u32>) {
    const TINT: [u32; 4] = [255, 214, 64, 255];
    let width = frame.width() as usize;
    let is_chosen = |index: usize| labels.get(index).is_none_or(|label| ranks.contains(label));
    for (index, pixel) in frame.pixels.iter_mut().enumerate().filter(|&(index, _)| is_chosen(index)) {
        let neighbours = [index.wrapping_sub(1), index + 1, index.wrapping_sub(width), index + width];
        let share = if neighbours.into_iter().all(is_chosen) { 40 } else { 230 };
        let bytes = pixel.to_ne_bytes();
        *pixel = u32::from_ne_bytes(
            [0, 1, 2, 3].map(|k| ((u32::from(bytes[k]) * (255 - share) + TINT[k] * share) / 255) as u8),
        );
    }
}

/// Unlit, so that it casts no shadow and has the same colour in any scene.
static GHOST: LazyLock<Surface> =
    LazyLock::new(|| Surface { color: [1.0, 0.1, 0.6, 0.3], shading: Shading::Unlit, ..Surface::default() });

/// The visible meshes of some nodes, as ghosts.
pub(super) fn ghosts<'a>(pose: &'a Pose, nodes: &'a [NodeId]) -> impl Iterator<Item = Instance<'a>> {
    let meshes = nodes.iter().flat_map(|&node| pose.mesh_instances_as_drawn(node));
    meshes.map(|mesh| Instance { surface: &GHOST, label: NO_LABEL, ..mesh })
}

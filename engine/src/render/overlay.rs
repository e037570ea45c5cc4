//! What is drawn with a scene and is none of its meshes: axes, bones, frusta, paths, ghosts and a selection.

use std::ops::Range;
use std::sync::LazyLock;

use glam::{DAffine3, DMat3, DVec3};

use super::framing::ChosenView;
use super::paths::Paths;
use super::{Frame, RenderOptions};
use crate::geometry::{Geometry, MeshData, Stroke};
use crate::raster::{Instance, NO_LABEL, Shading, Surface, View};
use crate::scene::{NodeId, Pose};
use crate::transform::unit;

/// The length of a node's axes and of a marker's, as a share of the picture's height.
pub(super) const AXIS_LENGTH: f64 = 0.05;
const MARKER_LENGTH: f64 = 0.16;

static AXES: LazyLock<(Geometry, Surface)> = LazyLock::new(|| {
    let data = MeshData {
        positions: DVec3::AXES.into_iter().flat_map(|axis| [DVec3::ZERO, axis]).collect(),
        colors: MeshData::AXIS_COLORS.into_iter().flat_map(|color| [color; 2]).collect(),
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
    /// In the world.
    lines: Vec<(Geometry, Surface)>,
    pub paths: Paths,
}

impl Overlays {
    /// Those that depend on the view, which is all but the paths.
    pub fn update(&mut self, pose: &Pose, options: &RenderOptions, chosen: &ChosenView, grid: Option<MeshData>) {
        let ranks = 0..if options.axes { pose.tree().nodes.len() as u32 } else { 0 };
        let nodes = ranks.filter(|&rank| !pose.is_hidden(rank)).map(|rank| (pose.world_at(rank), AXIS_LENGTH));
        let markers = options.markers.iter().map(|marker| (marker, MARKER_LENGTH));
        self.axes.clear();
        self.axes.extend(markers.chain(nodes).filter_map(|(world, share)| sized_for_view(world, share, &chosen.view)));

        let frusta = (0..pose.cameras.len()).filter_map(|camera| frustum(pose, camera, chosen));
        let in_depth = Surface { on_top: false, ..overlay_surface([1.0, 0.62, 0.12, 1.0]) };
        let grid = grid.map(|mesh| (mesh, Surface { color: [0.4, 0.42, 0.46, 0.7], ..in_depth.clone() }));
        let lines = frusta.map(|mesh| (mesh, in_depth.clone())).chain(skeleton(pose, options.skeleton)).chain(grid);
        // What is beyond the range of f32 cannot be seen.
        self.lines = lines.filter_map(|(mesh, surface)| Some((Geometry::new(mesh).ok()?, surface))).collect();
    }

    pub fn instances(&self) -> impl Iterator<Item = Instance<'_>> {
        let axes = self.axes.iter().map(|world| (&*AXES, world));
        let lines = self.lines.iter().chain(self.paths.lines()).map(|lines| (lines, &DAffine3::IDENTITY));
        axes.chain(lines).map(|((geometry, surface), world_from_model)| Instance {
            geometry,
            world_from_model,
            surface,
            label: NO_LABEL,
        })
    }
}

/// The joints, over light bones, over a dark outline. At equal depth the earlier is in front.
fn skeleton(pose: &Pose, is_whole: bool) -> impl Iterator<Item = (MeshData, Surface)> {
    let ends: Vec<DVec3> = pose.bones(is_whole).flatten().collect();
    let layer = |(width, are_points, color): (f32, bool, [f32; 4])| {
        let mut mesh = MeshData::separate_lines(ends.clone(), Stroke { width, dash: None });
        if are_points {
            mesh.segments = (0..ends.len() as u32).map(|end| [end; 2]).collect();
        }
        (mesh, overlay_surface(color))
    };
    let layers = [
        (4.0, true, [1.0, 0.42, 0.04, 1.0]),
        (4.0, false, [0.9, 0.9, 0.9, 1.0]),
        (7.0, false, [0.01, 0.01, 0.015, 1.0]),
    ];
    (!ends.is_empty()).then(|| layers.map(layer)).into_iter().flatten()
}

/// The edges of what a camera sees, if it is to be shown from this view.
fn frustum(pose: &Pose, index: usize, chosen: &ChosenView) -> Option<MeshData> {
    /// Of one with no `far` and no `aim`, as a share of the picture's height.
    const LENGTH: f64 = 0.25;
    let (node, aim) = pose.compiled.attachments.cameras[index];
    let is_shown = pose.scene.entry(node).node.camera.as_ref()?.is_shown && !pose.is_hidden(pose.tree().rank(node));
    (is_shown && (chosen.camera != Some(node) || chosen.is_moved)).then_some(())?;
    let frame = pose.camera_frame(index);
    let lens = pose.cameras[index].lens(f64::from(chosen.view.size[0]) / f64::from(chosen.view.size[1]));
    let far = match aim {
        _ if lens.far.is_finite() => lens.far,
        Some(aim) => pose.world(aim).translation.distance(frame.translation),
        None => lens.near + sized_for_view(&frame, LENGTH, &chosen.view)?.z_axis.length(),
    };
    let window = [(lens.left, lens.bottom), (lens.right, lens.bottom), (lens.right, lens.top), (lens.left, lens.top)];
    let corner = |corner: usize, distance: f64| {
        let (x, y) = window[corner % 4];
        let scale = if lens.perspective { distance } else { 1.0 };
        frame.transform_point3(DVec3::new(x * scale, y * scale, -distance))
    };
    let start = if lens.perspective { 0.0 } else { lens.near };
    let edges = |k| {
        [
            corner(k, start),
            corner(k, far),
            corner(k, far),
            corner(k + 1, far),
            corner(k, lens.near),
            corner(k + 1, lens.near),
        ]
    };
    Some(MeshData::separate_lines((0..4).flat_map(edges).collect(), Stroke { width: 2.0, dash: None }))
}

impl Pose<'_> {
    /// The origins of the parent and the child of each bone that shows: all, or those that the scene asks for.
    pub(super) fn bones(&self, is_whole: bool) -> impl Iterator<Item = [DVec3; 2]> {
        let tree = self.tree();
        let has_skeleton =
            |node: &&NodeId| self.scene.entry(**node).node.annotations.as_ref().is_some_and(|own| own.skeleton);
        let tops = self.compiled.attachments.annotated.iter().filter(has_skeleton).map(|&top| tree.subtree(top));
        let mut covered = 0;
        let ranks = is_whole.then_some(0..tree.nodes.len() as u32).into_iter().chain(tops).flat_map(move |ranks| {
            let start = covered.max(ranks.start + 1);
            covered = covered.max(ranks.end);
            start..ranks.end
        });
        ranks.filter(|&rank| !self.is_hidden(rank) && self.is_joint(rank)).filter_map(|rank| {
            let parent = self.parent(tree.nodes[rank as usize]).0?;
            Some([self.world(parent).translation, self.world_at(rank).translation])
        })
    }

    /// False for a leaf that only holds something for its parent, such as a robot's `visual#0`.
    pub(super) fn is_joint(&self, rank: u32) -> bool {
        let entry = self.scene.entry(self.tree().nodes[rank as usize]);
        let holds = entry.node.mesh.is_some() || entry.node.light.is_some() || entry.node.camera.is_some();
        !(holds && entry.name().contains('#') && self.tree().subtree_at(rank).len() == 1)
    }
}

/// A frame's directions, at a length that looks the same wherever it is. `None` at or behind the eye.
pub(super) fn sized_for_view(world: &DAffine3, share: f64, view: &View) -> Option<DAffine3> {
    let distance = if view.lens.perspective { -view.to_eye(world.translation).z } else { 1.0 };
    let length = share * (view.lens.top - view.lens.bottom) * distance;
    let [x, y, z] = [0, 1, 2].map(|axis| unit(world.matrix3.col(axis)).unwrap_or_default() * length);
    (length > 0.0 && world.is_finite()).then_some(DAffine3 { matrix3: DMat3::from_cols(x, y, z), ..*world })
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
    meshes.map(as_ghost)
}

pub(super) fn as_ghost(mesh: Instance<'_>) -> Instance<'_> {
    Instance { surface: &GHOST, label: NO_LABEL, ..mesh }
}

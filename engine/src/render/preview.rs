//! What only the live preview draws: a grid, a ghost, and the scene without some of its nodes.

use glam::{DAffine3, DVec3};

use super::Renderer;
use super::framing::upright;
use crate::geometry::{Bounds, MeshData, Stroke};
use crate::raster::{Instance, View};
use crate::scene::{NodeId, Pose, Scene};
use crate::transform::inverse;

/// The grid has this many lines on each side of its middle.
const GRID_LINES: i32 = 10;

/// Additions to the [`RenderOptions`](super::RenderOptions). Their nodes must be in the scene that is drawn.
#[derive(Clone, Debug, Default)]
pub struct Extras {
    /// The step of a grid on the ground.
    pub grid: Option<f64>,
    /// These and all below them are left out.
    pub hidden: Vec<NodeId>,
    /// A node's subtree is drawn again, see-through, as if the node had this matrix to the world.
    pub ghost: Option<(NodeId, DAffine3)>,
}

/// Those of a renderer.
pub fn extras_of(renderer: &mut Renderer) -> &mut Extras {
    &mut renderer.extras
}

impl Extras {
    pub(super) fn hide(&self, pose: &Pose, instances: &mut Vec<Instance>) {
        for ranks in self.hidden.iter().map(|&node| pose.tree().subtree(node)) {
            instances.retain(|instance| !ranks.contains(&instance.label));
        }
    }

    /// The meshes of the ghost, and their matrices.
    pub(super) fn ghosts<'a>(&self, pose: &'a Pose) -> Vec<(Instance<'a>, DAffine3)> {
        let moved = self.ghost.and_then(|(node, world)| Some((node, world * inverse(&pose.world(node))?)));
        let meshes = |(node, shift): (NodeId, DAffine3)| {
            subtree_meshes(pose, node).map(move |mesh| (mesh, shift * *mesh.world_from_model))
        };
        moved.into_iter().flat_map(meshes).collect()
    }

    pub(super) fn grid_lines(&self, pose: &Pose, view: &View) -> Option<MeshData> {
        let step = self.grid?;
        let turn = upright(pose.scene.settings.up);
        let line = |k: i32| [(k, -GRID_LINES), (k, GRID_LINES), (-GRID_LINES, k), (GRID_LINES, k)];
        let point = |(x, z): (i32, i32)| turn * DVec3::new(x.into(), 0.0, z.into()) * step;
        let width = (720.0 / view.size[1] as f32).min(1.0);
        Some(MeshData::separate_lines(
            (-GRID_LINES..=GRID_LINES).flat_map(line).map(point).collect(),
            Stroke { width, dash: None },
        ))
    }
}

fn subtree_meshes<'a>(pose: &'a Pose, node: NodeId) -> impl Iterator<Item = Instance<'a>> {
    let parts = pose.compiled.attachments.drawables_in(pose.tree().subtree(node));
    parts.map(|index| pose.instance(index)).filter(|mesh| !pose.is_hidden(mesh.label))
}

/// A box around the meshes of a subtree, if it has any.
pub fn bounds_below(pose: &Pose, node: NodeId) -> Option<Bounds> {
    subtree_meshes(pose, node).map(|mesh| mesh.geometry.bounds.transformed(mesh.world_from_model)).reduce(Bounds::union)
}

/// Whether anything in it moves.
pub fn is_animated(scene: &Scene) -> bool {
    scene.compiled().is_ok_and(|compiled| compiled.is_animated())
}

/// The animations of a glTF file that was opened directly.
pub fn clips(scene: &Scene) -> &[String] {
    &scene.origin.clips
}

/// Whether it has a model that may have collision shapes.
pub fn has_robots(scene: &Scene) -> bool {
    scene.nodes().any(|(node, _)| scene.entry(node.id()).node.element.is_some())
}

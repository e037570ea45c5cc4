//! What hangs on the nodes, listed in depth-first order: meshes with their materials, lights and cameras.

use std::collections::HashMap;
use std::ops::Range;
use std::sync::Arc;

use super::super::{Material, MaterialSpec, NodeId, Part, material::Substrate};
use super::{Faults, Slot, TreeOrder};
use crate::animation::{Dataflow, Dependence, Number, Scope};
use crate::geometry::{Geometry, Rigging};
use crate::raster::Surface;
use crate::source::{Problem, Span};

/// One part of one node's mesh.
pub(crate) struct Drawable {
    pub rank: u32,
    pub surface: Slot,
    pub geometry: Arc<Geometry>,
    /// Only if the node skins or morphs it.
    pub rigging: Option<Arc<Rigging>>,
    /// It is built again for each pose, from its node's shape.
    pub is_live: bool,
}

/// A material that can change, in the scope of the node that has it.
pub(crate) struct AnimatedMaterial {
    pub material: Material,
    pub scope: Scope,
    pub node: NodeId,
    pub substrate: Substrate,
    /// How many drawables have it. Edits can leave none.
    pub uses: usize,
}

#[derive(Default)]
pub(crate) struct Attachments {
    pub drawables: Vec<Drawable>,
    /// The indices in `drawables` of those that are skinned, morphed or live.
    pub deformed: Vec<usize>,
    pub still_surfaces: Vec<Surface>,
    pub animated_materials: Vec<AnimatedMaterial>,
    /// The ranks of the nodes that are hidden or may be.
    pub switches: Vec<u32>,
    pub lights: Vec<NodeId>,
    pub annotated: Vec<NodeId>,
    /// Each with the node at which it aims.
    pub cameras: Vec<(NodeId, Option<NodeId>)>,
}

impl Attachments {
    pub(super) fn new(tree: &TreeOrder, dataflow: &Dataflow, faults: &mut Faults) -> Self {
        let scene = faults.scene;
        let mut attachments = Self::default();
        attachments.replan(0..tree.nodes.len() as u32, tree, dataflow, faults);
        attachments.find_deformed();
        let mut aims = HashMap::new();
        for &id in &tree.nodes {
            let entry = scene.entry(id);
            attachments.annotated.extend(entry.node.annotations.as_ref().map(|_| id));
            attachments.lights.extend(entry.node.light.as_ref().map(|_| id));
            if let Some(camera) = &entry.node.camera {
                let context = dataflow.context(&scene.bindings, entry.scope);
                if camera.numbers().all(|number| number.dependence(&context) == Dependence::NONE) {
                    faults.keep(id, camera.resolve(&context, scene.settings.size));
                }
                let aim = camera.aim.as_ref().and_then(|name| {
                    *aims.entry(&name.text).or_insert_with(|| faults.problems.keep(scene.resolve(name)))
                });
                attachments.cameras.push((id, aim));
            }
            if scene.skins.get(&id).is_some_and(|joints| joints.iter().any(|&joint| scene.node(joint).is_none())) {
                faults.keep::<()>(id, Err(Problem::error(Span::NOWHERE, "a joint of the skin has been removed")));
            }
        }
        attachments
    }

    /// The indices in `drawables` of those that belong to these ranks.
    pub fn drawables_in(&self, ranks: Range<u32>) -> Range<usize> {
        let first_from = |rank| self.drawables.partition_point(|drawable| drawable.rank < rank);
        first_from(ranks.start)..first_from(ranks.end)
    }

    /// Lists the drawables and switches of some nodes, in place of those that they had.
    pub(super) fn replan(&mut self, ranks: Range<u32>, tree: &TreeOrder, dataflow: &Dataflow, faults: &mut Faults) {
        let scene = faults.scene;
        let mut lister = Lister {
            attachments: self,
            dataflow,
            drawables: Vec::new(),
            switches: Vec::new(),
            shared_surfaces: HashMap::new(),
            default_material: Material::default(),
        };
        // The nodes above the current one that have a material, each with the end of its subtree.
        let first = tree.nodes.get(ranks.start as usize);
        let mut owners = Vec::from_iter(
            first.and_then(|&first| scene.material_owner(first)).map(|owner| (owner, tree.subtree(owner).end)),
        );
        for rank in ranks.clone() {
            let id = tree.nodes[rank as usize];
            while owners.pop_if(|(_, end)| *end <= rank).is_some() {}
            if scene.entry(id).node.material.is_some() {
                owners.push((id, tree.subtree_at(rank).end));
            }
            lister.add(id, rank, owners.last().map(|(owner, _)| *owner), faults);
        }

        let Lister { drawables, switches, .. } = lister;
        let [from, to] = [ranks.start, ranks.end].map(|end| self.switches.partition_point(|&rank| rank < end));
        self.switches.splice(from..to, switches);
        if self.drawables.is_empty() {
            self.drawables = drawables;
            return;
        }
        for old in self.drawables.splice(self.drawables_in(ranks), drawables).filter(|old| old.surface.moves()) {
            self.animated_materials[old.surface.index()].uses -= 1;
        }
        // No edit adds a skin or a live shape, so a scene without one has nothing to find.
        if !self.deformed.is_empty() {
            self.find_deformed();
        }
    }

    fn find_deformed(&mut self) {
        let is_deformed = |index: &usize| self.drawables[*index].rigging.is_some() || self.drawables[*index].is_live;
        self.deformed = (0..self.drawables.len()).filter(is_deformed).collect();
    }
}

struct Lister<'a> {
    attachments: &'a mut Attachments,
    dataflow: &'a Dataflow,
    drawables: Vec<Drawable>,
    switches: Vec<u32>,
    shared_surfaces: HashMap<(*const MaterialSpec, Substrate), (Scope, Slot)>,
    default_material: Material,
}

impl Lister<'_> {
    /// `material_owner` is the nearest node, this one included, that has a material.
    fn add(&mut self, id: NodeId, rank: u32, material_owner: Option<NodeId>, faults: &mut Faults) {
        let scene = faults.scene;
        let node = &scene.entry(id).node;
        let context = self.dataflow.context(&scene.bindings, scene.entry(id).scope);
        let mut sizes = node.live_shape.iter().flat_map(|shape| shape.numbers());
        let is_live = sizes.any(|(size, _)| size.dependence(&context) != Dependence::NONE);
        for part in node.mesh.iter().flat_map(|mesh| mesh.parts.iter()).filter(|part| !part.geometry.is_empty()) {
            let Some(surface) = self.surface(id, material_owner, part, faults) else { continue };
            if surface.moves() {
                self.attachments.animated_materials[surface.index()].uses += 1;
            }
            let rigging = part.rigging.clone().filter(|_| node.deformer.is_some());
            self.drawables.push(Drawable { rank, surface, geometry: part.geometry.clone(), rigging, is_live });
        }
        if node.visible.dependence(&context) != Dependence::NONE
            || faults.keep(id, node.visible.value(&context)) == Some(0.0)
        {
            self.switches.push(rank);
        }
    }

    fn surface(
        &mut self,
        id: NodeId,
        material_owner: Option<NodeId>,
        part: &Part,
        faults: &mut Faults,
    ) -> Option<Slot> {
        let scene = faults.scene;
        let keeps_own = material_owner != Some(id) && !scene.entry(id).node.ignores_file_materials;
        let inherited = material_owner.and_then(|owner| scene.entry(owner).node.material.as_ref());
        // Tinted by the part that they are put on, axes would lose their three colours.
        let is_axes = scene.entry(id).node.mesh.as_ref().is_some_and(|mesh| mesh.is_axes());
        let inherited = inherited.filter(|_| !(is_axes && keeps_own));
        let material = part
            .material
            .as_ref()
            .filter(|_| keeps_own)
            .or(inherited)
            .or(part.fallback.as_ref())
            .unwrap_or(&self.default_material);
        let node = material_owner.unwrap_or(id);
        let scope = if material.0.numbers().any(Number::is_local) { scene.entry(node).scope } else { Scope::default() };
        let substrate = Substrate {
            has_vertex_colors: !part.geometry.topology.colors.is_empty(),
            shows_both_sides: part.geometry.traits.shows_both_sides,
        };
        // Remembering only the last scope is enough, as a scope's nodes come together.
        let key = (Arc::as_ptr(&material.0), substrate);
        if let Some(&(_, slot)) = self.shared_surfaces.get(&key).filter(|known| known.0 == scope) {
            return Some(slot);
        }
        let Attachments { still_surfaces, animated_materials, .. } = self.attachments;
        let context = self.dataflow.context(&scene.bindings, scope);
        let slot = if material.0.numbers().all(|number| number.dependence(&context) == Dependence::NONE) {
            still_surfaces.push(faults.keep(node, material.0.surface(&context, substrate))?);
            Slot::still(still_surfaces.len() - 1)
        } else {
            animated_materials.push(AnimatedMaterial { material: material.clone(), scope, node, substrate, uses: 0 });
            Slot::moving(animated_materials.len() - 1)
        };
        self.shared_surfaces.insert(key, (scope, slot));
        Some(slot)
    }
}

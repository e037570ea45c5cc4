//! A scene compiled for posing: what never changes is worked out once, and the rest is listed.

use std::collections::HashMap;
use std::ops::Range;
use std::sync::{Arc, Mutex};

use glam::DAffine3;
use slotmap::SecondaryMap;

use super::fast_walk::{Base, Chunk, Planner, Scratch, WalkContext};
use super::{Material, MaterialSpec, NodeId, Part, Scene};
use crate::animation::{Number, Scope};
use crate::geometry::{Geometry, Rigging};
use crate::raster::Surface;
use crate::source::{Error, Problem, Problems, Span};

/// A index in one of two lists: of what is worked out once, or of what each pose works out.
#[derive(Clone, Copy, Debug)]
pub(crate) struct Slot(u32);

impl Slot {
    fn new(index: usize, moves: bool) -> Self {
        Self((index as u32) << 1 | u32::from(moves))
    }

    pub fn moves(self) -> bool {
        self.0 & 1 != 0
    }

    #[inline]
    pub fn get<'a, T>(self, still: &'a [T], moving: &'a [T]) -> &'a T {
        &(if self.moves() { moving } else { still })[self.0 as usize >> 1]
    }
}

/// One part of one node's mesh.
pub(crate) struct Drawable {
    pub rank: u32,
    pub world: Slot,
    pub surface: Slot,
    pub geometry: Arc<Geometry>,
    pub rigging: Option<Arc<Rigging>>,
}

/// A material in the scope of the node that set it.
#[derive(Clone)]
pub(super) struct AnimatedMaterial {
    pub material: Material,
    pub scope: Scope,
    pub node: NodeId,
    pub has_vertex_colors: bool,
}

/// A node's rank is its index in depth-first order.
#[derive(Default)]
pub(crate) struct CompiledScene {
    /// By rank, as are `worlds` and `ends`.
    pub order: Vec<NodeId>,
    pub worlds: Vec<Slot>,
    /// The rank after each node's last descendant.
    ends: Vec<u32>,
    pub ranks: SecondaryMap<NodeId, u32>,
    pub still_worlds: Vec<DAffine3>,
    pub(super) chunks: Vec<Chunk>,
    pub drawables: Vec<Drawable>,
    /// The indices in `drawables` of those that are skinned or morphed.
    pub deformed: Vec<usize>,
    pub still_surfaces: Vec<Surface>,
    pub(super) animated_materials: Vec<AnimatedMaterial>,
    /// The nodes that are hidden or may be.
    pub switches: Vec<NodeId>,
    pub lights: Vec<NodeId>,
    /// Each with the node at which it aims.
    pub cameras: Vec<(NodeId, Option<NodeId>)>,
    /// The default camera's frame, for the last few shapes of picture.
    pub framings: Mutex<Vec<(f64, DAffine3)>>,
}

impl CompiledScene {
    /// The ranks of a node and all below it.
    pub fn subtree(&self, node: NodeId) -> Range<u32> {
        self.ranks[node]..self.ends[self.ranks[node] as usize]
    }

    /// Whether any vertex can move, appear or vanish.
    pub fn is_animated(&self) -> bool {
        !(self.chunks.is_empty() && self.deformed.is_empty() && self.switches.is_empty())
    }

    #[cfg(feature = "gltf")]
    pub fn has_moving_materials(&self) -> bool {
        !self.animated_materials.is_empty()
    }

    pub(super) fn compile(scene: &Scene) -> Result<Self, Error> {
        let mut compiler = Compiler {
            scene,
            compiled: Self::default(),
            problems: Problems::default(),
            planners: [Planner::new(scene), Planner::new(scene)],
            counts: [0; 2],
            ancestors: Vec::new(),
            shared_surfaces: HashMap::new(),
            aims: HashMap::new(),
            default_material: Material::default(),
        };
        let count = scene.node_count();
        compiler.compiled.order.reserve_exact(count);
        compiler.compiled.worlds.reserve_exact(count);
        compiler.compiled.ends = vec![count as u32; count];
        for (node, depth) in scene.walk(None) {
            compiler.add(node, depth);
        }
        compiler.finish()
    }
}

struct Ancestor {
    rank: u32,
    /// The nearest node, this one included, that sets a material.
    material_owner: Option<NodeId>,
}

struct Compiler<'a> {
    scene: &'a Scene,
    compiled: CompiledScene,
    problems: Problems,
    /// For the nodes that do not move and for those that do, as is `counts`.
    planners: [Planner<'a>; 2],
    counts: [usize; 2],
    ancestors: Vec<Ancestor>,
    shared_surfaces: HashMap<(*const MaterialSpec, bool), (Scope, Slot)>,
    aims: HashMap<&'a str, Option<NodeId>>,
    default_material: Material,
}

impl Compiler<'_> {
    fn keep<T>(&mut self, node: NodeId, result: Result<T, Problem>) -> Option<T> {
        // Naming the node costs a walk to the top, which a million copies of one mistake must not pay.
        let named = result.map_err(|problem| match self.problems.has_error_at(problem.span) {
            true => problem,
            false => self.scene.in_node(problem, node, None),
        });
        self.problems.keep(named)
    }

    fn add(&mut self, id: NodeId, depth: usize) {
        let entry = self.scene.entry(id);
        let rank = self.compiled.order.len() as u32;
        for closed in self.ancestors.drain(depth..) {
            self.compiled.ends[closed.rank as usize] = rank;
        }
        let node = &entry.node;
        let context = self.scene.bindings.at_load(entry.scope);
        let parent =
            self.ancestors.last().filter(|_| node.inherit).map(|parent| self.compiled.worlds[parent.rank as usize]);
        let moves = parent.is_some_and(Slot::moves) || node.ops.iter().any(|op| op.varies(&context));
        let base = match parent {
            Some(parent) if parent.moves() == moves => Base::Parent,
            Some(parent) => Base::Still(parent.0 >> 1),
            None => Base::World,
        };
        let planned = self.planners[usize::from(moves)].add(id, depth, base);
        self.keep(id, planned);
        self.walk_still_chunks();

        let world = Slot::new(self.counts[usize::from(moves)], moves);
        self.counts[usize::from(moves)] += 1;
        self.compiled.order.push(id);
        self.compiled.worlds.push(world);
        self.compiled.ranks.insert(id, rank);
        let material_owner = node.material.as_ref().map(|_| id).or_else(|| self.ancestors.last()?.material_owner);
        self.ancestors.push(Ancestor { rank, material_owner });

        for part in node.mesh.iter().flat_map(|mesh| mesh.parts.iter()).filter(|part| !part.geometry.is_empty()) {
            let Some(surface) = self.surface(id, material_owner, part) else { continue };
            if part.rigging.is_some() && node.deformer.is_some() {
                self.compiled.deformed.push(self.compiled.drawables.len());
            }
            let Part { geometry, rigging, .. } = part;
            self.compiled.drawables.push(Drawable {
                rank,
                world,
                surface,
                geometry: geometry.clone(),
                rigging: rigging.clone(),
            });
        }
        self.add_attachments(id);
    }

    fn add_attachments(&mut self, id: NodeId) {
        let scene = self.scene;
        let node = &scene.entry(id).node;
        let context = scene.bindings.at_load(scene.entry(id).scope);
        if node.visible.varies(&context) || self.keep(id, node.visible.value(&context)) == Some(0.0) {
            self.compiled.switches.push(id);
        }
        if node.light.is_some() {
            self.compiled.lights.push(id);
        }
        if let Some(camera) = &node.camera {
            if !camera.numbers().any(|number| number.varies(&context)) {
                self.keep(id, camera.resolve(&context));
            }
            let aim = camera.aim.as_ref().and_then(|name| {
                *self.aims.entry(&name.text).or_insert_with(|| self.problems.keep(scene.resolve(name)))
            });
            self.compiled.cameras.push((id, aim));
        }
        if scene.skins.get(&id).is_some_and(|joints| joints.iter().any(|&joint| scene.node(joint).is_none())) {
            self.keep::<()>(id, Err(Problem::error(Span::NOWHERE, "a joint of the skin has been removed")));
        }
    }

    fn surface(&mut self, node: NodeId, material_owner: Option<NodeId>, part: &Part) -> Option<Slot> {
        let scene = self.scene;
        let own = part
            .material
            .as_ref()
            .filter(|_| material_owner != Some(node) && !scene.entry(node).node.ignores_file_materials);
        let inherited = material_owner.and_then(|material_owner| scene.entry(material_owner).node.material.as_ref());
        let material = own.or(inherited).unwrap_or(&self.default_material).clone();
        let setter = material_owner.unwrap_or(node);
        let scope =
            if material.0.numbers().any(Number::is_local) { scene.entry(setter).scope } else { Scope::default() };
        let has_vertex_colors = !part.geometry.topology.colors.is_empty();
        // Remembering only the last scope is enough, as a scope's nodes come together.
        let key = (Arc::as_ptr(&material.0), has_vertex_colors);
        if let Some(&(_, slot)) = self.shared_surfaces.get(&key).filter(|known| known.0 == scope) {
            return Some(slot);
        }
        let context = scene.bindings.at_load(scope);
        let slot = if material.0.numbers().any(|number| number.varies(&context)) {
            self.compiled.animated_materials.push(AnimatedMaterial {
                material,
                scope,
                node: setter,
                has_vertex_colors,
            });
            Slot::new(self.compiled.animated_materials.len() - 1, true)
        } else {
            let surface = self.keep(setter, material.0.surface(&context, has_vertex_colors))?;
            self.compiled.still_surfaces.push(surface);
            Slot::new(self.compiled.still_surfaces.len() - 1, false)
        };
        self.shared_surfaces.insert(key, (scope, slot));
        Some(slot)
    }

    /// Walks each chunk of still nodes as soon as it is planned, so that only the results are kept.
    fn walk_still_chunks(&mut self) {
        while let Some(chunk) = self.planners[0].finished.pop() {
            let bindings = &self.scene.bindings;
            let first = self.compiled.still_worlds.len();
            self.compiled.still_worlds.resize(first + chunk.length, DAffine3::IDENTITY);
            let walk_context = WalkContext { bindings, clock: &Default::default(), still: &[] };
            if chunk.walk(walk_context, &mut Scratch::default(), &mut self.compiled.still_worlds[first..]) {
                continue;
            }
            let mut nodes = self.compiled.order.iter().zip(&self.compiled.worlds).filter(|(_, slot)| !slot.moves());
            let overflows = |slot: &Slot| {
                self.compiled.still_worlds.get(slot.0 as usize >> 1).is_some_and(|world| !world.is_finite())
            };
            if let Some((&node, _)) = nodes.find(|(_, slot)| !self.problems.failed() && overflows(slot)) {
                self.keep::<()>(node, Err(overflow()));
            }
        }
    }

    fn finish(mut self) -> Result<CompiledScene, Error> {
        self.planners.iter_mut().for_each(Planner::finish_chunk);
        self.walk_still_chunks();
        self.compiled.chunks = std::mem::take(&mut self.planners[1].finished);
        self.problems.finish(&self.scene.sources).map(|_| self.compiled)
    }
}

pub(super) fn overflow() -> Problem {
    Problem::error(Span::NOWHERE, "the world matrix grows past the largest number")
}

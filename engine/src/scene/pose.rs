//! A scene at one time.

use std::ops::Range;
use std::sync::{Arc, OnceLock};

use glam::{DAffine3, DMat3, DVec3};
use rayon::prelude::*;

use super::compiled::{Drawable, overflow};
use super::fast_walk::{Scratch, WalkContext};
use super::{CompiledScene, NodeId, ResolvedCamera, Scene};
use crate::animation::{Clock, Context, Scope, Shortest, product};
use crate::geometry::{Bounds, Geometry};
use crate::raster::{Instance, ResolvedLight, Rgba, Surface};
use crate::source::{Error, Problem, Problems};
use crate::transform::relative;

/// Every world matrix of a scene at one time. It depends on nothing but the scene and that time.
pub struct Pose<'a> {
    pub(crate) scene: &'a Scene,
    pub(crate) compiled: &'a Arc<CompiledScene>,
    pub(crate) clock: Clock,
    moving_worlds: Vec<DAffine3>,
    moving_surfaces: Vec<Surface>,
    /// Ranks, in order and not overlapping.
    pub(crate) hidden: Vec<Range<u32>>,
    /// One for each of the compiled scene's `deformed`, made when first needed.
    deformed: OnceLock<Vec<(Geometry, DAffine3)>>,
    /// The scene's own lights that are not hidden.
    pub(crate) lights: Vec<ResolvedLight>,
    /// One for each of the compiled scene's cameras.
    pub(crate) cameras: Vec<ResolvedCamera>,
    pub(crate) ambient: f32,
    pub(crate) background: Rgba,
}

impl Scene {
    /// The scene at a time in seconds, inside its duration or not.
    ///
    /// # Errors
    /// If an expression is not finite then, or an op has no matrix. The message names the node.
    pub fn pose(&self, time: f64) -> Result<Pose<'_>, Error> {
        let compiled = self.compiled()?;
        let mut pose = Pose {
            scene: self,
            compiled,
            clock: Clock::default(),
            moving_worlds: bytemuck::zeroed_vec(compiled.order.len() - compiled.still_worlds.len()),
            moving_surfaces: Vec::new(),
            hidden: Vec::new(),
            deformed: OnceLock::new(),
            lights: Vec::new(),
            cameras: Vec::new(),
            ambient: 0.0,
            background: [0.0; 4],
        };
        pose.update(time)?;
        Ok(pose)
    }
}

impl<'a> Pose<'a> {
    /// The same as [`Scene::pose`], in this pose's memory. Parts that do not move cost nothing.
    ///
    /// # Errors
    /// As for [`Scene::pose`].
    pub fn at(mut self, time: f64) -> Result<Self, Error> {
        self.update(time).map(|()| self)
    }

    /// The time, in seconds.
    pub fn time(&self) -> f64 {
        self.clock.time
    }

    /// The matrix from a node's frame to the world.
    ///
    /// # Panics
    /// If the node is not in the scene.
    pub fn world(&self, node: NodeId) -> DAffine3 {
        *self.world_at(self.compiled.ranks[node])
    }

    /// The product of a node's own ops.
    ///
    /// # Panics
    /// If the node is not in the scene.
    pub fn local(&self, node: NodeId) -> DAffine3 {
        // Posing has evaluated these same ops, so they cannot fail now.
        product(&self.scene.entry(node).node.ops, &self.context(node)).unwrap_or(DAffine3::NAN)
    }

    /// The matrix from one node's frame to another's.
    ///
    /// # Errors
    /// If `frame` has no inverse, as under a scale of zero.
    ///
    /// # Panics
    /// If either node is not in the scene.
    pub fn relative(&self, node: NodeId, frame: NodeId) -> Result<DAffine3, Error> {
        relative(&self.world(node), &self.world(frame)).ok_or_else(|| self.scene.no_inverse(frame, self.time()))
    }

    /// The tightest box around every visible vertex, if there is one.
    pub fn bounds(&self) -> Option<Bounds> {
        let around = |instance: Instance| {
            Bounds::around(instance.geometry.points().map(|point| instance.world_from_model.transform_point3(point)))
        };
        self.instances().into_par_iter().filter_map(around).reduce_with(Bounds::union)
    }

    pub(crate) fn context(&self, node: NodeId) -> Context<'_> {
        self.clock.context(&self.scene.bindings, self.scene.entry(node).scope)
    }

    pub(crate) fn world_at(&self, rank: u32) -> &DAffine3 {
        self.compiled.worlds[rank as usize].get(&self.compiled.still_worlds, &self.moving_worlds)
    }

    pub(crate) fn is_hidden(&self, rank: u32) -> bool {
        is_in_ranges(&self.hidden, rank)
    }

    /// One of the compiled scene's drawables as it is now, hidden or not. Its label is its node's rank.
    #[inline]
    pub(crate) fn instance(&self, index: usize) -> Instance<'_> {
        let drawable = &self.compiled.drawables[index];
        let (geometry, world_from_model) = match self.compiled.deformed.binary_search(&index) {
            Ok(deformed) => {
                let all = || {
                    self.compiled.deformed.iter().map(|&index| self.deform(&self.compiled.drawables[index])).collect()
                };
                let (geometry, world) = &self.deformed.get_or_init(all)[deformed];
                (geometry, world)
            }
            Err(_) => (&*drawable.geometry, drawable.world.get(&self.compiled.still_worlds, &self.moving_worlds)),
        };
        let surface = drawable.surface.get(&self.compiled.still_surfaces, &self.moving_surfaces);
        Instance { geometry, world_from_model, surface, label: drawable.rank }
    }

    /// What is visible, in tree order.
    pub(crate) fn instances(&self) -> Vec<Instance<'_>> {
        let mut instances = Vec::with_capacity(self.compiled.drawables.len());
        let shown = self.compiled.drawables.iter().enumerate().filter(|(_, drawable)| !self.is_hidden(drawable.rank));
        instances.extend(shown.map(|(index, _)| self.instance(index)));
        instances
    }

    fn deform(&self, drawable: &Drawable) -> (Geometry, DAffine3) {
        let id = self.compiled.order[drawable.rank as usize];
        let deformer = &self.scene.entry(id).node.deformer;
        let rigging = &drawable.rigging;
        let (deformer, rigging) =
            deformer.as_ref().zip(rigging.as_ref()).expect("the rig lists only these as deformed");
        let mut weights = deformer.weights.clone();
        if let Some(channel) = &deformer.weight_channel {
            channel.sample(self.time(), &mut weights);
        }
        let joints = self.scene.skins.get(&id).filter(|_| !rigging.influences.is_empty()).into_iter().flatten();
        let mut joints: Vec<_> =
            joints.zip(&deformer.joint_from_model).map(|(&joint, bind)| self.world(joint) * *bind).collect();
        // A skin ignores its own node's transform. It is drawn in a frame near its joints, mirrored if they are.
        let frame = joints.first().map_or(self.world(id), |first| DAffine3 {
            matrix3: DMat3::from_diagonal(DVec3::new(first.matrix3.determinant().signum(), 1.0, 1.0)),
            translation: first.translation,
        });
        joints.iter_mut().for_each(|joint| *joint = relative(joint, &frame).unwrap_or(*joint));
        (rigging.deform(&drawable.geometry, &weights, &joints), frame)
    }

    fn update(&mut self, time: f64) -> Result<(), Error> {
        if !time.is_finite() {
            return Err(Error::plain(format!("the time must be a finite number, not {time}")));
        }
        self.clock = self.scene.bindings.clock(time);
        self.deformed.take();
        let mut problems = Problems::default();
        if !self.walk_chunks() {
            self.find_faults(&mut problems);
        }
        self.update_attachments(&mut problems);
        problems.finish(&self.scene.sources).map(drop)
    }

    fn walk_chunks(&mut self) -> bool {
        let walk_context =
            WalkContext { bindings: &self.scene.bindings, clock: &self.clock, still: &self.compiled.still_worlds };
        let mut rest = &mut self.moving_worlds[..];
        let chunks = self
            .compiled
            .chunks
            .iter()
            .map(|chunk| (chunk, rest.split_off_mut(..chunk.length).expect("legs visit each once")));
        let chunks = chunks.collect::<Vec<_>>().into_par_iter();
        chunks
            .map_init(Scratch::default, |scratch, (chunk, worlds)| chunk.walk(walk_context, scratch, worlds))
            .reduce(|| true, |a, b| a & b)
    }

    /// Goes over the nodes again, slowly, to say why the traversal failed.
    #[cold]
    fn find_faults(&self, problems: &mut Problems) {
        const MAX_NODES_BLAMED: usize = 1000;
        let scene = self.scene;
        let order = &self.compiled.order;
        let time = Some(self.time());
        let failing = |&node: &NodeId| Some((node, product(&scene.entry(node).node.ops, &self.context(node)).err()?));
        for (node, problem) in order.iter().filter_map(failing).take(MAX_NODES_BLAMED) {
            problems.add(scene.in_node(problem, node, time));
        }
        if !problems.failed() {
            let node = order.iter().copied().find(|&node| !self.world(node).is_finite()).unwrap_or(order[0]);
            problems.add(scene.in_node(overflow(), node, time));
        }
    }

    fn update_attachments(&mut self, problems: &mut Problems) {
        let scene = self.scene;
        let compiled = self.compiled;
        let time = self.time();
        let blame = |node: NodeId| move |problem| scene.in_node(problem, node, Some(time));
        self.hidden.clear();
        for &node in &compiled.switches {
            let visible = problems.keep(scene.entry(node).node.visible.value(&self.context(node)).map_err(blame(node)));
            if visible == Some(0.0) && self.hidden.last().is_none_or(|last| last.end <= compiled.ranks[node]) {
                self.hidden.push(compiled.subtree(node));
            }
        }
        self.moving_surfaces.clear();
        for animated in &compiled.animated_materials {
            let context = self.clock.context(&scene.bindings, animated.scope);
            let surface = animated.material.0.surface(&context, animated.has_vertex_colors);
            self.moving_surfaces.extend(problems.keep(surface.map_err(blame(animated.node))));
        }
        self.lights.clear();
        for &node in &compiled.lights {
            let Some(light) = &scene.entry(node).node.light else { continue };
            let resolved = problems.keep(light.resolve(&self.context(node), &self.world(node)).map_err(blame(node)));
            self.lights.extend(resolved.filter(|_| !is_in_ranges(&self.hidden, compiled.ranks[node])));
        }
        self.cameras.clear();
        for &(node, _) in &compiled.cameras {
            let Some(camera) = &scene.entry(node).node.camera else { continue };
            let resolved = problems.keep(camera.resolve(&self.context(node)).map_err(blame(node)));
            self.cameras.extend(resolved);
        }
        let top = self.clock.context(&scene.bindings, Scope::default());
        let at_time = |problem: Problem| problem.context(format_args!("at t = {}", Shortest(time)));
        let ambient = problems.keep(scene.settings.ambient.value(&top).map_err(at_time));
        self.ambient = ambient.unwrap_or_default().clamp(0.0, 1e30) as f32;
        self.background = problems.keep(scene.settings.background.value(&top).map_err(at_time)).unwrap_or_default();
    }
}

impl std::fmt::Debug for Pose<'_> {
    fn fmt(&self, f: &mut std::fmt::Formatter<'_>) -> std::fmt::Result {
        f.debug_struct("Pose").field("scene", self.scene).field("time", &self.time()).finish_non_exhaustive()
    }
}

/// `ranges` are in order and do not overlap.
pub(crate) fn is_in_ranges(ranges: &[Range<u32>], rank: u32) -> bool {
    ranges.get(ranges.partition_point(|range| range.end <= rank)).is_some_and(|range| range.start <= rank)
}

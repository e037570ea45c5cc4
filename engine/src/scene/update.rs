//! Making a pose, and bringing one up to date.

use std::sync::{Arc, OnceLock, PoisonError};

use super::compiled::{Driven, MovingWorlds, overflow};
use super::inputs::InputState;
use super::motion::{self, Frames, Solution};
use super::pose::is_in_ranges;
use super::{CompiledScene, Inputs, Label, NodeId, Pose, Scene};
use crate::animation::{Bindings, Clock, Scope, Shortest, Variable};
use crate::source::{Error, Problem, Problems, Span};
use crate::stamp::Stamp;

/// How many sets of driven inputs a scene stays compiled for.
const MAX_DRIVEN_SETS: usize = 4;

/// Once there is a changed input for every so many moving nodes, posing them all is quicker than finding which.
const NODES_PER_INPUT: usize = 4;

impl Scene {
    /// The scene at a time in seconds, inside its duration or not.
    ///
    /// # Errors
    /// If a value is then not finite or out of its range, or an op has no matrix. The message names the node.
    pub fn pose(&self, time: f64) -> Result<Pose<'_>, Error> {
        self.pose_with(time, |_| {})
    }

    /// As [`pose`](Self::pose), with the inputs that `set` gives.
    ///
    /// # Errors
    /// As for [`Pose::update`].
    pub fn pose_with(&self, time: f64, set: impl FnOnce(&mut Inputs<'_>)) -> Result<Pose<'_>, Error> {
        let mut pose = Pose {
            scene: self,
            compiled: self.compiled()?.clone(),
            inputs: InputState::new(self),
            inputs_revision: None,
            offsets: Arc::default(),
            offsets_revision: None,
            solutions: Vec::new(),
            moving_worlds: MovingWorlds::default(),
            moving_surfaces: Vec::new(),
            hidden: Vec::new(),
            deformed: OnceLock::new(),
            lights: Vec::new(),
            cameras: Vec::new(),
            ambient: 0.0,
            background: [0.0; 4],
            failure: None,
        };
        pose.update(time, set).map(|()| pose)
    }

    /// The pose at a time, made in the memory of the last one if `reusable` holds it.
    pub(crate) fn pose_in<'s, 'r>(
        &'s self,
        reusable: &'r mut Option<Pose<'s>>,
        time: f64,
    ) -> Result<&'r Pose<'s>, Error> {
        let pose = reusable.take().map_or_else(|| self.pose(time), |pose| pose.at(time))?;
        Ok(reusable.insert(pose))
    }

    fn compiled_for(&self, driven: &Driven) -> Result<Arc<CompiledScene>, Error> {
        let cache = || self.driven_sets.0.lock().unwrap_or_else(PoisonError::into_inner);
        if let Some(known) = cache().iter().find(|known| known.driven == *driven) {
            return Ok(known.clone());
        }
        let compiled = Arc::new(self.compiled()?.driven_by(self, driven.clone())?);
        let mut cache = cache();
        cache.insert(0, compiled.clone());
        cache.truncate(MAX_DRIVEN_SETS);
        Ok(compiled)
    }
}

impl Pose<'_> {
    /// The pose at another time, in this one's memory and with its inputs. Parts that do not move cost nothing.
    ///
    /// # Errors
    /// As for [`Scene::pose`].
    pub fn at(mut self, time: f64) -> Result<Self, Error> {
        self.update(time, |_| {}).map(|()| self)
    }

    /// Moves to a time, sets inputs, and poses again only the nodes that those changes reach.
    ///
    /// The first time that an input is set, the scene is compiled for it. After that, setting it compiles nothing.
    ///
    /// ```
    /// let text = r#"(params: {"turn": 0}, nodes: [(name: "tip", transform: [RotateZ("turn"), Translate(1, 0, 0)])])"#;
    /// let scene: kinetree::Scene = text.parse()?;
    /// let turn = scene.input("turn")?;
    ///
    /// let mut pose = scene.pose(0.0)?;
    /// pose.update(0.0, |inputs| inputs.set(turn, 90.0))?;
    /// assert_eq!(pose.world(scene.find("tip")?).translation.y, 1.0);
    /// # Ok::<(), kinetree::Error>(())
    /// ```
    ///
    /// # Errors
    /// As for [`Scene::pose`], or if an input is not finite or is from another scene. Until an update succeeds, the
    /// pose's matrices mean nothing, and drawing it gives the same error.
    pub fn update(&mut self, time: f64, set: impl FnOnce(&mut Inputs<'_>)) -> Result<(), Error> {
        for Solution { variable, start, .. } in self.solutions.drain(..) {
            self.inputs.clock.values[variable.index()] = start;
        }
        let mut inputs =
            Inputs { scene: self.scene, tree: &self.compiled.tree, state: &mut self.inputs, refusal: None };
        set(&mut inputs);
        let result = match inputs.refusal {
            Some(refusal) => Err(refusal.into()),
            None => self.refresh(time),
        };
        self.failure = result.clone().err();
        result
    }

    /// The pose of an edited copy of the scene, at this time and with these params and joints.
    pub(crate) fn in_copy<'c>(&self, copy: &'c Scene) -> Result<Pose<'c>, Error> {
        copy.pose_with(self.time(), |inputs| {
            for variable in self.inputs.driven.variables.ones().map(|index| Variable(index as u32)) {
                let solution = self.solutions.iter().find(|solution| solution.variable == variable);
                inputs.state.set(
                    variable,
                    solution.map_or(self.inputs.clock.values[variable.index()], |solution| solution.start),
                );
            }
        })
    }

    /// The values that this pose's variables would have under [revised](Bindings::revise) bindings.
    pub(crate) fn clock_under(&self, bindings: &Bindings) -> Clock {
        let mut clock = self.inputs.clock.clone();
        let undriven = bindings.variables().filter(|variable| !self.inputs.driven.variables.contains(variable.index()));
        undriven.for_each(|variable| clock.evaluate(bindings, variable));
        clock
    }

    fn refresh(&mut self, time: f64) -> Result<(), Error> {
        if !time.is_finite() {
            return Err(Error::plain(format!("the time must be a finite number, not {time}")));
        }
        if self.inputs.changes.any || self.inputs.has_new_inputs {
            self.inputs_revision = Some(Stamp::default());
        }
        if self.inputs.has_new_inputs {
            self.compiled = self.scene.compiled_for(&self.inputs.driven)?;
            self.inputs.has_new_inputs = false;
            self.moving_worlds = MovingWorlds::default();
        }
        self.deformed.take();
        self.propagate(time);

        self.update_offsets();

        let CompiledScene { dataflow, solver, transforms, .. } = &*self.compiled;
        let InputState { clock, matrices, .. } = &mut self.inputs;
        let frames = Frames { scene: self.scene, compiled: &self.compiled, matrices, offsets: &self.offsets };
        if !solver.is_empty() {
            solver.mechanisms.iter().for_each(|mechanism| mechanism.solve(&frames, clock, &mut self.solutions));
            dataflow.evaluate_unsolved(&self.scene.bindings, clock);
        }
        let mut problems = Problems::default();
        if !self.moving_worlds.update(transforms, transforms.context(&frames, clock)) {
            self.find_faults(&mut problems);
        }
        self.update_attachments(&mut problems);
        problems.finish(&self.scene.sources).map(drop)
    }

    /// Evaluates the variables, and marks the nodes, that the new time and the changed inputs reach.
    fn propagate(&mut self, time: f64) {
        let CompiledScene { tree, dataflow, transforms, solver, .. } = &*self.compiled;
        let InputState { clock, changes, .. } = &mut self.inputs;
        let worlds = &mut self.moving_worlds;
        let time_changed = std::mem::replace(&mut clock.time, time).to_bits() != time.to_bits();
        if worlds.is_empty() || self.failure.is_some() || changes.room == 0 || !solver.is_empty() {
            dataflow.evaluate_all(&self.scene.bindings, clock);
            worlds.mark_all(transforms);
        } else {
            if time_changed {
                worlds.mark_timed(transforms);
            }
            let mut mark = |rank| worlds.mark_subtree(transforms, tree, rank);
            changes.nodes.iter().copied().for_each(&mut mark);
            dataflow.propagate(&self.scene.bindings, clock, &changes.variables, time_changed, mark);
        }
        changes.variables.clear();
        changes.nodes.clear();
        changes.any = false;
        changes.room = 1 + transforms.moving_count() / NODES_PER_INPUT;
    }

    /// The offsets depend on the inputs, but not on the time.
    fn update_offsets(&mut self) {
        let find = || motion::offsets(self.frames(), &self.inputs.clock).into();
        self.offsets = match self.inputs_revision {
            _ if !self.compiled.links.has_handovers() => return,
            None => self.compiled.offsets.get_or_init(find).clone(),
            revision if revision == self.offsets_revision => return,
            Some(_) => find(),
        };
        self.offsets_revision = self.inputs_revision;
    }

    /// Goes over the nodes again, slowly, to say why a matrix is not finite.
    #[cold]
    fn find_faults(&self, problems: &mut Problems) {
        const MAX_NODES_BLAMED: usize = 1000;
        let scene = self.scene;
        let nodes = &self.tree().nodes;
        let time = Some(self.time());
        let fault = |(rank, &node): (u32, &NodeId)| {
            let problem = match self.inputs.matrices.get(rank) {
                Some(matrix) => (!matrix.is_finite())
                    .then(|| Problem::error(Span::NOWHERE, "the matrix that was set is not finite")),
                None => self.frames().fault(rank, &self.inputs.clock, &|rank| *self.world_at(rank)),
            };
            Some(scene.in_node(problem?, node, time))
        };
        (0..).zip(nodes).filter_map(fault).take(MAX_NODES_BLAMED).for_each(|problem| problems.add(problem));
        if !problems.failed() {
            let node = nodes.iter().copied().find(|&node| !self.world(node).is_finite()).unwrap_or(nodes[0]);
            problems.add(scene.in_node(overflow(), node, time));
        }
    }

    fn update_attachments(&mut self, problems: &mut Problems) {
        let scene = self.scene;
        let CompiledScene { tree, attachments, transforms, .. } = &*self.compiled;
        let clock = &self.inputs.clock;
        let context = |node: NodeId| clock.context(&scene.bindings, scene.entry(node).scope);
        let blame = |node: NodeId| move |problem| scene.in_node(problem, node, Some(clock.time));

        self.hidden.clear();
        for &rank in &attachments.switches {
            let node = tree.nodes[rank as usize];
            let visible = problems.keep(scene.entry(node).node.visible.value(&context(node)).map_err(blame(node)));
            if visible == Some(0.0) && self.hidden.last().is_none_or(|last| last.end <= rank) {
                self.hidden.push(tree.subtree_at(rank));
            }
        }
        self.moving_surfaces.resize_with(attachments.animated_materials.len(), Default::default);
        for (animated, surface) in attachments
            .animated_materials
            .iter()
            .zip(&mut self.moving_surfaces)
            .filter(|(animated, _)| animated.uses > 0)
        {
            let resolved =
                animated.material.0.surface(&clock.context(&scene.bindings, animated.scope), animated.substrate);
            *surface = problems.keep(resolved.map_err(blame(animated.node))).unwrap_or_default();
        }
        self.lights.clear();
        for &node in &attachments.lights {
            let Some(light) = &scene.entry(node).node.light else { continue };
            let rank = tree.rank(node);
            let resolved = problems
                .keep(light.resolve(&context(node), transforms.world(rank, &self.moving_worlds)).map_err(blame(node)));
            self.lights.extend(resolved.filter(|_| !is_in_ranges(&self.hidden, rank)));
        }
        self.cameras.clear();
        for &(node, _) in &attachments.cameras {
            let Some(camera) = &scene.entry(node).node.camera else { continue };
            self.cameras
                .extend(problems.keep(camera.resolve(&context(node), scene.settings.size).map_err(blame(node))));
        }
        let top = clock.context(&scene.bindings, Scope::default());
        let at_time = |problem: Problem| problem.context(format_args!("at t = {}", Shortest(clock.time)));
        let live =
            attachments.deformed.iter().map(|&index| &attachments.drawables[index]).filter(|drawable| drawable.is_live);
        // These are read again when they are drawn, which cannot fail.
        for id in live.map(|drawable| tree.nodes[drawable.rank as usize]).chain(attachments.annotated.iter().copied()) {
            let node = &scene.entry(id).node;
            let sizes = node.live_shape.iter().flat_map(|shape| shape.numbers()).map(|(size, _)| size);
            let mut numbers = sizes.chain(node.annotations.iter().flat_map(|annotations| annotations.numbers()));
            problems.keep(numbers.try_for_each(|number| number.value(&context(id)).map(drop)).map_err(blame(id)));
        }
        for number in scene.settings.lighting.numbers().chain(scene.settings.captions.iter().flat_map(Label::numbers)) {
            problems.keep(number.value(&top).map_err(at_time));
        }
        let ambient = problems.keep(scene.settings.ambient.value(&top).map_err(at_time));
        self.ambient = ambient.unwrap_or_default().clamp(0.0, 1e30) as f32;
        self.background = problems.keep(scene.settings.background.value(&top).map_err(at_time)).unwrap_or_default();
    }
}

#[cfg(test)]
mod tests {
    use crate::{Material, Op, Scene};

    fn row() -> Scene {
        let text = r#"(params: {"a": 0}, nodes: [(name: "n", repeat: 500, mesh: Box()), (name: "m", transform: [RotateX("a")])])"#;
        text.parse().unwrap()
    }

    #[test]
    fn a_scene_is_compiled_once_for_a_set_of_inputs_and_only_what_they_reach_moves() {
        let scene = row();
        let input = scene.input("a").unwrap();
        let mut pose = scene.pose_with(0.0, |inputs| inputs.set(input, 1.0)).unwrap();
        let revision = pose.compiled.revision;
        pose.update(1.0, |inputs| inputs.set(input, 2.0)).unwrap();
        let other = scene.pose_with(0.0, |inputs| inputs.set(input, 3.0)).unwrap();
        assert_eq!([pose.compiled.revision, other.compiled.revision], [revision; 2]);
        assert_eq!(pose.compiled.transforms.moving_count(), 1);
    }

    #[test]
    fn editing_a_leaf_keeps_the_compiled_scene() {
        let mut scene = row();
        let leaf = scene.find("n_7").unwrap();
        scene.set_transform(leaf, [Op::rotate_x("t".parse::<crate::Number>().unwrap())]).unwrap();
        scene.set_material(leaf, Some(Material::new(1.0, 0.0, 0.0))).unwrap();
        scene.set_mesh(leaf, None).unwrap();
        scene.set_visible(leaf, 0.0).unwrap();
        assert!(scene.compiled.get().is_some());
    }
}

//! Finding an input by its name.

use std::collections::HashMap;
use std::sync::{Arc, OnceLock};

use super::{NodeId, NodeName, Scene};
use crate::animation::Variable;
use crate::source::{Error, ModelFile, Problem, Span, did_you_mean, listed};
use crate::stamp::Stamp;

/// A param or a joint that a program can drive. [`Scene::input`] finds one, and [`Inputs::set`](crate::Inputs::set)
/// gives it a value.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub struct Input {
    pub(super) scene: Stamp,
    /// A variable; or with `GROUP`, the joints of one name in several models, by their index in `JointNames::groups`.
    target: u32,
}

impl Input {
    const GROUP: u32 = 1 << 31;

    /// Its variable, unless it has several.
    #[inline]
    pub(super) fn alone(self) -> Option<Variable> {
        (self.target < Self::GROUP).then_some(Variable(self.target))
    }
}

/// One number by which a model moves.
#[derive(Debug)]
pub struct Joint {
    /// As its model has it.
    pub name: String,
    /// Whether it turns, rather than slides.
    pub turns: bool,
    /// Whether it is one of the four numbers of a quaternion, and so does neither.
    pub is_in_quaternion: bool,
    /// In degrees or metres.
    pub limits: Option<(f64, f64)>,
    /// Its value until it is given another.
    pub rest: f64,
}

/// One use of a model in a scene.
#[derive(Clone, Debug)]
pub(crate) struct ModelUse {
    /// The node that names it; `None` if it was opened directly.
    pub holder: Option<NodeId>,
    pub file: Arc<ModelFile>,
    /// Its nodes that have no parent in it.
    pub tops: Vec<NodeId>,
    /// Whether the holder had a material, to which the model's own have given way.
    pub is_repainted: bool,
    pub joints: Arc<[Joint]>,
    /// The variable of the first joint, which those of the others follow.
    pub first_joint: Variable,
    pub clip_time: Option<Variable>,
}

impl ModelUse {
    pub fn joints(&self) -> impl Iterator<Item = (&Joint, Variable)> {
        self.joints.iter().zip((self.first_joint.0..).map(Variable))
    }
}

#[derive(Clone, Default)]
pub(crate) struct Models {
    pub uses: Vec<ModelUse>,
    /// Made when first needed, which is after loading has added every use.
    joint_names: OnceLock<JointNames>,
}

#[derive(Clone, Default)]
struct JointNames {
    /// The joints that have one name, each with its model's holder.
    groups: Vec<Vec<(Option<NodeId>, Variable)>>,
    by_name: HashMap<String, u32>,
}

impl Models {
    /// The use of a model that has this variable as a joint.
    pub fn use_of(&self, variable: Variable) -> Option<&ModelUse> {
        let before = &self.uses[..self.uses.partition_point(|model| model.first_joint <= variable)];
        before.last().filter(|model| variable.index() < model.first_joint.index() + model.joints.len())
    }

    pub fn joint(&self, variable: Variable) -> Option<&Joint> {
        self.use_of(variable).map(|model| &model.joints[variable.index() - model.first_joint.index()])
    }
    pub fn count_joints_named(&self, name: &str) -> usize {
        let JointNames { groups, by_name } = self.joint_names();
        by_name.get(name).map_or(0, |&group| groups[group as usize].len())
    }

    fn joint_names(&self) -> &JointNames {
        self.joint_names.get_or_init(|| {
            let mut names = JointNames::default();
            for model in &self.uses {
                for (joint, variable) in model.joints() {
                    let group = *names.by_name.entry(joint.name.clone()).or_insert(names.groups.len() as u32) as usize;
                    names.groups.resize_with(names.groups.len().max(group + 1), Vec::new);
                    names.groups[group].push((model.holder, variable));
                }
            }
            names
        })
    }
}

impl Scene {
    /// Finds a param of the file or a joint of a model, by the name that `--set` takes.
    ///
    /// A joint's bare name stands for that joint in every model that has it. `NODE:JOINT` picks the model at or below
    /// one node.
    ///
    /// # Errors
    /// If nothing has that name, or if it is a param that shaped the scene while loading, as a mesh's size does.
    pub fn input(&self, name: &str) -> Result<Input, Error> {
        self.find_input(name, Span::NOWHERE).map_err(|problem| self.sources.error(problem))
    }

    /// `span` is where the name is written.
    pub(crate) fn find_input(&self, name: &str, span: Span) -> Result<Input, Problem> {
        let Some(param) = self.bindings.param(name) else { return self.find_joint(name, span) };
        match self.bindings.settled_use(param) {
            None => Ok(Input { scene: self.bindings.stamp, target: param.0 }),
            Some(used) => Err(Problem::error(
                used.span,
                format!("`{name}` is not an input: it decides {}, which is fixed at load", used.what),
            )
            .hint("to change it, load the scene again with `--set` or `Loader::set`")),
        }
    }

    pub(crate) fn find_joint(&self, name: &str, span: Span) -> Result<Input, Problem> {
        let JointNames { groups, by_name } = self.models.joint_names();
        let input = |target| Input { scene: self.bindings.stamp, target };
        if let Some(&group) = by_name.get(name) {
            return Ok(input(if let [(_, only)] = groups[group as usize][..] { only.0 } else { Input::GROUP | group }));
        }
        // Either part may hold a colon of its own.
        let mut splits = name.match_indices(':').map(|(colon, _)| (&name[..colon], &name[colon + 1..]));
        let Some((node, joint)) = splits.find(|(_, joint)| by_name.contains_key(*joint)) else {
            let known = self.params().iter().map(|param| param.name.as_str());
            let hint = did_you_mean(name.rsplit(':').next().unwrap_or(name), known).unwrap_or("it has none".into());
            return Err(Problem::error(span, format!("the scene has no param or joint `{name}` to set")).hint(hint));
        };
        let above = self.resolve(&NodeName { text: node.to_owned(), span })?;
        let owners = groups[by_name[joint] as usize]
            .iter()
            .filter_map(|&(holder, variable)| Some((self.node(holder?)?.id(), variable)));
        let below: Vec<_> = owners.clone().filter(|&(holder, _)| self.ancestry(holder).any(|id| id == above)).collect();
        if let [(_, variable)] = below[..] {
            return Ok(input(variable.0));
        }
        let how_many = if below.is_empty() { "no" } else { "more than one" };
        let choices = listed(owners.map(|(holder, _)| format!("{}:{joint}", self.short_path(holder))));
        Err(Problem::error(span, format!("{how_many} model at or below `{node}` has a joint `{joint}`")).hint(
            if choices.is_empty() { format!("write just `{joint}`") } else { format!("the choices are {choices}") },
        ))
    }

    /// The variables that an input of this scene stands for.
    pub(crate) fn variables_of(&self, input: Input) -> impl Iterator<Item = Variable> {
        let group =
            input.target.checked_sub(Input::GROUP).map(|group| &self.models.joint_names().groups[group as usize]);
        input.alone().into_iter().chain(group.into_iter().flatten().map(|(_, variable)| *variable))
    }

    /// The one of them whose value is reported.
    pub(crate) fn first_variable(&self, input: Input) -> Variable {
        self.variables_of(input).next().expect("no group is empty")
    }
}

/// The joint that an input stands for, unless it is a param.
pub fn joint_of(scene: &Scene, input: Input) -> Option<&Joint> {
    scene.models.joint(scene.first_variable(input))
}

/// Every joint and every solved param, each under a name that [`Scene::input`] takes for it alone.
pub fn joints_and_solved_params(scene: &Scene) -> Vec<(String, Input)> {
    let input = |variable: Variable| Input { scene: scene.bindings.stamp, target: variable.0 };
    let joints = scene.models.uses.iter().flat_map(|model| {
        model.joints().map(|(joint, variable)| {
            let is_shared =
                scene.models.count_joints_named(&joint.name) > 1 || scene.bindings.param(&joint.name).is_some();
            let holder = model.holder.filter(|&holder| is_shared && scene.node(holder).is_some());
            (
                holder.map_or(joint.name.clone(), |holder| format!("{}:{}", scene.path(holder), joint.name)),
                input(variable),
            )
        })
    });
    let params = scene.params().iter().filter_map(|param| Some((&param.name, scene.bindings.param(&param.name)?)));
    let solved = params.filter(|(_, variable)| scene.bindings.definition(*variable).is_solved);
    joints.chain(solved.map(|(name, variable)| (name.clone(), input(variable)))).collect()
}

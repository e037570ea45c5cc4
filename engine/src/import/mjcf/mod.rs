//! MJCF, MuJoCo's format: a node a body, with its geoms, cameras and lights as children.

mod geoms;
mod joints;
mod materials;
mod placement;
mod settings;
mod views;
mod vocabulary;

use std::collections::{HashMap, HashSet};
use std::path::Path;
use std::sync::Arc;

use glam::DAffine3;

use super::primitives::Primitives;
use super::{LoadContext, Model, ModelNode};
use crate::animation::{self, Bindings, Op, Scope};
use crate::scene::{Dialect, Node, RobotElement};
use crate::source::{Element, Problem};
use crate::transform::Axis;
use joints::Joints;
use settings::{Classes, Compiler, Resolved};

/// These add to what is seen, and are not read.
const UNREAD: [&str; 7] = ["replicate", "attach", "composite", "flexcomp", "flex", "skin", "spatial"];

struct Importer<'a> {
    loading: &'a mut LoadContext,
    path: &'a Path,
    compiler: Compiler<'a>,
    classes: Classes<'a>,
    /// By tag, and then by name.
    assets: HashMap<&'static str, HashMap<&'a str, &'a Element>>,
    body_names: HashSet<&'a str>,
    shows_collision: bool,
    primitives: Primitives,
    joints: Joints,
    nodes: Vec<ModelNode>,
    /// How many of each kind of child each body has so far.
    counts: HashMap<(usize, &'a str), usize>,
}

/// Where the contents of a body or a frame stand.
struct Place<'a> {
    /// Its index among the nodes.
    body: usize,
    /// That body's matrix in the world while every joint rests.
    rest: DAffine3,
    /// The ops of the frames between the body and here.
    frame: Vec<Op>,
    class: &'a str,
}

/// Of ops that have no expression.
fn product(ops: &[Op]) -> DAffine3 {
    animation::product(ops, &Bindings::default().at_load(Scope::default())).unwrap_or_default()
}

pub(super) fn read(
    loading: &mut LoadContext,
    path: &Path,
    written: &Element,
    shows_collision: bool,
) -> Result<Model, Problem> {
    let root = &settings::with_includes(loading, written, &mut vec![path.to_owned()], path)?;
    for world in root.all("worldbody") {
        super::spelling::check(world, &vocabulary::VOCABULARY, &mut loading.problems);
    }
    let mut body_names = HashSet::from(["world"]);
    for body in root.all("worldbody").flat_map(Element::descendants).filter(|element| element.tag == "body") {
        if let Some(name) = body.attribute("name").filter(|name| !body_names.insert(name)) {
            return Err(body.error(format!("two bodies are named `{name}`")));
        }
    }
    let mut importer = Importer {
        loading,
        path,
        compiler: Compiler::new(root)?,
        classes: Classes::new(root)?,
        assets: ["mesh", "material", "texture"].map(|tag| (tag, geoms::assets(root, tag))).into(),
        body_names,
        shows_collision,
        primitives: Primitives::default(),
        joints: Joints::default(),
        nodes: Vec::new(),
        counts: HashMap::new(),
    };
    let first = root.child("worldbody").ok_or_else(|| root.error("the model has no <worldbody>"))?;
    importer.add(None, first, Node::new("world"));
    let top = Place { body: 0, rest: DAffine3::IDENTITY, frame: Vec::new(), class: Classes::MAIN };
    root.all("worldbody").try_for_each(|world| importer.contents(world, &top))?;
    for tag in UNREAD {
        if let Some(element) = root.descendants().find(|element| element.tag == tag) {
            importer.warn(element, format!("<{tag}> is not read, so what it adds is not drawn"));
        }
    }
    let Importer { mut nodes, joints: Joints(joints), .. } = importer;
    // A light of its own would put out the default ones.
    if nodes.iter().any(|node| node.node.light.is_some()) {
        nodes.push(ModelNode::new(Some(0), views::headlight()));
    }
    let mut names = HashSet::new();
    if let Some(joint) = joints.iter().find(|joint| !names.insert(&joint.name)) {
        return Err(root.error(format!("two joints are named `{}`", joint.name)));
    }
    Ok(Model { joints: joints.into(), up: Axis::Z, ..Model::new(nodes) })
}

impl<'a> Importer<'a> {
    fn warn(&mut self, element: &Element, message: String) {
        self.loading.problems.add(Problem::warning(element.span, message));
    }

    fn add(&mut self, parent: Option<usize>, element: &Element, mut node: Node) -> usize {
        let Compiler { has_radians, euler, .. } = self.compiler;
        let joints = element.children.iter().filter(|child| child.tag == "joint").cloned().collect();
        let owner = Arc::new(Element { children: joints, ..element.clone() });
        let is_plain = ["worldbody", "body", "geom"].contains(&element.tag.as_str())
            && node.ops.iter().all(|op| op.link().is_none());
        node.span = element.span;
        node.element = is_plain.then(|| {
            Arc::new(RobotElement { owner, name: node.name.to_string(), dialect: Dialect::Mjcf { has_radians, euler } })
        });
        self.nodes.push(ModelNode::new(parent, node));
        self.nodes.len() - 1
    }

    /// A body or a camera has its own name, which for a camera must be no body's. Any other is numbered.
    fn name(&mut self, element: &'a Element, body: usize) -> String {
        let count = self.counts.entry((body, &element.tag)).and_modify(|count| *count += 1).or_insert(0);
        match (element.tag.as_str(), element.attribute("name")) {
            ("body", Some(name)) => name.to_owned(),
            ("camera", Some(name)) if self.body_names.contains(name) => format!("{name}#camera"),
            ("camera", Some(name)) => name.to_owned(),
            ("body", None) => format!("body#{}", self.nodes.len()),
            (tag, _) => format!("{tag}#{count}"),
        }
    }

    fn contents(&mut self, holder: &'a Element, place: &Place<'a>) -> Result<(), Problem> {
        for child in holder.elements() {
            let class = child.attribute("childclass").unwrap_or(place.class);
            match child.tag.as_str() {
                "body" => self.body(child, place, class)?,
                "frame" => {
                    let frame = [place.frame.clone(), placement::ops(&Resolved(vec![child]), &self.compiler)?].concat();
                    self.contents(child, &Place { frame, class, ..*place })?;
                }
                "geom" | "camera" | "light" => {
                    let made = self.attachment(child, place);
                    if let Some((parent, node)) =
                        self.loading.or_left_out(made, child.span, &format!("this {}", child.tag)).flatten()
                    {
                        self.add(Some(parent), child, node);
                    }
                }
                _ => {}
            }
        }
        Ok(())
    }

    /// A node and the index of its parent, unless it is a geom that is not shown.
    fn attachment(&mut self, element: &'a Element, place: &Place<'a>) -> Result<Option<(usize, Node)>, Problem> {
        let resolved = self.classes.resolve(element, place.class)?;
        let name = self.name(element, place.body);
        match element.tag.as_str() {
            "camera" => self.camera(&resolved, &name, place).map(Some),
            "light" => self.light(&resolved, &name, place).map(Some),
            _ if !self.shows(&resolved)? => Ok(None),
            _ => {
                let (ops, mesh) = self.geom(&resolved)?;
                Ok(Some((place.body, Node::new(&name).transform([place.frame.clone(), ops].concat()).mesh(mesh))))
            }
        }
    }

    fn body(&mut self, body: &'a Element, place: &Place<'a>, class: &'a str) -> Result<(), Problem> {
        let mut ops = [place.frame.clone(), placement::ops(&Resolved(vec![body]), &self.compiler)?].concat();
        let local = product(&ops);
        for element in body.elements().filter(|element| element.tag == "joint" || element.tag == "freejoint") {
            let joint = self.classes.resolve(element, class)?;
            if element.tag == "freejoint" || joint.get("type") == Some("free") {
                ops = self.joints.free(element, &local);
            } else {
                ops.push(self.joints.add(&joint, &self.compiler)?);
            }
        }
        let node = Node::new(&self.name(body, place.body)).transform(ops);
        let index = self.add(Some(place.body), body, node);
        self.contents(body, &Place { body: index, rest: place.rest * local, frame: Vec::new(), class })
    }
}

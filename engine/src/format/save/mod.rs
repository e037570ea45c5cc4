//! Writes a scene as RON.
//!
//! A loaded scene keeps its own text, in which only what has changed is replaced. Whatever has no text that still
//! holds, such as a node that was added or one copy of a `repeat`, is written afresh as ordinary nodes.

mod annotations;
mod attachments;
mod expressions;
mod fresh;
mod in_place;
mod logs;
mod paths;
mod shapes;

use std::collections::HashMap;
use std::path::Path;

use serde::{Deserialize, Deserializer, Serialize, Serializer, de, ser};

use super::on_large_stack;
use super::rewrite::{FieldChange, Rewrite, block};
use super::{Tree, Value};
use crate::animation::{List, Number, Scope, Shortest};
use crate::scene::{ModelUse, NodeId, NodeName, Scene};
use crate::source::{Error, Problem, Sources, Span, folder_of, is_same_file, quoted, write_atomically};
use crate::transform::Axis;
use attachments::Definitions;
use expressions::Expressions;
use paths::Folder;

/// What a scene that has no text of its own starts from.
const BLANK: &str = "Scene(\n)\n";

const SECTIONS: [&str; 6] = ["params", "tracks", "functions", "meshes", "materials", "prototypes"];

type Written<T = String> = Result<T, Problem>;

impl Scene {
    /// The scene as the text of a `.ron` file, which parses to the same poses and pixels.
    ///
    /// Models and pictures are referred to, by paths from the current folder. A scene that was loaded keeps its
    /// comments, params, prototypes and tests, and its text changes only where it has been edited.
    ///
    /// # Errors
    /// If the text would not load, as when a test names a node that has been removed.
    pub fn to_ron(&self) -> Result<String, Error> {
        self.text_for(Path::new("."))
    }

    /// Writes [`to_ron`](Self::to_ron) to a file, whole or not at all, with paths from that file's folder.
    ///
    /// # Errors
    /// Also if the file cannot be written, or is one that the scene refers to.
    pub fn save(&self, path: impl AsRef<Path>) -> Result<(), Error> {
        let path = path.as_ref();
        // The first is the scene's own text, which it no longer needs.
        let own = usize::from(self.origin.text.is_some() && self.origin.files.first() == Some(&self.origin.path));
        if self.origin.files[own..].iter().any(|file| is_same_file(file, path)) {
            return Err(Error::plain(format!(
                "{} is one of the scene's inputs, and is not overwritten",
                path.display()
            )));
        }
        write_atomically(path, self.text_for(folder_of(path))?.as_bytes()).map_err(|error| Error::writing(path, &error))
    }

    fn text_for(&self, folder: &Path) -> Result<String, Error> {
        self.compiled()?;
        on_large_stack(|| Writer::new(self, folder).scene())?.map_err(|problem| self.sources.error(problem))
    }
}

/// As a string: that of [`Scene::to_ron`].
impl Serialize for Scene {
    fn serialize<S: Serializer>(&self, serializer: S) -> Result<S::Ok, S::Error> {
        serializer.serialize_str(&self.to_ron().map_err(ser::Error::custom)?)
    }
}

/// From a string that holds a scene's text. Like any scene, it may name local files, which are then read.
impl<'de> Deserialize<'de> for Scene {
    fn deserialize<D: Deserializer<'de>>(deserializer: D) -> Result<Self, D::Error> {
        String::deserialize(deserializer)?.parse().map_err(de::Error::custom)
    }
}

struct Writer<'a> {
    scene: &'a Scene,
    folder: Folder,
    expressions: Expressions<'a>,
    definitions: Definitions,
    /// By the node that names each.
    models: HashMap<NodeId, &'a ModelUse>,
    /// How many nodes have each name, once a skin has needed to know.
    name_counts: Option<HashMap<String, usize>>,
}

impl<'a> Writer<'a> {
    fn new(scene: &'a Scene, folder: &Path) -> Self {
        Self {
            folder: Folder::new(folder),
            expressions: Expressions::new(scene),
            definitions: Definitions::new(scene),
            models: scene.models.uses.iter().filter_map(|model| Some((model.holder?, model))).collect(),
            name_counts: None,
            scene,
        }
    }

    fn scene(&mut self) -> Written {
        let scene = self.scene;
        for name in scene.tests.iter().flat_map(|test| test.node_names()) {
            scene.resolve(name).map_err(|problem| problem.context("any more, so this test cannot be saved"))?;
        }
        self.check_driven_joints()?;
        let tree = match scene.origin.text {
            Some(text) => self.parse(text)?,
            None => {
                let (file, source) = Sources::numbered_from(Span::NOWHERE.file / 4).add(Path::new(""), BLANK.into());
                Tree::parse(file, source)?
            }
        };
        let root = tree.root();
        let mut rewrite = self.rewrite_of(&tree);
        let indent = rewrite.indent_inside(root);
        let nodes = match self.model_with_log() {
            Some(node) => Some(block(['[', ']'], &[node], indent)),
            None => self.rewrite_list(&mut rewrite, root.field("nodes"), None, Vec::new(), 0, indent)?,
        };

        let mut changes = self.settings(root)?;
        let mut sections = self.inlined_includes(&mut changes)?;
        sections.entry("params").or_default().extend(self.expressions.new_params());
        sections.entry("meshes").or_default().append(&mut self.definitions.meshes.entries);
        sections.entry("materials").or_default().append(&mut self.definitions.materials.entries);
        let mut extend = |key, brackets, items: &[String], changes: &mut Vec<FieldChange>| match root.field(key) {
            _ if items.is_empty() => {}
            Some(existing) => rewrite.append(existing, items),
            None => changes.push((key, Some(block(brackets, items, indent)))),
        };
        extend("logs", ['[', ']'], &self.added_logs(), &mut changes);
        for key in SECTIONS {
            extend(key, ['{', '}'], &sections.remove(key).unwrap_or_default(), &mut changes);
        }
        changes.extend(nodes.map(|nodes| ("nodes", Some(nodes))));
        let test = |&text: &Span| Ok(self.rewrite_of(&self.parse(text)?).text_of(text.range()));
        extend(
            "tests",
            ['[', ']'],
            &scene.origin.added_tests.iter().map(test).collect::<Written<Vec<_>>>()?,
            &mut changes,
        );
        rewrite.change_fields(root, changes);
        Ok(rewrite.text_of(tree.whole().range()))
    }

    fn parse(&self, text: Span) -> Written<Tree> {
        Tree::parse(text.file, self.scene.sources.file(text).expect("a scene keeps its sources").clone())
    }

    /// One of the scene's texts, with its paths taken from the new folder and its params as they were set.
    fn rewrite_of<'t>(&self, tree: &'t Tree) -> Rewrite<'t> {
        let scene = self.scene;
        let mut rewrite = Rewrite::new(&tree.root().file().text);
        for (span, path) in scene.origin.written_paths.iter().filter(|(span, _)| tree.whole().contains(*span)) {
            rewrite.replace(span.range(), self.folder.refer_to(path));
        }
        for (name, value) in self.set_params(tree) {
            let Some(variable) = scene.bindings.param(name) else { continue };
            let number = &scene.bindings.definition(variable).number;
            rewrite.replace(
                value.span().range(),
                expressions::plain(number, &scene.bindings.at_load(Scope::default())).to_string(),
            );
        }
        rewrite
    }

    fn set_params<'t>(&self, tree: &'t Tree) -> impl Iterator<Item = (&'t str, Value<'t>)> {
        let params = tree.root().field("params").into_iter().flat_map(Value::pairs);
        params
            .filter_map(|(key, value)| Some((key.text()?, value)))
            .filter(|(name, _)| self.scene.origin.set_params.iter().any(|set| set == name))
    }

    /// The definitions of the included files, if they must be copied because one of their params was set.
    fn inlined_includes(&self, changes: &mut Vec<FieldChange>) -> Written<HashMap<&'static str, Vec<String>>> {
        let mut sections = HashMap::<_, Vec<_>>::new();
        let trees = self.scene.origin.includes.iter().map(|&text| self.parse(text)).collect::<Written<Vec<_>>>()?;
        if trees.iter().any(|tree| self.set_params(tree).next().is_some()) {
            changes.push(("include", None));
            for tree in &trees {
                let rewrite = self.rewrite_of(tree);
                for section in SECTIONS {
                    let entries = tree.root().field(section).into_iter().flat_map(Value::pairs);
                    let text = |(key, value): (Value, Value)| {
                        rewrite.text_of(key.span().start as usize..value.span().end as usize)
                    };
                    sections.entry(section).or_default().extend(entries.map(text));
                }
            }
        }
        Ok(sections)
    }

    /// The scene's own fields that its text no longer gives.
    fn settings(&self, root: Value) -> Written<Vec<FieldChange<'static>>> {
        let scene = self.scene;
        let mut changes = Vec::new();
        if scene.duration() != scene.origin.duration && scene.bindings.duration_is_settled {
            return Err(Problem::error(
                Span::NOWHERE,
                "the scene cannot be saved with a new duration, as loading computed other values from the old one",
            )
            .hint("change `duration` in its file, and load it again"));
        }
        let is_implied = scene.origin.text.is_some() || !scene.origin.added_logs.is_empty();
        if scene.duration() != if is_implied { scene.origin.duration } else { 0.0 } {
            changes.push(("duration", Some(Shortest(scene.duration()).to_string())));
        }
        if scene.origin.text.is_none() && scene.size() != Scene::new().size() {
            changes.push(("size", Some(format!("{:?}", scene.size()))));
        }
        if scene.origin.text.is_none() && scene.settings.up == Axis::Z {
            changes.push(("up", Some("Z".into())));
        }
        let lighting = &scene.settings.lighting;
        // Only a model that was opened directly has an environment and no text.
        if scene.origin.text.is_none() && lighting.environment.is_some() {
            let unless_one = |number: &Number| (number.literal() != Some(1.0)).then(|| number.to_string());
            let look = [
                ("background", Some(attachments::color_text(&scene.settings.background))),
                ("environment", Some("Studio".into())),
                ("environment_intensity", unless_one(&lighting.intensity)),
                ("occlusion", Some("true".into())),
                ("exposure", unless_one(&lighting.exposure)),
                ("tone_map", Some("Neutral".into())),
            ];
            changes.extend(look.into_iter().filter(|(_, value)| value.is_some()));
        }
        let find = |name: Value| scene.resolve(&NodeName { text: name.text()?.into(), span: Span::NOWHERE }).ok();
        if let Some(list) = root.field("cuts") {
            let cuts = scene.settings.cuts.as_ref().map_or(&[][..], |cuts| &cuts.0);
            if !list.items().map(|cut| find(cut.items().nth(1)?)).eq(cuts.iter().map(|cut| Some(cut.1))) {
                let text =
                    |&(time, camera): &(f64, NodeId)| format!("({}, {})", Shortest(time), quoted(&scene.path(camera)));
                let texts: Vec<String> = cuts.iter().map(text).collect();
                changes.push(("cuts", (!cuts.is_empty()).then(|| List(&texts).to_string())));
            }
        }
        if root
            .field("views")
            .is_some_and(|list| !list.items().map(find).eq(scene.settings.views.iter().copied().map(Some)))
        {
            let paths: Vec<String> = scene.settings.views.iter().map(|&camera| quoted(&scene.path(camera))).collect();
            changes.push(("views", Some(List(&paths).to_string())));
        }
        if let Some(name) = root.field("camera") {
            let written = find(name);
            if written.is_none() || written != scene.settings.camera {
                changes.push(("camera", scene.settings.camera.map(|camera| quoted(&scene.path(camera)))));
            }
        }
        Ok(changes)
    }
}

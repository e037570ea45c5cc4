//! Reads a scene file's own fields, and follows its includes.

use std::collections::{HashMap, HashSet};
use std::path::{Path, PathBuf};

use super::super::document::LogDef;
use super::super::{Tree, VERSION, Value, ValueKind};
use super::expectation::Fixed;
use super::values::{choice, each_of, literal, node_name, whole};
use super::{Fields, Read, Reader, lighting};
use crate::limits::{MAX_VIEWS, MAX_WRITTEN_DEPTH, check_size, check_timing};
use crate::raster::{Filter, Samples};
use crate::scene::{Expectation, NodeName, Scene};
use crate::source::{Problem, Span, identity};
use crate::text::Fonts;
use crate::transform::Axis;

pub(in super::super) const FIELDS: [&str; 30] = [
    "nodes",
    "duration",
    "size",
    "version",
    "samples",
    "filter",
    "fps",
    "background",
    "ambient",
    "environment",
    "environment_intensity",
    "occlusion",
    "exposure",
    "tone_map",
    "caption",
    "font",
    "views",
    "up",
    "camera",
    "cuts",
    "include",
    "params",
    "tracks",
    "functions",
    "logs",
    "solve",
    "meshes",
    "materials",
    "prototypes",
    "tests",
];

/// Reads `main` into the reader's document, and into all of `scene` but its nodes.
pub(in super::super) fn read_scene(
    reader: &mut Reader,
    main: &Tree,
    further_logs: Vec<LogDef>,
    scene: &mut Scene,
) -> Read<()> {
    let fields = reader.scene_fields(main.root())?;
    let mut includes = Includes { trail: vec![identity(&main.root().file().path)], ..Includes::default() };
    includes.follow(reader, main);
    let mut files = Vec::new();
    for tree in &includes.trees {
        let fields = reader.scene_fields(tree.root());
        includes.is_broken |= fields.is_err();
        files.extend(reader.keep(fields));
    }
    scene.origin.text = Some(main.whole());
    scene.origin.includes = includes.trees.iter().map(Tree::whole).collect();
    // Whatever a broken include defines would be reported as unknown at every use.
    if includes.is_broken {
        return Err(Problem::ALREADY_REPORTED);
    }

    reader.timing(&fields, scene);
    let mut logs = reader.optional(&fields, "logs", |reader, list| reader.list(list, Reader::log)).unwrap_or_default();
    logs.extend(further_logs);
    reader.open_logs(logs, scene, fields.get("duration").is_some());
    files.push(fields);
    // The labels in prototypes are held against it.
    reader.fonts = reader.optional(&fields, "font", Reader::font).unwrap_or_default();
    scene.settings.fonts = reader.fonts.clone();
    reader.definitions(&files, &mut scene.bindings);
    scene.origin.materials =
        reader.materials.iter().filter_map(|(name, material)| Some((name.clone(), material.clone()?))).collect();
    scene.origin.mesh_names = reader.meshes.keys().cloned().collect();
    let has_values = !reader.loading.problems.failed();
    let fields = &files[files.len() - 1];
    reader.picture(fields, scene);
    reader.document.camera = reader.optional(fields, "camera", |_, value| {
        node_name(value).map_err(|problem| problem.hint("this names a node; the camera itself goes on that node"))
    });
    reader.document.cuts = reader.optional(fields, "cuts", |reader, list| Ok((reader.timed_nodes(list)?, list.span())));
    reader.document.views =
        reader.optional(fields, "views", |reader, list| reader.views(list, fields)).unwrap_or_default();
    reader.document.reaches =
        reader.optional(fields, "solve", |reader, list| reader.list(list, Reader::reach)).unwrap_or_default();
    reader.document.top =
        reader.optional(fields, "nodes", |reader, list| reader.nodes(list, "", 0)).unwrap_or_default();
    let fixed = Fixed { bindings: has_values.then_some(&scene.bindings), fps: scene.settings.fps };
    let tests =
        reader.optional(fields, "tests", |reader, list| reader.list(list, |reader, test| reader.test(test, fixed)));
    scene.tests = tests.unwrap_or_default();
    number_namesakes(&mut scene.tests);
    Ok(())
}

/// Reports and dashboards tell tests apart by name.
fn number_namesakes(tests: &mut [Expectation]) {
    let mut counts = HashMap::new();
    for test in tests {
        let count = *counts.entry(test.name.clone()).and_modify(|count| *count += 1).or_insert(1);
        if count > 1 {
            test.name += &format!(" ({count})");
        }
    }
}

#[derive(Default)]
struct Includes {
    trees: Vec<Tree>,
    seen: HashSet<PathBuf>,
    /// The files that are being followed, outermost first.
    trail: Vec<PathBuf>,
    is_broken: bool,
}

impl Includes {
    fn follow(&mut self, reader: &mut Reader, tree: &Tree) {
        let fields = Fields { whole: tree.root(), has_unknown: false };
        let files = reader.optional(&fields, "include", |reader, list| {
            reader.list(list, |reader, file| Ok((reader.path(file)?, file.span())))
        });
        for (file, span) in files.unwrap_or_default() {
            let included = self.include(reader, &file, span);
            self.is_broken |= reader.keep(included).is_none();
        }
    }

    fn include(&mut self, reader: &mut Reader, file: &Path, span: Span) -> Read<()> {
        let identity = identity(file);
        if let Some(start) = self.trail.iter().position(|open| *open == identity) {
            let names = self.trail[start..]
                .iter()
                .chain([&identity])
                .map(|file| file.file_name().unwrap_or_default().to_string_lossy());
            return Err(Problem::error(
                span,
                format!("there is a cycle of includes: {}", names.collect::<Vec<_>>().join(" -> ")),
            ));
        }
        if self.trail.len() > MAX_WRITTEN_DEPTH {
            return Err(Problem::error(span, "includes are nested more than the limit of 1,000 deep"));
        }
        if self.seen.insert(identity.clone()) {
            let tree = reader.parse(file, span)?;
            self.trail.push(identity);
            self.follow(reader, &tree);
            self.trail.pop();
            self.trees.push(tree);
        }
        Ok(())
    }
}

impl Reader<'_> {
    fn scene_fields<'v>(&mut self, root: Value<'v>) -> Read<Fields<'v>> {
        if matches!(root.kind(), ValueKind::Map | ValueKind::List) {
            return Err(Problem::error(root.span().part(0..1), "this looks like JSON, but a scene is RON")
                .hint("write `Scene(nodes: [Node(mesh: Box())])`: round brackets, and no quotes around field names"));
        }
        if root.name() == "Snapshot" {
            return Err(Problem::error(root.name_span(), "this is a snapshot, not a scene"));
        }
        // A later version may have fields that this one would only call unknown.
        if let Some(value) = (Fields { whole: root, has_unknown: false }).get("version") {
            match u64::from(whole(value)?) {
                0 => return Err(Problem::error(value.span(), "versions count from 1")),
                1..=VERSION => {}
                version => {
                    let message = format!("this scene is version {version}, which needs a newer release of kinetree");
                    return Err(
                        Problem::error(value.span(), message).hint(format!("this release reads version {VERSION}"))
                    );
                }
            }
        }
        self.fields(root, "Scene", &FIELDS)
    }

    fn font(&mut self, file: Value) -> Read<Fonts> {
        let path = self.path(file)?;
        Fonts::with_own(self.loading.bytes(&path, file.span())?).map_err(|why| Problem::error(file.span(), why))
    }

    fn views(&mut self, list: Value, scene: &Fields) -> Read<Vec<NodeName>> {
        if let Some(other) = ["camera", "cuts"].into_iter().find(|key| scene.get(key).is_some()) {
            return Err(Problem::error(list.span(), format!("a scene cannot have both `views` and `{other}`")));
        }
        if list.items().count() > MAX_VIEWS {
            return Err(Problem::error(list.span(), "there are more than the limit of 16 views"));
        }
        self.list(list, |_, name| node_name(name))
    }

    fn timing(&mut self, fields: &Fields, scene: &mut Scene) {
        let checked = |value: Value, timing: &dyn Fn(f64) -> (f64, f64)| {
            let number = literal(value)?;
            let (duration, fps) = timing(number);
            check_timing(duration, fps).map(|()| number).map_err(|why| Problem::error(value.span(), why))
        };
        let fps =
            self.optional(fields, "fps", |_, value| checked(value, &|fps| (0.0, fps))).unwrap_or(scene.settings.fps);
        let duration = self.optional(fields, "duration", |_, value| checked(value, &|duration| (duration, fps)));
        scene.settings.fps = fps;
        scene.bindings.duration = duration.unwrap_or(0.0);
    }

    fn picture(&mut self, fields: &Fields, scene: &mut Scene) {
        let size = self.optional(fields, "size", |_, value| {
            let size = each_of(value, literal)?.map(|side: f64| side as u32);
            check_size(size).map_err(|why| Problem::error(value.span(), why))?;
            each_of(value, whole)
        });
        let samples = self.optional(fields, "samples", |_, value| {
            Samples::new(whole(value)?).ok_or_else(|| Problem::error(value.span(), "`samples` must be 1, 4 or 16"))
        });
        let filter = self.optional(fields, "filter", |_, value| {
            choice(value, "filter", &[("Box", Filter::Box), ("Tent", Filter::Tent)])
        });
        let up = self.optional(fields, "up", |_, value| choice(value, "up axis", &[("Y", Axis::Y), ("Z", Axis::Z)]));
        let is_color = fields.get("background").and_then(Value::text) != Some(lighting::SHOWN);
        let background = is_color.then(|| self.optional(fields, "background", Self::color)).flatten();
        let ambient = self.optional(fields, "ambient", |reader, value| reader.number_in(value, 0.0..=f64::INFINITY));

        let settings = &mut scene.settings;
        settings.lighting = self.lighting(fields);
        settings.captions = self.optional(fields, "caption", Self::captions).unwrap_or_default();
        settings.size = size.unwrap_or(settings.size);
        settings.samples = samples.unwrap_or(settings.samples);
        settings.filter = filter.unwrap_or(settings.filter);
        settings.up = up.unwrap_or(settings.up);
        settings.background = background.unwrap_or(settings.background.clone());
        settings.ambient = ambient.unwrap_or(settings.ambient.clone());
    }
}

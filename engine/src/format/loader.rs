//! From a file or a text to a checked scene.

use std::collections::HashMap;
use std::mem::take;
use std::path::{Path, PathBuf};

use super::document::{Angles, LogDef};
use super::expand::{expand, expand_model};
use super::marks::Marks;
use super::on_large_stack;
use super::read::{Reader, read_scene};
use super::{cameras, joints, logs, model_look, reaches};
use crate::import::{LoadContext, Media, Timing, is_importable};
use crate::limits::check_timing;
use crate::scene::{LoadOptions, Origin, Scene, Setting, Survey};
use crate::source::{Error, ModelOptions, Problem, Span, decode_text};

/// Loads scenes with options.
///
/// ```no_run
/// let scene = kinetree::Loader::new().set("reach", "2 * sin(90 * t)").load("arm.ron")?;
/// # Ok::<(), kinetree::Error>(())
/// ```
#[derive(Clone, Debug, Default)]
pub struct Loader {
    options: LoadOptions,
    logs: Vec<PathBuf>,
    log_angles: Option<Angles>,
    files: Vec<PathBuf>,
}

impl Loader {
    /// A loader with no options.
    pub fn new() -> Self {
        Self::default()
    }

    /// Replaces the value of a param or a joint with an expression. An unknown name fails the load.
    ///
    /// It takes the names of [`Scene::input`], and also the params that shape the scene while it loads.
    #[must_use]
    pub fn set(mut self, name: &str, expression: &str) -> Self {
        self.options.settings.push(Setting { name: name.to_owned(), value: expression.to_owned() });
        self
    }

    /// Plays a CSV log, as `logs: [Log(file: ..)]` in a scene does. It wins over the scene's own logs.
    #[must_use]
    pub fn log(mut self, file: impl Into<PathBuf>) -> Self {
        self.logs.push(file.into());
        self
    }

    /// Says that those logs give the angles of joints in radians.
    #[must_use]
    pub fn radians(self) -> Self {
        Self { log_angles: Some(Angles::Radians), ..self }
    }

    /// Chooses the animation of a glTF file that is loaded as the scene.
    #[must_use]
    pub fn clip(mut self, name: &str) -> Self {
        self.options.models.clip = Some(name.to_owned());
        self
    }

    /// Gives a xacro file's argument a value, which wins over a scene's `args`.
    #[must_use]
    pub fn arg(mut self, name: &str, value: &str) -> Self {
        self.options.models.args.insert(name.to_owned(), value.to_owned());
        self
    }

    /// Makes robots show their collision shapes in place of their visuals.
    #[must_use]
    pub fn collision(mut self) -> Self {
        self.options.models.collision = true;
        self
    }

    /// Says where a URDF's `package://NAME` is.
    #[must_use]
    pub fn package(mut self, name: &str, folder: impl Into<PathBuf>) -> Self {
        self.options.packages.push((name.to_owned(), folder.into()));
        self
    }

    /// Loads a `.ron` scene, or a model or mesh file as it is.
    ///
    /// # Errors
    /// With as many of the file's mistakes as can be found at once.
    pub fn load(&mut self, path: impl AsRef<Path>) -> Result<Scene, Error> {
        self.run(path.as_ref(), None)
    }

    /// The files that the last load read or looked for, whether it succeeded or not: those to watch.
    pub fn files(&self) -> &[PathBuf] {
        &self.files
    }

    pub(super) fn run(&mut self, path: &Path, text: Option<&str>) -> Result<Scene, Error> {
        let mut loading = LoadContext::new(&self.options);
        loading.texts.extend(text.map(|text| (path.to_owned(), decode_text(text.as_bytes()))));
        self.run_in(path, &mut loading, true, None)
    }

    pub(super) fn run_in(
        &mut self,
        path: &Path,
        loading: &mut LoadContext,
        surveys_motion: bool,
        marks: Option<&Marks>,
    ) -> Result<Scene, Error> {
        let mut scene = Scene::new();
        scene.origin.path = path.to_owned();
        on_large_stack(|| {
            let filled = self.fill(&mut scene, loading, marks);
            loading.problems.keep(filled);
            if surveys_motion && !loading.problems.failed() && !marks.is_some_and(Marks::has_syntax_errors) {
                let time_of = |frame| frame as f64 / scene.fps();
                let warnings = scene.survey_motion(scene.frame_count(), &time_of, Survey::Sampled);
                warnings.into_iter().for_each(|warning| loading.problems.add(warning));
            }
        })?;
        let settings: Vec<_> = self.options.settings.iter().map(|setting| (&setting.name, &setting.value)).collect();
        loading.note(format!("{:?}", (settings, &self.options.models.clip)).as_bytes());
        let ModelOptions { args, collision, .. } = &self.options.models;
        if !args.is_empty() || *collision {
            loading.note(format!("{:?}", (args, collision)).as_bytes());
        }
        loading.warn_of_unused_args();
        if self.log_angles.is_some() {
            loading.note(b"radians");
        }
        scene.origin.added_logs = self.logs.iter().map(|file| (file.clone(), self.log_angles.is_some())).collect();
        scene.origin.fingerprint = loading.fingerprint();
        self.files = loading.files.clone();
        scene.origin.options = self.options.clone();
        scene.origin.files = take(&mut loading.files);
        scene.origin.written_paths = take(&mut loading.written_paths);
        scene.origin.unsaved = loading.unsaved.clone();
        scene.origin.duration = scene.duration();
        scene.sources = loading.sources.clone();
        scene.origin.warnings = take(&mut loading.problems).finish(&scene.sources)?;
        Ok(scene)
    }

    fn log_definitions(&self) -> Vec<LogDef> {
        let define = |path: &PathBuf| LogDef {
            path: path.clone(),
            span: Span::NOWHERE,
            timing: Timing::Column { name: None, scale: 1.0 },
            angles: self.log_angles,
            columns: Vec::new(),
        };
        self.logs.iter().map(define).collect()
    }

    fn fill(&self, scene: &mut Scene, loading: &mut LoadContext, marks: Option<&Marks>) -> Result<(), Problem> {
        let path = scene.origin.path.clone();
        let mut reader = Reader::new(loading, &self.options.settings);
        reader.marks = marks.cloned();
        let model = if is_importable(&path) {
            let model = reader.loading.model(&path, Span::NOWHERE, self.options.models.clone(), Span::NOWHERE)?;
            check_timing(model.duration, scene.fps())
                .map_err(|why| Problem::error(reader.loading.whole(&path), why))?;
            scene.bindings.duration = model.duration;
            scene.settings.up = model.up;
            scene.origin.clips.clone_from(&model.clips);
            // A camera that is wider than the picture would lose its sides.
            let [width, height] = scene.settings.size.map(f64::from);
            if let Some(aspect) = model.aspect.filter(|aspect| *aspect > 1.001 * width / height) {
                scene.settings.size[1] = (width / aspect).floor().max(1.0) as u32;
            }
            reader.list_joints(&model);
            reader.open_logs(self.log_definitions(), scene, false);
            Some(model)
        } else {
            if self.options.models.clip.is_some() {
                return Err(Problem::error(Span::NOWHERE, "a clip can be chosen only for a glTF file")
                    .hint("in a scene, put `clip: \"name\"` beside `model`"));
            }
            let tree = reader.parse(&path, Span::NOWHERE)?;
            read_scene(&mut reader, &tree, self.log_definitions(), scene)?;
            None
        };
        let Reader { mut document, params, .. } = reader;
        if loading.problems.failed() || marks.is_some_and(Marks::has_syntax_errors) {
            return Ok(());
        }

        scene.origin.params = params;
        scene.sources = loading.sources.clone();
        match &model {
            Some(model) if model.nodes.iter().all(|node| node.node.mesh.is_none()) => {
                expand_model(&model.with_skeleton(), scene, loading)?
            }
            Some(model) => expand_model(model, scene, loading)?,
            None => expand(&document, scene, loading)?,
        }
        logs::apply(take(&mut document.logs), &self.options.settings, scene, &mut loading.problems);
        joints::apply_settings(&self.options.settings, scene, loading);
        if !loading.problems.failed() {
            reaches::apply(&document.reaches, scene, &mut loading.problems);
        }
        joints::check_values(scene, loading);
        cameras::choose(&document, scene, &mut loading.problems);
        for name in scene.tests.iter().flat_map(|test| test.node_names()) {
            loading.problems.keep(scene.resolve(name));
        }
        // Keys that failed their checks must not be evaluated.
        if let Err(error) = if loading.problems.failed() { Ok(()) } else { scene.compiled().map(drop) } {
            error.diagnostics().iter().for_each(|diagnostic| loading.problems.add(diagnostic.problem().clone()));
        }
        if model.is_some() && !loading.problems.failed() {
            model_look::apply(scene);
        }
        Ok(())
    }
}

impl Scene {
    /// Loads a `.ron` scene, or a model or mesh file as it is. See [`Loader`] for options.
    ///
    /// # Errors
    /// With as many of the file's mistakes as can be found at once.
    pub fn load(path: impl AsRef<Path>) -> Result<Self, Error> {
        Loader::new().load(path)
    }

    /// Whether it was loaded, and has had no edit since but added tests.
    pub(crate) fn is_as_loaded(&self) -> bool {
        !self.sources.files().is_empty() && !self.edits.any && self.duration() == self.origin.duration
    }

    /// Loads it again with the same options and added tests, reading `texts` in place of those files.
    pub(crate) fn reload(&self, texts: HashMap<PathBuf, String>, media: &mut Media) -> Result<Self, Error> {
        let Origin { options, added_logs, added_tests, .. } = &self.origin;
        let mut loader = Loader {
            options: options.clone(),
            logs: added_logs.iter().map(|(file, _)| file.clone()).collect(),
            log_angles: added_logs.iter().any(|(_, is_radians)| *is_radians).then_some(Angles::Radians),
            files: Vec::new(),
        };
        let mut loading = LoadContext::new(options);
        loading.texts = texts;
        loading.unsaved = self.origin.unsaved.clone();
        loading.media = take(media);
        let loaded = loader.run_in(self.file(), &mut loading, false, None);
        *media = loading.media;
        let mut scene = loaded?;
        for &test in added_tests {
            scene.add_test(self.sources.text(test).unwrap_or_default().parse()?)?;
        }
        Ok(scene)
    }
}

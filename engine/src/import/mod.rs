//! Other people's files: textures, meshes, robots and glTF.

#[cfg(feature = "bvh")]
mod bvh;
mod formats;
#[cfg(feature = "gltf")]
mod gltf;
mod log;
#[cfg(feature = "meshes")]
mod meshes;
#[cfg(feature = "mjcf")]
mod mjcf;
mod model;
#[cfg(feature = "urdf")]
mod package;
mod picture;
#[cfg(any(feature = "urdf", feature = "mjcf"))]
mod primitives;
#[cfg(any(feature = "urdf", feature = "mjcf"))]
mod spelling;
#[cfg(feature = "urdf")]
mod urdf;
#[cfg(feature = "xacro")]
mod xacro;
#[cfg(feature = "meshes")]
mod xml;
mod xml_patch;

use std::collections::{HashMap, HashSet};
use std::path::{Path, PathBuf};
use std::sync::Arc;

pub(crate) use formats::is_importable;
pub(crate) use log::{Column, INPUT_PREFIX, Table, Timing, detect_dialect, input_of_header, without_apostrophe};
pub use log::{POSE_COLUMNS, as_text, header_of_input};
pub(crate) use model::{Model, ModelNode};
pub(crate) use picture::decode_picture;
pub(crate) use xml_patch::XmlPatch;

use crate::limits::{MAX_FILE_BYTES, MAX_TRIANGLES};
use crate::raster::{Environment, Image};
use crate::scene::{LoadOptions, Mesh};
use crate::source::{
    ModelFile, ModelOptions, Problem, Problems, SourceFile, Sources, Span, Unsaved, decode_text, did_you_mean,
    folder_of, read_file,
};

use crate::transform::Axis;

/// What has been made from each file, by its canonical path and an option; or why nothing could be.
type Cache<Option, T> = HashMap<(PathBuf, Option), Result<T, Problem>>;

/// Everything that one load reads. Each file is read once, however often it is named.
#[derive(Default)]
pub(crate) struct LoadContext {
    pub sources: Sources,
    pub problems: Problems,
    /// Those that were read or looked for.
    pub files: Vec<PathBuf>,
    /// Where scene files give relative paths, and where those lead.
    pub written_paths: Vec<(Span, PathBuf)>,
    /// Texts that are read in place of the files of these paths.
    pub texts: HashMap<PathBuf, String>,
    /// Failing those, these are. They are an editor's.
    pub unsaved: Unsaved,
    pub media: Media,
    known_files: HashSet<PathBuf>,
    #[cfg_attr(not(feature = "urdf"), allow(dead_code))]
    packages: Vec<(String, PathBuf)>,
    /// Those from outside, which win over a scene's.
    options: ModelOptions,
    /// The arguments that some xacro file has declared or read.
    known_args: HashSet<String>,
    hasher: blake3::Hasher,
    triangles: usize,
    models: Cache<ModelOptions, Arc<Model>>,
}

/// The pictures and meshes of a load. A later load may start with them, if only its poses and pixels matter.
#[derive(Default)]
pub(crate) struct Media {
    images: Cache<bool, Arc<Image>>,
    environments: Cache<(), Arc<Environment>>,
    /// With and without their materials, and with the axis that each has up.
    meshes: Cache<bool, (Mesh, Axis)>,
}

impl LoadContext {
    pub fn new(options: &LoadOptions) -> Self {
        Self { packages: options.packages.clone(), options: options.models.clone(), ..Self::default() }
    }

    pub fn warn_of_unused_args(&mut self) {
        for name in self
            .options
            .args
            .keys()
            .filter(|name| !self.known_args.contains(*name) && !self.problems.failed())
            .collect::<Vec<_>>()
        {
            let warning = Problem::warning(Span::NOWHERE, format!("no xacro file has an argument `{name}`"));
            self.problems.add(warning.maybe_hint(did_you_mean(name, self.known_args.iter().map(String::as_str))));
        }
    }

    /// Makes the fingerprint depend on `bytes`.
    pub fn note(&mut self, bytes: &[u8]) {
        self.hasher.update(&(bytes.len() as u64).to_le_bytes()).update(bytes);
    }

    pub fn fingerprint(&self) -> [u8; 32] {
        self.hasher.finalize().into()
    }

    /// A span that names a file but no line in it.
    pub fn whole(&mut self, path: &Path) -> Span {
        Span::new(self.sources.add(path, String::new()).0, 0..0)
    }

    fn watch(&mut self, path: &Path) {
        if self.known_files.insert(path.to_owned()) {
            self.files.push(path.to_owned());
        }
    }

    fn read(&mut self, path: &Path, limit: u64, named_at: Span) -> Result<Vec<u8>, Problem> {
        self.watch(path);
        read_file(path, limit).map_err(|error| unreadable(path, &error, named_at))
    }

    pub fn bytes(&mut self, path: &Path, named_at: Span) -> Result<Vec<u8>, Problem> {
        self.read(path, MAX_FILE_BYTES, named_at).inspect(|bytes| self.note(bytes))
    }

    pub fn text(&mut self, path: &Path, limit: u64, named_at: Span) -> Result<(u32, Arc<SourceFile>), Problem> {
        let text = match self.texts.get(path).map(String::as_str).or_else(|| self.unsaved.get(path)) {
            Some(text) => text.to_owned(),
            None => decode_text(&self.read(path, limit, named_at)?),
        };
        Ok(self.add_text(path, text))
    }

    pub fn add_text(&mut self, path: &Path, text: String) -> (u32, Arc<SourceFile>) {
        self.note(text.as_bytes());
        self.sources.add(path, text)
    }

    /// Counts triangles against the limit, before they are stored.
    pub fn reserve_triangles(&mut self, count: usize, span: Span) -> Result<(), Problem> {
        let total = self.triangles.checked_add(count).filter(|&total| total <= MAX_TRIANGLES);
        self.triangles = total.ok_or_else(|| {
            Problem::error(span, "the scene is over the limit of 100 million stored triangles")
                .hint("lower `segments`; nodes that use the same mesh store it only once")
        })?;
        Ok(())
    }

    fn cached<K: std::hash::Hash + Eq, T: Clone>(
        &mut self,
        cache: fn(&mut Self) -> &mut Cache<K, T>,
        (path, option): (&Path, K),
        make: impl FnOnce(&mut Self) -> Result<T, Problem>,
    ) -> Result<T, Problem> {
        let key = (path.canonicalize().unwrap_or_else(|_| path.to_owned()), option);
        if let Some(known) = cache(self).get(&key) {
            return known.clone();
        }
        let made = make(self);
        cache(self).insert(key, made.clone());
        made
    }

    /// `is_color` says that the pixels are sRGB rather than data.
    pub fn image(&mut self, path: &Path, named_at: Span, is_color: bool) -> Result<Arc<Image>, Problem> {
        self.cached(
            |loading| &mut loading.media.images,
            (path, is_color),
            |loading| {
                let bytes = loading.bytes(path, named_at)?;
                picture::texture_image(bytes, is_color, Some(path.to_owned()))
                    .map_err(|why| Problem::error(named_at, format!("{}: {why}", path.display())))
            },
        )
    }

    pub fn environment(&mut self, path: &Path, named_at: Span) -> Result<Arc<Environment>, Problem> {
        let make = |loading: &mut Self| {
            let panorama = picture::panorama(&loading.bytes(path, named_at)?);
            let panorama = panorama.map_err(|why| Problem::error(named_at, format!("{}: {why}", path.display())))?;
            let [width, height] = panorama.size;
            if width > 1 && width.abs_diff(2 * height) > height / 8 + 1 {
                let message = format!(
                    "this picture is {width}x{height}, but an equirectangular one is twice as wide as it is tall"
                );
                loading.problems.add(Problem::warning(named_at, message));
            }
            Ok(Arc::new(Environment::new(panorama)))
        };
        self.cached(|loading| &mut loading.media.environments, (path, ()), make)
    }

    /// What `result` holds, or a warning at `span` that says what is left out for its error.
    #[cfg(any(feature = "urdf", feature = "mjcf"))]
    fn or_left_out<T>(&mut self, result: Result<T, Problem>, span: Span, what: &str) -> Option<T> {
        self.problems.tolerate(result.map_err(|problem| {
            if span.contains(problem.span) {
                return problem.context(format_args!("({what} is left out)"));
            }
            let file = self.sources.path(problem.span).unwrap_or(Path::new("")).display();
            let line = self.sources.line(problem.span).map(|line| format!(":{line}")).unwrap_or_default();
            Problem { span, message: format!("{file}{line}: {} ({what} is left out)", problem.message), ..problem }
        }))
    }

    pub fn mesh(&mut self, path: &Path, named_at: Span) -> Result<Mesh, Problem> {
        self.mesh_and_up(path, named_at, true).map(|(mesh, _)| mesh)
    }

    fn mesh_and_up(&mut self, path: &Path, named_at: Span, has_materials: bool) -> Result<(Mesh, Axis), Problem> {
        let make = |loading: &mut Self| formats::read_mesh(loading, path, named_at, has_materials);
        self.cached(|loading| &mut loading.media.meshes, (path, has_materials), make)
    }

    /// `clip_at` is where the options' clip is named.
    pub fn model(
        &mut self,
        path: &Path,
        named_at: Span,
        mut options: ModelOptions,
        clip_at: Span,
    ) -> Result<Arc<Model>, Problem> {
        options.args.extend(self.options.args.clone());
        options.collision |= self.options.collision;
        let make = |loading: &mut Self| {
            let model = formats::read_model(loading, path, named_at, &options, clip_at)?;
            Ok(Arc::new(model.read_from(ModelFile { path: path.to_owned(), options: options.clone() })))
        };
        self.cached(|loading| &mut loading.models, (path, options.clone()), make)
    }
}

fn unreadable(path: &Path, error: &std::io::Error, named_at: Span) -> Problem {
    let is_missing = error.kind() == std::io::ErrorKind::NotFound;
    let why = if is_missing { "there is no such file".into() } else { error.to_string() };
    Problem::error(named_at, format!("cannot read {}: {why}", path.display())).maybe_hint(near_name(path))
}

/// A hint if a missing file's folder holds one of nearly the same name.
fn near_name(path: &Path) -> Option<String> {
    let entries = std::fs::read_dir(folder_of(path)).ok().filter(|_| !path.exists())?.take(1000);
    let names: Vec<String> = entries.filter_map(|entry| entry.ok()?.file_name().into_string().ok()).collect();
    crate::source::close_match(path.file_name()?.to_str()?, names.iter().map(String::as_str))
}

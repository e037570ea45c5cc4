//! Other people's files: textures, meshes, robots and glTF.

#[cfg(feature = "gltf")]
mod gltf;
mod log;
#[cfg(feature = "meshes")]
mod meshes;
mod model;
mod picture;
#[cfg(feature = "urdf")]
mod urdf;
#[cfg(feature = "meshes")]
mod xml;
mod xml_patch;

use std::collections::{HashMap, HashSet};
use std::path::{Path, PathBuf};
use std::sync::Arc;

pub(crate) use log::{Column, INPUT_PREFIX, Table, Timing, detect_dialect, input_of_header, without_apostrophe};
pub use log::{POSE_COLUMNS, as_text, header_of_input};
pub(crate) use model::{Model, ModelNode};
pub(crate) use picture::decode_picture;
pub(crate) use xml_patch::XmlPatch;

use crate::limits::{MAX_FILE_BYTES, MAX_TRIANGLES};
use crate::raster::Image;
use crate::scene::{Mesh, Node};
use crate::source::{
    ModelFile, Problem, Problems, SourceFile, Sources, Span, decode_text, extension, folder_of, read_file,
};

const MESH_EXTENSIONS: [&str; 4] = ["obj", "stl", "ply", "dae"];
const MODEL_EXTENSIONS: [&str; 4] = ["gltf", "glb", "urdf", "xacro"];

/// Whether a path names a model or a mesh rather than a scene.
pub(crate) fn is_importable(path: &Path) -> bool {
    [MESH_EXTENSIONS, MODEL_EXTENSIONS].as_flattened().contains(&extension(path).as_str())
}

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
    pub media: Media,
    known_files: HashSet<PathBuf>,
    #[cfg_attr(not(feature = "urdf"), allow(dead_code))]
    packages: Vec<(String, PathBuf)>,
    hasher: blake3::Hasher,
    triangles: usize,
    models: Cache<Option<String>, Arc<Model>>,
}

/// The pictures and meshes of a load. A later load may start with them, if only its poses and pixels matter.
#[derive(Default)]
pub(crate) struct Media {
    images: Cache<bool, Arc<Image>>,
    meshes: Cache<(), Mesh>,
}

impl LoadContext {
    pub fn new(packages: Vec<(String, PathBuf)>) -> Self {
        Self { packages, ..Self::default() }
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

    fn bytes(&mut self, path: &Path, named_at: Span) -> Result<Vec<u8>, Problem> {
        self.read(path, MAX_FILE_BYTES, named_at).inspect(|bytes| self.note(bytes))
    }

    pub fn text(&mut self, path: &Path, limit: u64, named_at: Span) -> Result<(u32, Arc<SourceFile>), Problem> {
        let text = match self.texts.get(path) {
            Some(text) => text.clone(),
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

    pub fn mesh(&mut self, path: &Path, named_at: Span) -> Result<Mesh, Problem> {
        let kind = extension(path);
        if !MESH_EXTENSIONS.contains(&kind.as_str()) {
            let hint = MODEL_EXTENSIONS
                .contains(&kind.as_str())
                .then(|| "a file with a tree of its own goes in `model:`".into());
            return Err(
                Problem::error(named_at, "a mesh file must be OBJ, STL, PLY or COLLADA (`.dae`)").maybe_hint(hint)
            );
        }
        #[cfg(feature = "meshes")]
        let make = |loading: &mut Self| meshes::read(loading, path, &kind, named_at);
        #[cfg(not(feature = "meshes"))]
        let make = |_: &mut Self| Err(not_built_in("meshes", named_at));
        self.cached(|loading| &mut loading.media.meshes, (path, ()), make)
    }

    pub fn model(&mut self, path: &Path, named_at: Span, clip: Option<(&str, Span)>) -> Result<Arc<Model>, Problem> {
        let make = |loading: &mut Self| match (extension(path).as_str(), clip) {
            #[cfg(feature = "gltf")]
            ("gltf" | "glb", _) => gltf::read(loading, path, named_at, clip),
            #[cfg(not(feature = "gltf"))]
            ("gltf" | "glb", _) => Err(not_built_in("gltf", named_at)),
            (_, Some((_, span))) => Err(Problem::error(span, "a clip can be chosen only for a glTF file")),
            #[cfg(feature = "urdf")]
            ("urdf" | "xacro", _) => urdf::read(loading, path, named_at),
            #[cfg(not(feature = "urdf"))]
            ("urdf" | "xacro", _) => Err(not_built_in("urdf", named_at)),
            (kind, _) if MESH_EXTENSIONS.contains(&kind) => {
                let node = Node::new(&path.file_stem().unwrap_or_default().to_string_lossy())
                    .mesh(loading.mesh(path, named_at)?);
                Ok(Model::new(vec![ModelNode::new(None, Node { span: loading.whole(path), ..node })]))
            }
            _ => Err(Problem::error(named_at, "a model must be glTF (`.gltf` or `.glb`), URDF or a mesh file")
                .hint("to use the prototypes of another scene, put it in `include`")),
        };
        self.cached(
            |loading| &mut loading.models,
            (path, clip.map(|clip| clip.0.to_owned())),
            |loading| {
                let file = ModelFile { path: path.to_owned(), clip: clip.map(|clip| clip.0.to_owned()) };
                make(loading).map(|model| Arc::new(model.read_from(file)))
            },
        )
    }
}

#[cfg(not(all(feature = "gltf", feature = "urdf")))]
fn not_built_in(feature: &str, span: Span) -> Problem {
    Problem::error(span, format!("reading this file needs kinetree's cargo feature `{feature}`"))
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

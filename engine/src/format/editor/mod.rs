//! What a language server asks about a scene's text. All of it follows from the marks that the reader leaves.

mod completion;
mod findings;
mod glossary;
mod hover;
mod outline;
mod place;
mod symbols;

use std::path::{Path, PathBuf};
use std::sync::Arc;

pub use completion::{Completion, CompletionKind};
pub use findings::{Finding, Fix};
pub use outline::OutlineItem;
pub use place::{Edit, Place, Position};
pub use symbols::{Definition, Occurrence, check_new_name};

pub use super::marks::SymbolKind;
use super::marks::{Mark, Marks, Role};
use super::read::SCENE_FIELDS;
use super::recover::recover;
use super::{Loader, on_large_stack};
use crate::import::{LoadContext, Media};
use crate::scene::Scene;
use crate::source::{Diagnostic, SourceFile, Sources, Span, decode_text};
pub use crate::source::{Unsaved, identity};

/// Reads scenes for an editor, and keeps their meshes and pictures from one reading to the next.
#[derive(Default)]
pub struct Analyzer {
    media: Media,
}

/// One reading of a scene and its includes, however broken they are.
pub struct Analysis {
    sources: Sources,
    marks: Vec<Mark>,
    diagnostics: Vec<Diagnostic>,
    /// If it loads.
    scene: Option<Arc<Scene>>,
    /// Where each source's path leads.
    identities: Vec<PathBuf>,
}

impl Analyzer {
    /// Reads the scene at `path`.
    pub fn analyze(&mut self, path: &Path, unsaved: &Unsaved) -> Analysis {
        let mut loading = LoadContext::new(&Default::default());
        loading.unsaved = unsaved.clone();
        loading.media = std::mem::take(&mut self.media);
        let marks = Marks::default();
        let loaded = Loader::new().run_in(path, &mut loading, true, Some(&marks));
        let LoadContext { media, sources, .. } = loading;
        self.media = media;
        let marked = marks.take();
        // What follows from a guess at broken syntax is not worth a message.
        let (diagnostics, scene) = match loaded {
            _ if !marked.syntax_errors.is_empty() => {
                (marked.syntax_errors.into_iter().map(|problem| Diagnostic::new(problem, &sources)).collect(), None)
            }
            Ok(scene) => match scene.pose(0.0).err() {
                Some(error) => ([error.diagnostics(), scene.warnings()].concat(), None),
                None => (scene.warnings().to_vec(), Some(Arc::new(scene))),
            },
            Err(error) => (error.diagnostics().to_vec(), None),
        };
        let identities = sources.files().iter().map(|file| identity(&file.path)).collect();
        Analysis { sources, marks: marked.marks, diagnostics, scene, identities }
    }
}

impl Analysis {
    /// Whether it read a file, which is given by its [`identity`].
    pub fn reads(&self, file: &Path) -> bool {
        self.identities.iter().any(|known| known == file)
    }

    /// Whether the scene loads.
    pub fn is_sound(&self) -> bool {
        self.scene.is_some()
    }

    /// Whether it has definitions and no nodes of its own, and so is there to be included.
    pub fn needs_a_user(&self) -> bool {
        let body = |mark: &Mark| if let Role::Definition { body, .. } = mark.role { Some(body) } else { None };
        let bodies: Vec<Span> = self.marks.iter().filter_map(body).collect();
        let is_own_node =
            |mark: &Mark| matches!(mark.role, Role::Node { .. }) && !bodies.iter().any(|body| body.contains(mark.span));
        !bodies.is_empty() && !self.marks.iter().rev().any(is_own_node)
    }

    /// What a rename has changed between two readings that load, which should be nothing.
    pub fn change_from(&self, other: &Self) -> Option<&'static str> {
        let worlds = |analysis: &Self| {
            let scene = analysis.scene.as_ref()?;
            let pose = scene.pose(0.389 * scene.duration()).ok()?;
            Some(pose.tree().nodes.iter().map(|&node| pose.world(node)).collect::<Vec<_>>())
        };
        let varying = |analysis: &Self| {
            analysis.scene.iter().flat_map(|scene| scene.params()).filter(|param| param.value.is_none()).count()
        };
        if self.bindings() != other.bindings() {
            Some("one name would hide another")
        } else if varying(self) != varying(other) {
            Some("a log would drive other params; give it `columns` first")
        } else {
            (worlds(self) != worlds(other)).then_some("its nodes would move")
        }
    }

    fn source(&self, file: &Path) -> Option<(u32, &SourceFile)> {
        let number = self.identities.iter().position(|known| known == file)?;
        Some((number as u32, &self.sources.files()[number]))
    }

    /// The empty span at a position.
    fn point(&self, file: &Path, position: Position) -> Option<Span> {
        let (number, source) = self.source(file)?;
        let offset = position.offset_in(&source.text);
        Some(Span::new(number, offset..offset))
    }

    fn place(&self, span: Span) -> Option<Place> {
        Some(Place::new(self.identities.get(span.file as usize)?.clone(), self.sources.file(span)?, span))
    }

    fn text(&self, span: Span) -> &str {
        self.sources.text(span).unwrap_or_default()
    }

    /// Those around a span, innermost first. Of two on one value, the later comes first.
    fn marks_around(&self, span: Span) -> Vec<&Mark> {
        let mut marks: Vec<&Mark> = self.marks.iter().rev().filter(|mark| mark.span.contains(span)).collect();
        marks.sort_by_key(|mark| mark.span.range().len());
        marks
    }

    /// The constant colours of a file, in sRGB with alpha. Their places include their quotes.
    pub fn colors(&self, file: &Path) -> Vec<(Place, [f64; 4])> {
        let number = self.source(file).map(|(number, _)| number);
        let swatch = |mark: &Mark| {
            let Role::Color(Some(color)) = mark.role else { return None };
            let Span { start, end, .. } = mark.span;
            let quotes = u32::from(mark.is_quoted);
            Some((self.place(Span { start: start - quotes, end: end + quotes, ..mark.span })?, color))
        };
        self.marks.iter().filter(|mark| Some(mark.span.file) == number).filter_map(swatch).collect()
    }
}

/// Whether a text is meant as a scene. Much other RON has files of the same extension.
pub fn is_a_scene(bytes: &[u8]) -> bool {
    const TELLING: [&str; 7] = ["nodes", "prototypes", "include", "materials", "meshes", "params", "tracks"];
    let (file, source) = Sources::default().add(Path::new(""), decode_text(bytes));
    let judge = || {
        let tree = recover(file, source);
        let keys: Vec<&str> = tree.root().pairs().map(|(key, _)| key.name()).collect();
        let known = keys.iter().filter(|key| SCENE_FIELDS.contains(key)).count();
        match tree.root().name() {
            "Scene" => keys.len() < 2 || 2 * known >= keys.len(),
            "" => keys.iter().any(|key| TELLING.contains(key)) && 2 * known > keys.len(),
            _ => false,
        }
    };
    on_large_stack(judge).unwrap_or(false)
}

//! Files as people save them, places in those files, and the messages that point at them.

mod diagnostic;
mod disk;
mod element;
mod excerpt;
mod model_part;
mod pending;
mod problem;
mod saved_text;
mod text;
mod unsaved;

use std::path::{Path, PathBuf};
use std::sync::{Arc, OnceLock};

pub use diagnostic::{Diagnostic, Error, Severity};
pub(crate) use disk::{beside, is_same_file, open_file, read_file};
pub use disk::{extension, folder_of, resolved};
#[cfg(feature = "meshes")]
pub(crate) use element::Attribute;
pub(crate) use element::Element;
pub(crate) use excerpt::{Excerpt, Tone};
pub(crate) use model_part::{ModelFile, ModelOptions, ModelPart};
pub(crate) use pending::write_atomically;
pub use pending::{PendingFile, remove_leftovers, remove_unfinished_and};
pub(crate) use problem::{Problem, Problems, close_match, did_you_mean, listed};
pub(crate) use saved_text::{Replacement, SavedText, replaced};
pub(crate) use text::{decode_text, offset_of, quoted, utf16_of};
pub use unsaved::{Unsaved, identity};

/// A range of bytes in one of a scene's [`Sources`].
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash, PartialOrd, Ord)]
pub(crate) struct Span {
    pub file: u32,
    pub start: u32,
    pub end: u32,
}

impl Span {
    /// The place of what was built in code.
    pub const NOWHERE: Self = Self { file: u32::MAX, start: 0, end: 0 };

    pub fn new(file: u32, range: std::ops::Range<usize>) -> Self {
        Self { file, start: range.start as u32, end: range.end as u32 }
    }

    pub fn contains(self, other: Self) -> bool {
        self.file == other.file && self.start <= other.start && other.end <= self.end
    }

    pub fn range(self) -> std::ops::Range<usize> {
        self.start as usize..self.end as usize
    }

    /// A part of this span, in bytes from its start, cut to fit.
    pub fn part(self, range: std::ops::Range<usize>) -> Self {
        let at = |offset: usize| self.start.saturating_add(offset as u32).min(self.end);
        Self { file: self.file, start: at(range.start), end: at(range.end) }
    }
}

impl Default for Span {
    fn default() -> Self {
        Self::NOWHERE
    }
}

/// A node as a file names it: by its path, or a trailing part of that.
#[derive(Clone, Debug)]
pub(crate) struct NodeName {
    pub text: String,
    pub span: Span,
}

/// Where a name was written does not count.
impl PartialEq for NodeName {
    fn eq(&self, other: &Self) -> bool {
        self.text == other.text
    }
}

/// The decoded text of one file. A binary file has none, and so no lines.
#[derive(Debug)]
pub(crate) struct SourceFile {
    pub path: PathBuf,
    pub text: String,
    /// How many lines of the file come before `text`, if only a part of it is kept.
    lines_before: usize,
    line_starts: OnceLock<Vec<u32>>,
}

impl SourceFile {
    /// The line that holds `offset`, from 1, and the offset at which it starts.
    pub fn line_at(&self, offset: usize) -> (usize, usize) {
        let starts = self.line_starts.get_or_init(|| {
            std::iter::once(0).chain(self.text.match_indices('\n').map(|(at, _)| at as u32 + 1)).collect()
        });
        let line = starts.partition_point(|&start| start as usize <= offset);
        (self.lines_before + line, starts[line - 1] as usize)
    }

    /// The line and the column in characters at which a span starts, both from 1.
    pub fn position(&self, span: Span) -> Option<(usize, usize)> {
        let start = self.text.floor_char_boundary(span.start as usize);
        let (line, line_start) = self.line_at(start);
        (!self.text.is_empty()).then(|| (line, self.text[line_start..start].chars().count() + 1))
    }
}

/// The files that spans point into.
#[derive(Clone, Debug, Default)]
pub(crate) struct Sources {
    files: Vec<Arc<SourceFile>>,
    first_number: u32,
}

impl Sources {
    pub fn numbered_from(first_number: u32) -> Self {
        Self { files: Vec::new(), first_number }
    }

    pub fn add(&mut self, path: &Path, text: String) -> (u32, Arc<SourceFile>) {
        self.add_part(path, text, 0)
    }

    /// Adds some lines of a file that is too long to keep.
    pub fn add_part(&mut self, path: &Path, text: String, lines_before: usize) -> (u32, Arc<SourceFile>) {
        let file = Arc::new(SourceFile { path: path.to_owned(), text, lines_before, line_starts: OnceLock::new() });
        self.files.push(file.clone());
        (self.first_number + self.files.len() as u32 - 1, file)
    }

    pub fn file(&self, span: Span) -> Option<&Arc<SourceFile>> {
        self.files.get(span.file.checked_sub(self.first_number)? as usize)
    }

    pub fn files(&self) -> &[Arc<SourceFile>] {
        &self.files
    }

    /// What is written in a span.
    pub fn text(&self, span: Span) -> Option<&str> {
        self.file(span)?.text.get(span.range())
    }

    pub fn path(&self, span: Span) -> Option<&Path> {
        self.file(span).map(|file| file.path.as_path())
    }

    pub fn line(&self, span: Span) -> Option<usize> {
        self.file(span).filter(|file| !file.text.is_empty()).map(|file| file.line_at(span.start as usize).0)
    }

    pub fn error(&self, problem: Problem) -> Error {
        Error::new(vec![Diagnostic::new(problem, self)])
    }
}

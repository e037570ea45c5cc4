//! Messages as users see them.

use std::fmt;
use std::path::Path;
use std::sync::Arc;

use super::{Excerpt, Problem, SourceFile, Sources, Span, Tone};

/// Whether a [`Diagnostic`] stops the work.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash, PartialOrd, Ord)]
#[non_exhaustive]
pub enum Severity {
    /// The scene cannot be used as it is.
    Error,
    /// The scene can be used, but may not do what its author meant.
    Warning,
}

/// One message about a place in a file.
///
/// It displays as a compiler's would, with the source line; `{:#}` adds terminal colours.
#[derive(Clone)]
pub struct Diagnostic {
    problem: Problem,
    file: Option<Arc<SourceFile>>,
}

impl Diagnostic {
    pub(crate) fn new(problem: Problem, sources: &Sources) -> Self {
        Self { file: sources.file(problem.span).cloned(), problem }
    }

    pub(crate) fn problem(&self) -> &Problem {
        &self.problem
    }

    /// Whether this is an error or a warning.
    pub fn severity(&self) -> Severity {
        self.problem.severity
    }

    /// What is wrong.
    pub fn message(&self) -> &str {
        &self.problem.message
    }

    /// What to do about it, where that is known.
    pub fn hint(&self) -> Option<&str> {
        self.problem.hint.as_deref()
    }

    /// The file at fault, unless the fault was made in code.
    pub fn file(&self) -> Option<&Path> {
        self.file.as_ref().map(|file| file.path.as_path())
    }

    /// The line, from 1.
    pub fn line(&self) -> Option<usize> {
        self.file.as_ref()?.position(self.problem.span).map(|(line, _)| line)
    }

    /// The column in characters, from 1.
    pub fn column(&self) -> Option<usize> {
        self.file.as_ref()?.position(self.problem.span).map(|(_, column)| column)
    }
}

impl fmt::Display for Diagnostic {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        let tone = if self.severity() == Severity::Error { Tone::Error } else { Tone::Warning };
        let marks = vec![(self.problem.span, String::new())];
        let footers = self.hint().map(|hint| ("help", hint.to_owned())).into_iter().collect();
        Excerpt { tone, title: self.message().to_owned(), file: self.file.clone(), marks, footers }.fmt(f)
    }
}

impl fmt::Debug for Diagnostic {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        write!(f, "{self}")
    }
}

/// Why a scene could not be loaded, posed, drawn or tested: one or more [`Diagnostic`]s.
#[derive(Clone)]
pub struct Error {
    diagnostics: Vec<Diagnostic>,
    is_write_failure: bool,
}

impl Error {
    pub(crate) fn new(diagnostics: Vec<Diagnostic>) -> Self {
        Self { diagnostics, is_write_failure: false }
    }

    /// An error that has no place in a file.
    pub(crate) fn plain(message: impl Into<String>) -> Self {
        Problem::error(Span::NOWHERE, message).into()
    }

    pub(crate) fn writing(path: &Path, error: &std::io::Error) -> Self {
        Self { is_write_failure: true, ..Self::plain(format!("cannot write {}: {error}", path.display())) }
    }

    /// Whether a file could not be written, rather than the input being at fault.
    pub fn is_write_failure(&self) -> bool {
        self.is_write_failure
    }

    /// Everything that was found, errors first.
    pub fn diagnostics(&self) -> &[Diagnostic] {
        &self.diagnostics
    }
}

impl From<Problem> for Error {
    fn from(problem: Problem) -> Self {
        Sources::default().error(problem)
    }
}

impl fmt::Display for Error {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        for (index, diagnostic) in self.diagnostics.iter().enumerate() {
            f.write_str(if index == 0 { "" } else { "\n\n" })?;
            diagnostic.fmt(f)?;
        }
        Ok(())
    }
}

/// The same text as `Display`, so that `unwrap` and `?` in `main` show the excerpts.
impl fmt::Debug for Error {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        write!(f, "\n{self}")
    }
}

impl std::error::Error for Error {}

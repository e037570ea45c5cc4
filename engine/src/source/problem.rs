//! A message with a span, before it is joined to the text that it points at.

use std::collections::HashSet;

use super::{Diagnostic, Error, Severity, Sources, Span};

/// More than this many messages help nobody, and a broken generator can earn millions.
const MAX_PROBLEMS: usize = 100;

#[derive(Clone, Debug)]
pub(crate) struct Problem {
    pub severity: Severity,
    pub span: Span,
    pub message: String,
    pub hint: Option<String>,
}

impl Problem {
    /// Stands for a failure whose cause has its own message, and adds none.
    pub const ALREADY_REPORTED: Self =
        Self { severity: Severity::Error, span: Span::NOWHERE, message: String::new(), hint: None };

    pub fn error(span: Span, message: impl Into<String>) -> Self {
        Self { severity: Severity::Error, span, message: message.into(), hint: None }
    }

    pub fn warning(span: Span, message: impl Into<String>) -> Self {
        Self { severity: Severity::Warning, ..Self::error(span, message) }
    }

    pub fn hint(self, hint: impl Into<String>) -> Self {
        Self { hint: Some(hint.into()), ..self }
    }

    pub fn maybe_hint(self, hint: Option<String>) -> Self {
        Self { hint: hint.or(self.hint), ..self }
    }

    /// Adds the circumstances, such as the node and the time, to the message.
    pub fn context(self, context: impl std::fmt::Display) -> Self {
        Self { message: format!("{} {context}", self.message), ..self }
    }
}

/// Collects problems, so that one run reports as many as it can.
#[derive(Debug, Default)]
pub(crate) struct Problems {
    found: Vec<Problem>,
    /// A mistake in a repeated node is reported for its first copy only.
    indices: HashSet<(Span, Severity)>,
    failed: bool,
}

impl Problems {
    pub fn add(&mut self, problem: Problem) {
        if problem.message.is_empty() {
            return;
        }
        let first_error = problem.severity == Severity::Error && !self.failed;
        self.failed |= first_error;
        if self.found.len() >= MAX_PROBLEMS && !first_error {
            return;
        }
        let is_new = if problem.span.start == problem.span.end || problem.severity == Severity::Warning {
            !self.found.iter().any(|found| (found.span, &found.message) == (problem.span, &problem.message))
        } else {
            self.indices.insert((problem.span, problem.severity))
        };
        if is_new {
            self.found.push(problem);
        }
    }

    /// Keeps the error of `result`, if it has one.
    pub fn keep<T>(&mut self, result: Result<T, Problem>) -> Option<T> {
        result.map_err(|problem| self.add(problem)).ok()
    }

    /// As [`keep`](Self::keep), for something that the scene can do without.
    #[cfg(any(feature = "meshes", feature = "gltf"))]
    pub fn tolerate<T>(&mut self, result: Result<T, Problem>) -> Option<T> {
        self.keep(result.map_err(|problem| Problem { severity: Severity::Warning, ..problem }))
    }

    pub fn has_error_at(&self, span: Span) -> bool {
        self.indices.contains(&(span, Severity::Error))
    }

    pub fn failed(&self) -> bool {
        self.failed
    }

    /// The warnings in file order, or everything as an error if there is one.
    pub fn finish(mut self, sources: &Sources) -> Result<Vec<Diagnostic>, Error> {
        self.found.sort_by_key(|problem| (problem.severity, problem.span));
        let all = self.found.into_iter().map(|problem| Diagnostic::new(problem, sources)).collect();
        if self.failed { Err(Error::new(all)) } else { Ok(all) }
    }
}

/// A hint that names the known word nearest to `word`, or else lists the known words.
pub(crate) fn did_you_mean<'a>(word: &str, known: impl IntoIterator<Item = &'a str>) -> Option<String> {
    const LONGEST_NAME: usize = 200;
    let mut known: Vec<&str> = known.into_iter().take(10_000).filter(|name| name.len() <= LONGEST_NAME).collect();
    known.sort_unstable();
    known.dedup();
    let word: String = word.chars().take(LONGEST_NAME).flat_map(char::to_lowercase).collect();
    let allowed = (word.chars().count() / 3).max(1);
    let nearest = known.iter().map(|name| (strsim::osa_distance(&word, &name.to_lowercase()), name)).min();
    match nearest? {
        (distance, name) if distance <= allowed => Some(format!("did you mean `{name}`?")),
        _ => Some(format!("the choices are {}", listed(known))),
    }
}

/// As [`did_you_mean`], but says nothing unless a word is near.
pub(crate) fn close_match<'a>(word: &str, known: impl IntoIterator<Item = &'a str>) -> Option<String> {
    did_you_mean(word, known).filter(|hint| hint.ends_with('?'))
}

/// The first few names in backquotes, for a message.
pub(crate) fn listed<T: std::fmt::Display>(names: impl IntoIterator<Item = T>) -> String {
    const SHOWN: usize = 20;
    let mut names = names.into_iter();
    let shown: Vec<String> = names.by_ref().take(SHOWN).map(|name| format!("`{name}`")).collect();
    shown.join(", ") + if names.next().is_some() { " and more" } else { "" }
}

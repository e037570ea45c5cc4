//! Errors, warnings and failing tests, each at its place.

use std::path::PathBuf;

use super::{Analysis, Edit, Place, Position, identity};
use crate::limits::MAX_FILE_BYTES;
use crate::scene::Scene;
use crate::source::{Diagnostic, SavedText, Severity, Span, read_file};
use crate::verify::{Cause, TestMode, TextEdit};

/// Of a test's causes, so many are offered as fixes.
const MAX_FIXES: usize = 3;

/// Something to underline.
#[derive(Clone, Debug, PartialEq)]
pub struct Finding {
    /// In the scene's own file, or in one that it reads.
    pub place: Place,
    /// As the command would print it.
    pub severity: Severity,
    /// With its hint on a line of its own.
    pub message: String,
    /// Likeliest first.
    pub fixes: Vec<Fix>,
}

/// Edits that mend a failing test.
#[derive(Clone, Debug, PartialEq)]
pub struct Fix {
    /// What is wrong.
    pub title: String,
    /// As [`Cause::sure`].
    pub is_sure: bool,
    /// In order.
    pub edits: Vec<Edit>,
}

impl Analysis {
    /// What loading found.
    pub fn findings(&self) -> Vec<Finding> {
        self.diagnostics.iter().flat_map(|diagnostic| self.findings_of(diagnostic)).collect()
    }

    /// One in a file that the scene reads is also shown in the scene, where the author is looking.
    fn findings_of(&self, diagnostic: &Diagnostic) -> Vec<Finding> {
        let span = diagnostic.problem().span;
        let message =
            diagnostic.message().to_owned() + &diagnostic.hint().map(|hint| format!("\n{hint}")).unwrap_or_default();
        let finding = |span, message| {
            Some(Finding { place: self.place(span)?, severity: diagnostic.severity(), message, fixes: Vec::new() })
        };
        let Some(file) = diagnostic.file().filter(|_| span.file != 0) else {
            return Vec::from_iter(finding(if span.file == 0 { span } else { Span::new(0, 0..0) }, message));
        };
        let name = file.file_name().unwrap_or_default().to_string_lossy();
        let start = self.sources.files()[0].text.find(&format!("{name}\""));
        let named_at = Span::new(0, start.map_or(0..0, |start| start..start + name.len()));
        let line = diagnostic.line().map(|line| format!(":{line}")).unwrap_or_default();
        let here = finding(named_at, format!("{name}{line}: {message}"));
        here.into_iter().chain(diagnostic.line().and_then(|_| finding(span, message))).collect()
    }

    /// Runs the tests, which may take long. Each failure is shown at its test, and at its likeliest cause.
    pub fn test_findings(&self) -> Vec<Finding> {
        let Some(scene) = self.scene.as_ref().filter(|scene| !scene.tests.is_empty()) else { return Vec::new() };
        let report = match scene.test_in_mode(TestMode::ReadOnly) {
            Ok(report) => report,
            Err(error) => return error.diagnostics().iter().flat_map(|found| self.findings_of(found)).collect(),
        };
        let mut findings = Vec::new();
        for (test, result) in scene.tests.iter().zip(&report.results).filter(|(_, result)| !result.ok) {
            let fixes: Vec<Fix> = result.causes.iter().take(MAX_FIXES).filter_map(|cause| fix(scene, cause)).collect();
            let finding = |place, message| Finding { place, severity: Severity::Error, message, fixes: fixes.clone() };
            findings.extend(self.place(test.span).map(|place| finding(place, result.message.clone())));
            for cause in result.causes.iter().take(1) {
                let doubt = if cause.sure { "" } else { "perhaps " };
                let message = format!("`{}` fails: {doubt}{}", result.name, cause.summary());
                findings.extend(places_of(cause).map(|place| finding(place, message.clone())));
            }
        }
        findings
    }
}

fn places_of(cause: &Cause) -> impl Iterator<Item = Place> {
    cause
        .excerpts
        .iter()
        .filter_map(|excerpt| Some((excerpt.file.as_ref()?, &excerpt.marks)))
        .flat_map(|(file, marks)| marks.iter().map(|(span, _)| Place::new(identity(&file.path), file, *span)))
}

fn fix(scene: &Scene, cause: &Cause) -> Option<Fix> {
    let text_of = |file: &PathBuf| match scene.origin.unsaved.get(file) {
        Some(text) => Some(text.to_owned()),
        None => Some(SavedText::new(&read_file(file, MAX_FILE_BYTES).ok()?)?.text),
    };
    let edit = |TextEdit { file, start, end, text }: &TextEdit| {
        let whole = text_of(file)?;
        let range = [start, end].map(|&offset| Position::at(&whole, offset));
        Some((Place { file: identity(file), range }, text.clone()))
    };
    let edits = cause.edits.iter().map(edit).collect::<Option<Vec<_>>>().filter(|edits| !edits.is_empty())?;
    Some(Fix { title: format!("Mend: {}", cause.summary()), is_sure: cause.sure, edits })
}

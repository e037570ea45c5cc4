//! The outcome of a scene's tests.

use std::collections::HashSet;
use std::fmt;
use std::path::PathBuf;

use super::snapshot::Recording;
use super::{Cause, counted};
use crate::animation::Shortest;
use crate::scene::{Expectation, Scene};
use crate::source::{Diagnostic, Excerpt, Tone};

/// How many causes are displayed; the rest are counted.
const CAUSES_SHOWN: usize = 3;

/// What running one test found.
#[derive(Default)]
pub(super) struct Finding {
    pub failure: Option<Failure>,
    pub lead: Lead,
    pub pictures: Option<Pictures>,
    pub updated: Option<PathBuf>,
    pub warnings: Vec<Diagnostic>,
}

/// What the search for causes starts from.
#[derive(Default)]
pub(super) enum Lead {
    #[default]
    None,
    WorstTime(f64),
    Recording(Box<Recording>),
}

pub(super) struct Failure {
    pub headline: String,
    pub details: Vec<(&'static str, String)>,
    /// Whether the scene is right to the digits that the test gives.
    pub is_rounding: bool,
    /// The `within` that allows for the rounding of those digits, if they look rounded.
    pub within_digits: Option<f64>,
}

impl Failure {
    pub fn new(headline: String, details: Vec<(&'static str, String)>) -> Self {
        Self { headline, details, is_rounding: false, within_digits: None }
    }

    /// Says that the digits are too few for the test's `within`, now or once a cause is mended.
    pub fn offer_within(&mut self) {
        let Some(within) = self.within_digits.map(Shortest) else { return };
        let note = match self.is_rounding {
            true => "it fails only by rounding: the scene is right to the digits that are expected",
            false => "after the edit below it would still fail, though only by rounding",
        };
        self.details.extend([
            ("    note", note.into()),
            ("    help", format!("give the test `within: {within}`, or more digits")),
        ]);
    }
}

impl Finding {
    pub fn failed(headline: String, details: Vec<(&'static str, String)>) -> Self {
        Self { failure: Some(Failure::new(headline, details)), ..Self::default() }
    }
}

/// The pictures of a failed `Image` test, each as the bytes of a PNG file.
#[derive(Clone)]
#[non_exhaustive]
pub struct Pictures {
    /// The golden.
    pub expected: Vec<u8>,
    /// What the scene gives now.
    pub actual: Vec<u8>,
    /// The changed pixels in red, over the faded golden.
    pub difference: Vec<u8>,
}

impl fmt::Debug for Pictures {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.debug_struct("Pictures").finish_non_exhaustive()
    }
}

/// The outcome of one test.
///
/// A failure displays with its source excerpt and its likeliest causes; `{:#}` adds terminal colours.
#[derive(Clone, Debug)]
#[non_exhaustive]
pub struct TestResult {
    /// The test's `name`, or one made from its kind and its subject.
    pub name: String,
    /// Whether it holds.
    pub ok: bool,
    /// What went wrong, in plain text; empty if nothing did.
    pub message: String,
    /// The changes that would mend it, likeliest first.
    pub causes: Vec<Cause>,
    /// The line on which the test is written.
    pub line: Option<usize>,
    /// For an `Image` test whose pixels differ.
    pub pictures: Option<Pictures>,
    /// The golden or snapshot that was written anew.
    pub updated: Option<PathBuf>,
    /// What updating found doubtful: motion that a snapshot's times never show.
    pub warnings: Vec<Diagnostic>,
    excerpt: Option<Excerpt>,
    pub(super) expected: Option<super::Expected>,
}

impl TestResult {
    pub(super) fn new(scene: &Scene, test: &Expectation, finding: Finding, causes: Vec<Cause>) -> Self {
        let expected = super::Expected::new(scene, test, &finding);
        let excerpt = finding.failure.map(|Failure { headline, details, .. }| {
            let file = scene.sources.file(test.span).cloned();
            let marks = vec![(test.span, String::new())];
            Excerpt { tone: Tone::Failure("failed"), title: headline, file, marks, footers: details }
        });
        let message = excerpt.as_ref().map(|excerpt| {
            let details = excerpt.footers.iter().map(|(heading, text)| format!("\n{}: {text}", heading.trim()));
            excerpt.title.clone() + &details.collect::<String>()
        });
        Self {
            name: test.name.clone(),
            ok: excerpt.is_none(),
            message: message.unwrap_or_default(),
            line: scene.sources.line(test.span),
            pictures: finding.pictures,
            updated: finding.updated,
            warnings: finding.warnings,
            causes,
            excerpt,
            expected,
        }
    }
}

pub(super) fn write_causes(f: &mut fmt::Formatter<'_>, causes: &[Cause]) -> fmt::Result {
    let foremost: Vec<&Cause> = causes.iter().filter(|cause| cause.is_foremost).collect();
    let shown = if foremost.is_empty() { causes.iter().collect() } else { foremost };
    for cause in shown.iter().take(CAUSES_SHOWN) {
        f.write_str("\n\n")?;
        fmt::Display::fmt(cause, f)?;
    }
    match shown.len().saturating_sub(CAUSES_SHOWN) {
        0 => Ok(()),
        more => write!(f, "\n\nand {}, which `--json` lists", counted(more, "other edit")),
    }
}

impl fmt::Display for TestResult {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        let Some(excerpt) = &self.excerpt else { return f.write_str("ok") };
        excerpt.fmt(f)?;
        write_causes(f, &self.causes)
    }
}

/// The outcomes of a scene's tests. It displays its failures.
#[derive(Clone, Debug)]
#[non_exhaustive]
#[must_use = "a failed test is no error: check the report"]
pub struct TestReport {
    /// The scene's file.
    pub scene: PathBuf,
    /// In the order of the file.
    pub results: Vec<TestResult>,
}

impl TestReport {
    /// Whether there was a test, and every one held.
    pub fn passed(&self) -> bool {
        !self.results.is_empty() && self.results.iter().all(|result| result.ok)
    }

    /// For use in a `#[test]`.
    ///
    /// # Panics
    /// With the text that `kinetree test` prints, unless the tests [`passed`](Self::passed).
    #[track_caller]
    pub fn assert_passed(&self) {
        assert!(!self.results.is_empty(), "{} has no tests", self.scene.display());
        assert!(self.passed(), "\n{self}");
    }
}

impl fmt::Display for TestReport {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        // One mistake often fails many tests, and is shown with the first.
        let mut shown = HashSet::new();
        for result in self.results.iter().filter(|result| !result.ok) {
            writeln!(f, "---- {}: {} ----", self.scene.display(), result.name.replace(char::is_control, " "))?;
            let summaries: Vec<&str> =
                result.causes.iter().filter(|cause| cause.is_foremost).map(Cause::summary).collect();
            match (summaries.first().copied(), shown.insert(summaries), &result.excerpt) {
                (Some(first), false, Some(excerpt)) => {
                    excerpt.fmt(f).and_then(|()| write!(f, "\n\nas above: {first}"))?
                }
                _ => result.fmt(f)?,
            }
            f.write_str("\n\n")?;
        }
        Ok(())
    }
}

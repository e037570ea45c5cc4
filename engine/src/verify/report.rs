//! The outcome of a scene's tests.

use std::fmt;
use std::path::PathBuf;

use super::Cause;
use super::cause::Suspect;
use crate::scene::{Expectation, Scene};
use crate::source::{Excerpt, Tone};

/// How many causes are displayed; the rest are counted.
const CAUSES_SHOWN: usize = 3;

/// What running one test found, before its suspects are ranked.
#[derive(Default)]
pub(super) struct Finding {
    pub failure: Option<Failure>,
    pub suspects: Vec<Suspect>,
    pub pictures: Option<Pictures>,
    pub updated: Option<PathBuf>,
}

pub(super) struct Failure {
    pub headline: String,
    pub details: Vec<(&'static str, String)>,
    /// Whether causes were looked for, so that finding none is worth saying.
    pub was_searched: bool,
}

impl Finding {
    pub fn failed(headline: String, details: Vec<(&'static str, String)>) -> Self {
        Self { failure: Some(Failure { headline, details, was_searched: false }), ..Self::default() }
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
    /// Single edits that would make it hold, likeliest first.
    pub causes: Vec<Cause>,
    /// The line on which the test is written.
    pub line: Option<usize>,
    /// For an `Image` test whose pixels differ.
    pub pictures: Option<Pictures>,
    /// The golden or snapshot that was written anew.
    pub updated: Option<PathBuf>,
    excerpt: Option<Excerpt>,
}

impl TestResult {
    pub(super) fn new(scene: &Scene, test: &Expectation, finding: Finding, causes: Vec<Cause>) -> Self {
        let excerpt = finding.failure.map(|Failure { headline, mut details, was_searched }| {
            if was_searched && causes.is_empty() {
                details.push((
                    "    note",
                    "no single edit explains this: there may be several mistakes, or the expectation may be wrong"
                        .into(),
                ));
            }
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
            causes,
            excerpt,
        }
    }
}

pub(super) fn write_causes(f: &mut fmt::Formatter<'_>, causes: &[Cause]) -> fmt::Result {
    for cause in causes.iter().take(CAUSES_SHOWN) {
        f.write_str("\n\n")?;
        fmt::Display::fmt(cause, f)?;
    }
    match causes.len().saturating_sub(CAUSES_SHOWN) {
        0 => Ok(()),
        more => write!(
            f,
            "\n\n{} would also do; more tests of this node would narrow them down",
            super::counted(more, "other edit")
        ),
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
        for result in self.results.iter().filter(|result| !result.ok) {
            writeln!(f, "---- {}: {} ----", self.scene.display(), result.name.replace(char::is_control, " "))?;
            result.fmt(f)?;
            f.write_str("\n\n")?;
        }
        Ok(())
    }
}

//! Running a scene's tests, and naming the op at fault when one fails.

mod cause;
#[cfg(feature = "clearance")]
mod clearance;
mod compare;
mod diagnosis;
mod diff;
mod digits;
mod edit;
mod expected;
mod explain;
mod fix;
mod golden;
mod measure;
mod mutate;
mod pixel;
mod range;
mod report;
mod snapshot;
mod suite;
mod telltale;
mod tolerance;

use std::path::Path;

pub use cause::{Cause, CauseKind, TextEdit};
pub use compare::{Comparison, Convention, Layout};
pub use diff::{Diff, MovedNode};
pub use expected::Expected;
pub use explain::{Explanation, Projected, Step};
pub use fix::Fixes;
pub use mutate::{MutationReport, Survivor};
pub use report::{Pictures, TestReport, TestResult};

use crate::animation::{Shortest, Tuple};
use crate::scene::{Claim, Expectation, Scene};
use crate::source::{Error, Problem, is_same_file, write_atomically};
use diagnosis::Outcome;
use report::Finding;

/// What running tests may write.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
#[non_exhaustive]
pub enum TestMode {
    /// A failing `Image` leaves its expected, actual and difference pictures beside its golden.
    #[default]
    Check,
    /// Nothing is written.
    ReadOnly,
    /// Goldens and snapshots that are missing or fail are written anew, inside the scene's folder only.
    Update,
}

impl Scene {
    /// Runs the scene's `tests`, and looks for the causes of those that fail.
    ///
    /// ```
    /// # let text = r#"(nodes: [(name: "a", transform: [Translate(1, 0, 0)])], tests: [Position(node: "a", expect: (1, 0, 0))])"#;
    /// let scene: kinetree::Scene = text.parse()?;
    /// scene.test()?.assert_passed();
    /// # Ok::<(), kinetree::Error>(())
    /// ```
    ///
    /// # Errors
    /// If a test cannot be run at all, as when the scene cannot be posed at its time. A test that
    /// runs and fails is no error: see [`TestReport`].
    pub fn test(&self) -> Result<TestReport, Error> {
        self.test_in_mode(TestMode::Check)
    }

    /// As [`test`](Self::test), choosing what may be written.
    ///
    /// # Errors
    /// Also if a file cannot be updated.
    pub fn test_in_mode(&self, mode: TestMode) -> Result<TestReport, Error> {
        let mut findings = self.tests.iter().map(|test| self.examine(test, mode)).collect::<Result<Vec<_>, _>>()?;
        // Two tests may share a file, and the later one's update may have undone the earlier one.
        let last_update = findings.iter().rposition(|finding| finding.updated.is_some()).unwrap_or(0);
        for (test, finding) in self.tests.iter().zip(&mut findings[..last_update]) {
            if finding.failure.is_none() && !self.holds(test)? {
                *finding = self.examine(test, TestMode::ReadOnly)?;
            }
        }
        Ok(TestReport { scene: self.file().to_owned(), results: suite::results(self, findings) })
    }

    /// Runs one test, and says how it fails.
    fn examine(&self, test: &Expectation, mode: TestMode) -> Result<Finding, Error> {
        match &test.claim {
            Claim::Measure(measure) => measure::examine(self, test, measure),
            Claim::Range(range) => range::examine(self, test, range),
            Claim::Pixel { at, node } => pixel::node(self, test, *at, node),
            Claim::Color { at, expect, levels } => pixel::color(self, test, *at, expect, *levels),
            Claim::Image { file, levels, pixels } => golden::image(self, test, file, (*levels, *pixels), mode),
            Claim::Snapshot { file, times, within } => {
                snapshot::examine(self, test, file, times.as_deref(), *within, mode)
            }
        }
    }

    /// Whether one test holds, at no more cost than that takes.
    fn holds(&self, test: &Expectation) -> Result<bool, Error> {
        match &test.claim {
            Claim::Measure(measure) => Ok(measure::outcome(self, test, measure, None)? == Outcome::Holds),
            Claim::Range(range) => range::holds(self, test, range),
            Claim::Pixel { .. } | Claim::Color { .. } => Ok(self.examine(test, TestMode::ReadOnly)?.failure.is_none()),
            Claim::Image { file, levels, pixels } => golden::image_holds(self, test, file, (*levels, *pixels)),
            Claim::Snapshot { file, within, .. } => snapshot::holds(self, file, *within),
        }
    }

    /// Whether `file` lies in the scene's folder, once links and `..` are followed as far as they exist.
    fn owns(&self, file: &Path) -> bool {
        let absolute = |path: &Path| Path::new(".").join(path).canonicalize().ok();
        let home = absolute(self.file().parent().unwrap_or(Path::new("")));
        let existing =
            file.ancestors().find(|ancestor| ancestor.as_os_str().is_empty() || ancestor.symlink_metadata().is_ok());
        let rest = existing.and_then(|existing| file.strip_prefix(existing).ok());
        rest.is_some_and(|rest| rest.components().all(|part| matches!(part, std::path::Component::Normal(_))))
            && existing.and_then(absolute).zip(home).is_some_and(|(existing, home)| existing.starts_with(home))
    }

    fn update_file(&self, test: &Expectation, file: &Path, bytes: &[u8]) -> Result<Finding, Error> {
        if !self.owns(file) {
            let problem = Problem::error(
                test.span,
                format!("{} is outside the scene's folder, and is not updated", file.display()),
            );
            return Err(self.sources.error(problem.hint("keep goldens and snapshots beside the scene, or below it")));
        }
        if self.origin.files.iter().any(|input| is_same_file(input, file)) {
            let message = format!("{} is one of the scene's inputs, and is not overwritten", file.display());
            return Err(self.sources.error(Problem::error(test.span, message)));
        }
        write_atomically(file, bytes).map_err(|error| Error::writing(file, &error))?;
        Ok(Finding { updated: Some(file.to_owned()), ..Finding::default() })
    }

    fn how_to_update(&self) -> String {
        format!("`kinetree test --update {}`", self.file().display())
    }
}

/// Rounded to `decimals` places, unless it is too large to have that many.
fn rounded(value: f64, decimals: i32) -> f64 {
    let scale = libm::exp10(decimals.into());
    if (value * scale).abs() < 1e15 { (value * scale).round() / scale } else { value }
}

/// Numbers for a message, with as many places as it takes to show an error of `within`.
fn shown(values: &[f64], within: f64) -> String {
    let decimals = (-libm::log10(within.max(1e-15))).ceil().clamp(3.0, 15.0) as i32;
    let numbers: Vec<Shortest> = values.iter().map(|&value| Shortest(rounded(value, decimals))).collect();
    match numbers[..] {
        [only] => only.to_string(),
        _ => numbers.chunks(4).map(|row| Tuple(row).to_string()).collect::<Vec<_>>().join("\n"),
    }
}

fn counted(count: usize, noun: &str) -> String {
    format!("{count} {noun}{}", if count == 1 { "" } else { "s" })
}

/// Up to `count` of some items, evenly spread from the first.
fn evenly<T: Copy>(items: &[T], count: usize) -> impl Iterator<Item = T> {
    items.iter().copied().step_by(items.len().div_ceil(count).max(1))
}

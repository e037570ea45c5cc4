//! Diagnoses all of a scene's tests together, and gives each its causes.

use std::ops::Range;

use super::diagnosis::{Checks, Diagnosis, Evidence, Outcome, Trial};
use super::report::{Finding, Lead, TestResult};
use super::{evenly, measure};
use crate::scene::{Claim, Expectation, Scene};

/// A test that covers a span of frames is evidence at its worst and at this many others.
const TIMES_OBSERVED: usize = 6;

/// One test, with what running it found and its places among the checks.
struct Run<'a> {
    test: &'a Expectation,
    finding: Finding,
    checks: Range<usize>,
}

pub(super) fn results(scene: &Scene, findings: Vec<Finding>) -> Vec<TestResult> {
    let mut outcomes = Vec::new();
    let mut runs = Vec::new();
    for (test, finding) in scene.tests.iter().zip(findings) {
        let start = outcomes.len();
        match (&finding.lead, &finding.failure) {
            (Lead::Recording(recording), _) => outcomes.extend(recording.outcomes(scene)),
            (_, Some(failure)) if failure.is_rounding => outcomes.push(Outcome::Rounded),
            (_, failure) => outcomes.push(failure.is_none().into()),
        }
        runs.push(Run { test, finding, checks: start..outcomes.len() });
    }
    let mut evidence = Evidence::new(scene);
    let diagnosis = runs.iter().any(Run::wants_cause).then(|| {
        gather(&mut evidence, &runs);
        let run = |trial: &Trial| {
            runs.iter().zip(&trial.scene.tests).flat_map(|(run, test)| run.again(trial, test)).collect()
        };
        let tests = runs.iter().map(|run| run.checks.clone()).collect();
        Diagnosis::new(&evidence, Checks { outcomes, run: &run, go_by_name: true, tests })
    });
    runs.into_iter().map(|run| run.result(&evidence, diagnosis.as_ref())).collect()
}

/// The failures come first, then the other tests, and then further times of each.
fn gather(evidence: &mut Evidence, runs: &[Run]) {
    for Run { test, finding, checks } in runs.iter().filter(|run| run.wants_cause()) {
        match (&finding.lead, &test.claim) {
            (Lead::WorstTime(time), Claim::Measure(claim)) => {
                measure::observe(evidence, checks.start, test, claim, *time)
            }
            (Lead::Recording(recording), _) => recording.observe(evidence, checks.start),
            _ => None,
        };
    }
    let times_of = |run: &Run| {
        let Claim::Measure(claim) = &run.test.claim else { return Vec::new() };
        let mut times: Vec<f64> = measure::times(evidence.scene, run.test, claim.during).collect();
        times.retain(|time| {
            !(run.wants_cause() && matches!(run.finding.lead, Lead::WorstTime(worst) if worst == *time))
        });
        evenly(&times, TIMES_OBSERVED).collect()
    };
    let times: Vec<Vec<f64>> = runs.iter().map(times_of).collect();
    for round in 0..TIMES_OBSERVED {
        for (run, times) in runs.iter().zip(&times) {
            if let (Claim::Measure(claim), Some(&time), false) = (&run.test.claim, times.get(round), evidence.is_full())
            {
                measure::observe(evidence, run.checks.start, run.test, claim, time);
            }
        }
    }
}

impl Run<'_> {
    fn wants_cause(&self) -> bool {
        !matches!(self.finding.lead, Lead::None)
            && self.finding.failure.as_ref().is_some_and(|failure| !failure.is_rounding)
    }

    /// The outcomes of its checks in a trial, whose scene has it as `test`.
    fn again(&self, trial: &Trial, test: &Expectation) -> Vec<Option<Outcome>> {
        match (&test.claim, &self.finding.lead) {
            (Claim::Measure(claim), _) => {
                vec![Some(measure::outcome(&trial.scene, test, claim, trial.flipped).unwrap_or(Outcome::Fails))]
            }
            _ if trial.flipped.is_some() => vec![None; self.checks.len()],
            (_, Lead::Recording(recording)) => recording.outcomes_in(&trial.scene).into_iter().map(Some).collect(),
            _ => vec![Some(trial.scene.holds(test).unwrap_or(false).into())],
        }
    }

    fn result(mut self, evidence: &Evidence, diagnosis: Option<&Diagnosis>) -> TestResult {
        let diagnosis = diagnosis.filter(|_| self.wants_cause());
        let causes: Vec<_> = diagnosis.iter().flat_map(|diagnosis| diagnosis.causes_of(self.checks.clone())).collect();
        if let Some(failure) = &mut self.finding.failure {
            if failure.is_rounding
                || causes.first().is_some_and(|first| first.outcomes[self.checks.start] == Outcome::Rounded)
            {
                failure.offer_within();
            }
            let note = match diagnosis.filter(|_| causes.is_empty()) {
                Some(diagnosis) if diagnosis.stopped_early || !evidence.covers(&self.checks) => {
                    Some("no single edit was found to explain this, but the search stopped early, at its limit")
                }
                Some(_) => Some(
                    "no single edit of a number, an op or a parent was found to explain this: there may be several mistakes, or too few tests",
                ),
                None => None,
            };
            failure.details.extend(note.map(|note| ("    note", note.into())));
        }
        TestResult::new(
            evidence.scene,
            self.test,
            self.finding,
            causes.into_iter().map(|found| found.cause.clone()).collect(),
        )
    }
}

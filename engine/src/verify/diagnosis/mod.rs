//! From failing checks to their causes.
//!
//! 1. [`propose`] lists the slips that a person may have made, each with a cost in bits of surprise.
//! 2. [`fit`] solves for their free numbers, and keeps those that explain the [`Evidence`].
//! 3. [`verify`] writes each into the text, loads that, and runs every check again.
//! 4. [`rank`] orders what is left, and decides which causes are sure.
//!
//! [`search`] runs the first two within a budget, and [`describe`] puts the outcome into words.

mod describe;
mod evidence;
mod fit;
mod predict;
mod products;
mod propose;
mod rank;
mod search;
mod slip;
mod verify;
mod write;

use std::ops::Range;

pub(super) use describe::whereabouts;
pub(super) use evidence::{Evidence, Observation, Space, Values, nodes_behind};
pub(super) use slip::Trial;

use super::Cause;
use search::Untried;

/// How many causes a test lists.
const MAX_CAUSES: usize = 20;

/// What becomes of one check, worst first.
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord)]
pub(super) enum Outcome {
    Fails,
    /// It fails, but is right to the digits that were typed.
    Rounded,
    Holds,
}

impl From<bool> for Outcome {
    fn from(holds: bool) -> Self {
        if holds { Self::Holds } else { Self::Fails }
    }
}

/// Everything that a cause is held against. A test is one check, but a snapshot is one for each node.
pub(super) struct Checks<'a> {
    /// Of the scene as it is.
    pub outcomes: Vec<Outcome>,
    /// Runs them all on a changed scene. `None` is for a check that cannot be run under that change.
    pub run: &'a (dyn Fn(&Trial) -> Vec<Option<Outcome>> + Sync),
    /// Whether they find their nodes by name, and so can be run on a scene that was loaded again.
    pub go_by_name: bool,
    /// The checks of each test, which messages count as one.
    pub tests: Vec<Range<usize>>,
}

/// A cause, with what each check comes to under it.
pub(super) struct Explained {
    pub cause: Cause,
    /// It is one slip, and no number was solved for.
    pub is_simple: bool,
    pub outcomes: Vec<Outcome>,
}

/// The causes of all the failures, best first.
pub(super) struct Diagnosis {
    pub causes: Vec<Explained>,
    /// Whether a limit kept some slips from being tried.
    pub stopped_early: bool,
    before: Vec<Outcome>,
}

impl Diagnosis {
    pub fn new(evidence: &Evidence, checks: Checks) -> Self {
        let found = search::search(evidence);
        let verified = verify::verify(evidence, &checks, found.suspects);
        let untried = Untried { cost: found.untried.cost.min(verified.least_untried), ..found.untried };
        let ranked = rank::rank(evidence, verified.suspects, untried);
        let causes = ranked.into_iter().map(|ranked| describe::describe(evidence.scene, &checks, ranked)).collect();
        Self { causes, stopped_early: untried.any(), before: checks.outcomes }
    }

    /// Those that mend one of some checks, and make none of them worse.
    pub fn causes_of(&self, checks: Range<usize>) -> impl Iterator<Item = &Explained> {
        let helps = move |explained: &&Explained| {
            let mut changes = checks.clone().map(|check| (self.before[check], explained.outcomes[check]));
            changes.clone().all(|(before, after)| before <= after)
                && changes.any(|(before, after)| before == Outcome::Fails && after != Outcome::Fails)
        };
        self.causes.iter().filter(helps).take(MAX_CAUSES)
    }
}

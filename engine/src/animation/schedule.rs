//! Something that changes at certain times, as the camera or a node's parent does.

use super::{Context, Ease, Keys, Number, Wrap};
use crate::source::{Problem, Span};

/// At least one item, each with the time from which it holds. The times rise.
#[derive(Clone, Debug)]
pub(crate) struct Schedule<T>(pub Vec<(f64, T)>);

impl<T> Schedule<T> {
    /// Evaluates and checks the times of a list that is written at `span`.
    pub fn fixed<U>(
        written: &[(Number, U)],
        context: &Context,
        span: Span,
        mut item: impl FnMut(&U) -> Result<T, Problem>,
    ) -> Result<Self, Problem> {
        let keys = written.iter().map(|(time, _)| (time.clone(), ())).collect();
        Keys { keys, ease: Ease::Step, wrap: Wrap::Hold }.check_times(context, span)?;
        written.iter().map(|(time, value)| Ok((time.raw(context), item(value)?))).collect::<Result<_, _>>().map(Self)
    }

    /// How many of the times have come by `time`.
    pub fn count_by(&self, time: f64) -> usize {
        self.0.partition_point(|(at, _)| has_come(*at, time))
    }
}

/// A frame's time that is within rounding of `moment` counts as that moment.
pub(crate) fn has_come(moment: f64, time: f64) -> bool {
    moment <= time + 4.0 * f64::EPSILON * time.abs()
}

//! One column of a log, as a function of time.

use std::sync::Arc;

use super::has_come;
use crate::source::Span;

/// At least one sample. The times never fall, and one that is repeated is a step.
#[derive(Debug)]
pub(crate) struct Series {
    /// The full columns of a log share theirs.
    pub times: Arc<Vec<f64>>,
    pub values: Vec<f64>,
    /// Its cell in the header.
    pub span: Span,
}

impl Series {
    /// Leaves out the rows whose value is NaN. `None` if all are.
    pub fn new(times: &Arc<Vec<f64>>, mut values: Vec<f64>, span: Span) -> Option<Self> {
        if !values.iter().any(|value| value.is_nan()) {
            return Some(Self { times: times.clone(), values, span });
        }
        let times = times.iter().zip(&values).filter(|(_, value)| !value.is_nan()).map(|(time, _)| *time).collect();
        values.retain(|value| !value.is_nan());
        values.shrink_to_fit();
        (!values.is_empty()).then(|| Self { times: Arc::new(times), values, span })
    }

    /// Linear between samples, and held at the ends.
    pub fn sample(&self, time: f64) -> f64 {
        let next = self.times.partition_point(|&at| has_come(at, time));
        if next == 0 || next == self.times.len() {
            return self.values[next.saturating_sub(1)];
        }
        let share = ((time - self.times[next - 1]) / (self.times[next] - self.times[next - 1])).max(0.0);
        self.values[next - 1] + (self.values[next] - self.values[next - 1]) * share
    }

    /// Adds whole turns to angles in degrees, so that each is the short way from the one before.
    pub fn unwrap_turns(&mut self) {
        let mut previous = self.values[0];
        for value in &mut self.values {
            if (*value - previous).abs() > 180.0 {
                *value -= 360.0 * ((*value - previous) / 360.0).round();
            }
            previous = *value;
        }
    }
}

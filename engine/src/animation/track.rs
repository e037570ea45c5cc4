//! Keys in time, and the curves between them.

use std::ops::{Add, Mul, Sub};

use super::function::{modulo, smoothstep};
use super::{Context, Number, Shortest};
use crate::source::{Problem, Span};

#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
pub(crate) enum Ease {
    Step,
    #[default]
    Linear,
    Smooth,
    Spline,
}

#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
pub(crate) enum Wrap {
    #[default]
    Hold,
    Loop,
    PingPong,
}

/// At least one key. The times rise, as [`Keys::check_times`] makes sure at load.
#[derive(Clone, Debug, Default, PartialEq)]
pub(crate) struct Keys<Time, Value> {
    pub keys: Vec<(Time, Value)>,
    pub ease: Ease,
    pub wrap: Wrap,
}

impl<Time, Value> Keys<Time, Value> {
    pub fn map<T, V>(&self, f: impl FnMut(&(Time, Value)) -> (T, V)) -> Keys<T, V> {
        Keys { keys: self.keys.iter().map(f).collect(), ease: self.ease, wrap: self.wrap }
    }

    /// The key at or before `time`, and the eased share of the way from it to the next.
    pub fn locate(&self, time: f64, time_of: impl Fn(&Time) -> f64) -> (usize, f64) {
        let last = self.keys.len() - 1;
        let (start, end) = (time_of(&self.keys[0].0), time_of(&self.keys[last].0));
        // 1.2 is not quite three times 0.4, but a time within rounding of a key must count as that key's.
        let period = end - start;
        let rounding = 4.0 * f64::EPSILON * (time.abs() + start.abs());
        let time = match self.wrap {
            _ if last == 0 || (start..end - rounding).contains(&time) => time,
            Wrap::Hold => time,
            Wrap::Loop => {
                let phase = modulo(time - start, period);
                if phase + rounding < period { start + phase } else { start }
            }
            Wrap::PingPong => end - (modulo(time - start, 2.0 * period) - period).abs(),
        };
        let key = self.keys.partition_point(|(at, _)| time_of(at) <= time + rounding).saturating_sub(1);
        let from = time_of(&self.keys[key].0);
        if key == last || time <= from + rounding {
            return (key, 0.0);
        }
        let share = (time - from) / (time_of(&self.keys[key + 1].0) - from);
        match self.ease {
            Ease::Step => (key, 0.0),
            Ease::Smooth => (key, smoothstep(share)),
            Ease::Linear | Ease::Spline => (key, share),
        }
    }

    pub fn sample<V>(&self, time: f64, time_of: impl Fn(&Time) -> f64, value_of: impl Fn(&Value) -> V) -> V
    where
        V: Copy + Add<Output = V> + Sub<Output = V> + Mul<f64, Output = V>,
    {
        let (key, share) = self.locate(time, &time_of);
        let value = |key: usize| value_of(&self.keys[key].1);
        if share == 0.0 {
            return value(key);
        }
        if self.ease != Ease::Spline {
            return value(key) + (value(key + 1) - value(key)) * share;
        }
        let last = self.keys.len() - 1;
        let length = |from: usize, to: usize| time_of(&self.keys[to].0) - time_of(&self.keys[from].0);
        let slope = |key: usize| {
            if self.wrap == Wrap::Loop && (key == 0 || key == last) {
                let rise = (value(1) - value(0)) + (value(last) - value(last - 1));
                return rise * (1.0 / (length(0, 1) + length(last - 1, last)));
            }
            let (before, after) = (key.saturating_sub(1), last.min(key + 1));
            (value(after) - value(before)) * (1.0 / length(before, after))
        };
        let span = length(key, key + 1);
        hermite(value(key), slope(key) * span, value(key + 1), slope(key + 1) * span, share)
    }
}

impl<Value> Keys<Number, Value> {
    pub fn check_times(&self, context: &Context, span: Span) -> Result<(), Problem> {
        let mut previous = f64::NEG_INFINITY;
        for (time, _) in &self.keys {
            let time = time.fixed(context, "a key")?;
            if time <= previous {
                let message = format!("key times must rise, but {} follows {}", Shortest(time), Shortest(previous));
                return Err(Problem::error(span, message));
            }
            previous = time;
        }
        Ok(())
    }
}

/// The cubic from `from` to `to`, with slopes measured over the whole segment.
pub(super) fn hermite<V>(from: V, leaving: V, to: V, arriving: V, s: f64) -> V
where
    V: Copy + Add<Output = V> + Sub<Output = V> + Mul<f64, Output = V>,
{
    let rest = 1.0 - s;
    from + (to - from) * smoothstep(s) + leaving * (s * rest * rest) - arriving * (s * s * rest)
}

//! An imported animation curve, with glTF's meaning.

use std::fmt;
use std::sync::OnceLock;

use glam::DQuat;

use super::function::modulo;
use super::op::slerp;
use super::track::hermite;
use crate::source::ModelPart;
use crate::transform::Axis;

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
#[cfg_attr(not(feature = "gltf"), allow(dead_code))]
pub(crate) enum Interpolation {
    Step,
    Linear,
    /// Each key holds an arriving slope, a value and a leaving slope.
    Cubic,
}

#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
#[cfg_attr(not(feature = "gltf"), allow(dead_code))]
pub(crate) enum Property {
    Translation,
    Rotation,
    Scale,
    /// In degrees about one axis, as motion capture has it.
    Angle(Axis),
    Weights,
}

/// By its name in `ClipOf`.
impl fmt::Display for Property {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        if let Self::Angle(axis) = self { write!(f, "Rotation{axis:?}") } else { write!(f, "{self:?}") }
    }
}

#[derive(Debug)]
pub(crate) struct Channel {
    pub property: Property,
    pub interpolation: Interpolation,
    /// At least one, never falling.
    pub times: Vec<f64>,
    pub values: Vec<f64>,
    /// The length of the clip, after which it starts again.
    pub period: f64,
    /// The node of a model that it moves, by which a saved scene refers to it.
    pub source: OnceLock<ModelPart>,
}

impl PartialEq for Channel {
    fn eq(&self, other: &Self) -> bool {
        (self.property, self.interpolation, self.period) == (other.property, other.interpolation, other.period)
            && (&self.times, &self.values) == (&other.times, &other.values)
    }
}

impl Channel {
    /// How many numbers make one value.
    #[cfg(feature = "gltf")]
    pub fn width(&self) -> usize {
        self.values.len() / self.times.len() / if self.interpolation == Interpolation::Cubic { 3 } else { 1 }
    }

    /// Writes the value at `time`; `out` is as long as one value.
    pub fn sample(&self, time: f64, out: &mut [f64]) {
        let time = match self.period {
            // A clip that is held at its end shows its last key.
            period if time as f32 == period as f32 => time,
            period if period > 0.0 => modulo(time, period),
            _ => 0.0,
        };
        let width = out.len();
        let element = |index: usize| &self.values[index * width..][..width];
        let cubic = self.interpolation == Interpolation::Cubic;
        let value = |key: usize| element(if cubic { 3 * key + 1 } else { key });

        // A file has its times as f32, so a step at 1/30 lies a little before or after that frame.
        let is_step = self.interpolation == Interpolation::Step;
        let next = self.times.partition_point(|&at| if is_step { at as f32 <= time as f32 } else { at <= time });
        if next == 0 || next == self.times.len() || is_step {
            return out.copy_from_slice(value(next.saturating_sub(1)));
        }
        let key = next - 1;
        let length = self.times[next] - self.times[key];
        let share = (time - self.times[key]) / length;
        if self.property == Property::Rotation && !cubic {
            let [from, to] = [key, next].map(|key| DQuat::from_slice(value(key)).normalize());
            return slerp(from, to, share).write_to_slice(out);
        }
        for (k, out) in out.iter_mut().enumerate() {
            let (from, to) = (value(key)[k], value(next)[k]);
            *out = if cubic {
                hermite(from, element(3 * key + 2)[k] * length, to, element(3 * next)[k] * length, share)
            } else {
                from + (to - from) * share
            };
        }
    }
}

//! Ops as a scene file would have them, so that a suggested fix can be pasted in.

use std::fmt::{self, Display, Formatter};

use glam::DVec3;

use super::{Context, Ease, Form, Keys, Number, Op, Wrap};
use crate::transform::Kind;

/// Displays items as `[a, b]`.
pub(crate) struct List<'a, T>(pub &'a [T]);

/// Displays items as `(a, b)`.
pub(crate) struct Tuple<'a, T>(pub &'a [T]);

fn write_joined<T: Display>(f: &mut Formatter<'_>, items: &[T], open: &str, close: &str) -> fmt::Result {
    f.write_str(open)?;
    for (index, item) in items.iter().enumerate() {
        write!(f, "{}{item}", if index == 0 { "" } else { ", " })?;
    }
    f.write_str(close)
}

impl<T: Display> Display for List<'_, T> {
    fn fmt(&self, f: &mut Formatter<'_>) -> fmt::Result {
        write_joined(f, self.0, "[", "]")
    }
}

impl<T: Display> Display for Tuple<'_, T> {
    fn fmt(&self, f: &mut Formatter<'_>) -> fmt::Result {
        write_joined(f, self.0, "(", ")")
    }
}

impl Display for Op {
    fn fmt(&self, f: &mut Formatter<'_>) -> fmt::Result {
        match &self.form {
            Form::Plain(kind, numbers) => write!(f, "{}{}", kind.name(), Tuple(&arguments(*kind, numbers))),
            Form::Pivot(point, ops) => write!(f, "Pivot({}, {})", Tuple(&**point), List(ops)),
            Form::Inverse(ops) => write!(f, "Inverse({})", List(ops)),
            Form::VectorKeys(kind, keys) => write_keys(f, kind.name(), keys, |value| Tuple(value).to_string()),
            Form::RotateKeys(keys) => write_keys(f, "Rotate", keys, |ops| List(ops).to_string()),
            Form::Link(link) => link.fmt(f),
            Form::Clip(channel, _) => write!(f, "Clip({}, {} keys)", channel.property, channel.times.len()),
        }
    }
}

/// The arguments of a plain op, without those that have their default.
fn arguments(kind: Kind, numbers: &[Number]) -> Vec<String> {
    let vector = |index: usize, name: &str, default: Option<DVec3>| {
        let vector = &numbers[3 * index..][..3];
        let is_default = default.is_some_and(|default| (0..3).all(|k| vector[k].literal() == Some(default[k])));
        (!is_default).then(|| format!("{name}: {}", Tuple(vector)))
    };
    let arguments = match kind {
        Kind::Rotate => vec![vector(0, "axis", None), Some(format!("angle: {}", numbers[3]))],
        Kind::LookAt => vec![vector(0, "eye", None), vector(1, "target", None), vector(2, "up", Some(DVec3::Y))],
        Kind::Frame => {
            (0..).zip(Kind::FRAME).map(|(index, (name, default))| vector(index, name, Some(default))).collect()
        }
        Kind::Shear => {
            let named = Kind::SHEARS.iter().zip(numbers);
            named.map(|(name, number)| (number.literal() != Some(0.0)).then(|| format!("{name}: {number}"))).collect()
        }
        Kind::Matrix => vec![Some(List(&numbers.chunks(4).map(Tuple).collect::<Vec<_>>()).to_string())],
        _ => numbers.iter().map(|number| Some(number.to_string())).collect(),
    };
    arguments.into_iter().flatten().collect()
}

fn write_keys<V>(f: &mut Formatter<'_>, name: &str, keys: &Keys<Number, V>, text: fn(&V) -> String) -> fmt::Result {
    let pairs: Vec<String> = keys.keys.iter().map(|(time, value)| format!("({time}, {})", text(value))).collect();
    write!(f, "{name}Keys(keys: {}", List(&pairs))?;
    if keys.ease != Ease::default() {
        write!(f, ", ease: {:?}", keys.ease)?;
    }
    if keys.wrap != Wrap::default() {
        write!(f, ", wrap: {:?}", keys.wrap)?;
    }
    f.write_str(")")
}

impl Op {
    /// What its expressions equal in `context`, in order; and with them its plain numbers, if it has three at most.
    /// Empty if it has no expression.
    pub(crate) fn values(&self, context: &Context) -> Vec<f64> {
        let mut numbers = Vec::new();
        self.for_each_number(&mut |number| numbers.push(number));
        let is_expression = |number: &&Number| number.as_f64().is_none() && !number.is_time();
        let is_short = matches!(&self.form, Form::Plain(_, numbers) if numbers.len() <= 3);
        if !is_short || numbers.iter().all(|number| number.as_f64().is_some()) {
            numbers.retain(is_expression);
        }
        numbers.iter().map(|number| number.raw(context) + 0.0).collect()
    }
}

//! What the digits of a typed expectation stand for: `1.732` is anything that rounds to it.

use crate::animation::{Form, Number, Op};
use crate::scene::Quantity;

/// A `Pose` that expects more numbers has them from a design, and not from a measurement.
const MAX_NUMBERS: usize = 16;

/// The decimal places of a number, unless it is as likely to be exact, as `2`, `0.5` and `0.75` are.
fn places(value: f64) -> Option<usize> {
    let text = value.to_string();
    let (_, fraction) = text.split_once('.')?;
    (fraction.len() > 2 || (fraction.len() == 2 && !fraction.ends_with('5'))).then_some(fraction.len())
}

/// One unit of the last decimal place that any of a quantity's plain numbers has; 0 if none has one.
pub(super) fn last_place(quantity: &Quantity) -> f64 {
    let mut most = 0;
    map_expected(quantity, &mut |number| {
        let text = number.literal().unwrap_or_default().to_string();
        most = most.max(text.split_once('.').map_or(0, |(_, fraction)| fraction.len()));
        number.clone()
    });
    if most == 0 { 0.0 } else { libm::exp10(-(most as f64)) }
}

/// A copy of a quantity with other expected numbers.
fn map_expected(quantity: &Quantity, change: &mut dyn FnMut(&Number) -> Number) -> Quantity {
    let mut copy = quantity.clone();
    match &mut copy {
        Quantity::Position { expect, .. } | Quantity::Direction { expect, .. } => {
            *expect = expect.each_ref().map(change)
        }
        Quantity::Distance { expect } => *expect = change(expect),
        Quantity::Pose { expect } => {
            let is_plain = |op: &&mut Op| matches!(op.form, Form::Plain(..));
            expect.iter_mut().filter(is_plain).for_each(|op| *op = op.map_numbers(change));
        }
    }
    copy
}

/// For each expected number, the quantity with that one as much larger as rounding allows.
///
/// There are none if no number looks rounded. Otherwise a short one is as exact as the longest.
pub(super) fn variants(quantity: &Quantity) -> Vec<Quantity> {
    let mut typed = Vec::new();
    map_expected(quantity, &mut |number| {
        typed.push(number.literal());
        number.clone()
    });
    let most = typed.iter().flatten().filter_map(|&value| places(value)).max();
    let Some(most) = most.filter(|_| typed.len() <= MAX_NUMBERS) else { return Vec::new() };
    let variant = |(index, value): (usize, &Option<f64>)| {
        let larger = (*value)? + 0.5 * libm::exp10(-(places((*value)?).unwrap_or(most) as f64));
        let mut indices = 0..;
        Some(map_expected(quantity, &mut |number| {
            if indices.next() == Some(index) { larger.into() } else { number.clone() }
        }))
    };
    typed.iter().enumerate().filter_map(variant).collect()
}

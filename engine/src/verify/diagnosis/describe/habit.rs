//! The common slips that turn a right number into a wrong one.

use crate::animation::Op;

/// Each literal that differs, as it is and as it should be.
pub(super) fn changed_literals(old: Vec<f64>, new: Vec<f64>) -> Vec<(f64, f64)> {
    old.into_iter().zip(new).filter(|(old, new)| old != new).collect()
}

/// The habit that all of an op's changed numbers show, if they show the same.
pub(super) fn shared_habit(old: &Op, new: &Op) -> Option<&'static str> {
    habit_of_all(&changed_literals(old.literals(), new.literals()))
}

pub(super) fn habit_of_all(changed: &[(f64, f64)]) -> Option<&'static str> {
    let mut habits = changed.iter().map(|&(old, new)| habit(old, new));
    habits.next()?.filter(|first| habits.all(|habit| habit == Some(first)))
}

/// The common slip that turns the number `right` into `typed`.
fn habit(typed: f64, right: f64) -> Option<&'static str> {
    let by_factor = [
        (-1.0, "the sign is wrong"),
        (1e3, "this looks like millimetres, where metres are meant"),
        (1e2, "this looks like centimetres, where metres are meant"),
        (1.0 / 0.0254, "this looks like inches, where metres are meant"),
        (1e-3, "this looks like metres, where millimetres are meant"),
        (1f64.to_radians(), "this looks like radians, where degrees are meant"),
        (1f64.to_degrees(), "this looks like degrees, where radians are meant"),
    ];
    let by_half = [(2.0, "it is twice as much as it should be"), (0.5, "it is half as much as it should be")];
    let with_factor = |&(factor, words): &(f64, _)| ((typed / right / factor - 1.0).abs() < 5e-3).then_some(words);
    let turn = (typed - right).rem_euclid(360.0);
    let by_turn =
        [(90.0, "it is a quarter turn out"), (270.0, "it is a quarter turn out"), (180.0, "it is a half turn out")];
    let with_turn = |&(degrees, words): &(f64, _)| ((turn - degrees).abs() < 1e-3).then_some(words);
    (by_factor.iter().find_map(with_factor))
        .or(by_turn.iter().find_map(with_turn))
        .or(by_half.iter().find_map(with_factor))
}

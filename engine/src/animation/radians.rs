//! Finds radians where degrees are taken, by following the factors of π through an expression.

use std::f64::consts::PI;

use super::function::Function;
use super::{Code, Number};

/// What a value has been multiplied by.
#[derive(Clone, Copy, Debug, Default)]
pub(crate) struct Factors {
    /// The power of π.
    pi: i32,
    /// The power of 180 or 360, which are there to make degrees.
    degrees: i32,
}

impl Factors {
    pub fn look_like_radians(self) -> bool {
        self.pi == 1 && self.degrees <= 0
    }

    fn times(self, other: Self, power: i32) -> Self {
        Self {
            pi: self.pi.saturating_add(power * other.pi),
            degrees: self.degrees.saturating_add(power * other.degrees),
        }
    }
}

impl Number {
    /// Its factors, and whether it gives what looks like radians to `sin`, `cos` or `tan`. `named` has those of params.
    pub(crate) fn factors(&self, named: impl Fn(Code) -> Factors) -> (Factors, bool) {
        if let Some(value) = self.as_f64().filter(|_| self.typed().1.is_empty()) {
            return (Factors { pi: is_round_in_radians(value).into(), degrees: 0 }, false);
        }
        let mut stack = Vec::<Factors>::new();
        let mut has_slip = false;
        for &code in self.code() {
            let first = stack.len() - code.operand_count();
            let factors = match (code, &stack[first..]) {
                (Code::Literal(value), _) => Factors {
                    // A number that stands alone in quotes is meant as it is.
                    pi: i32::from(value == PI || (value > 3.0 && is_round_in_radians(value) && self.code().len() > 1)),
                    degrees: i32::from([180.0, 360.0].contains(&value) || (57.2..=57.3).contains(&value)),
                },
                (Code::Call(Function::Multiply), &[a, b]) => a.times(b, 1),
                (Code::Call(Function::Divide), &[a, b]) => a.times(b, -1),
                (Code::Call(Function::Add | Function::Subtract), &[a, b]) => {
                    if a.look_like_radians() {
                        a
                    } else {
                        b
                    }
                }
                (Code::Call(Function::Rad), _) => Factors { pi: 1, degrees: -1 },
                (Code::Call(Function::Negate) | Code::Return { .. }, &[.., last]) => last,
                (Code::Call(Function::Sin | Function::Cos | Function::Tan), &[angle]) => {
                    has_slip |= angle.look_like_radians();
                    Factors::default()
                }
                (Code::Argument(depth), _) => stack[first - 1 - depth as usize],
                _ => named(code),
            };
            stack.truncate(first);
            stack.push(factors);
        }
        (stack.pop().unwrap_or_default(), has_slip)
    }
}

/// Whether a number is, to three digits or more, the radians of a common angle.
pub(crate) fn is_round_in_radians(value: f64) -> bool {
    [30.0, 45.0, 60.0, 90.0, 120.0, 135.0, 180.0, 270.0, 360.0]
        .iter()
        .any(|degrees| (value.abs().to_degrees() / degrees - 1.0).abs() < 6e-4)
}

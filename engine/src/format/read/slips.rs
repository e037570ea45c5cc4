//! Warnings about what is legal, and nearly always a slip: radians where degrees are taken.

use super::Reader;
use crate::animation::{Code, Factors, Number, Shortest, is_round_in_radians};
use crate::source::{Problem, Span};

/// The angles of view that people use, in radians.
const USUAL_FOVS: std::ops::RangeInclusive<f64> = 0.3..=1.6;

impl Reader<'_> {
    /// Warns of radians inside `sin`, `cos` or `tan`, and returns the factors of the whole.
    pub(super) fn check_trigonometry(&mut self, number: &Number) -> Factors {
        let of_param =
            |code| if let Code::Global(index) = code { self.param_factors.get(&index).copied() } else { None };
        let (factors, has_slip) = number.factors(|code| of_param(code).unwrap_or_default());
        if has_slip {
            let warning =
                Problem::warning(number.span(), "this looks like radians, but `sin`, `cos` and `tan` take degrees");
            self.report(warning.hint("a whole turn is 360, as in `sin(360 * t)`; `deg(..)` converts from radians"));
        }
        factors
    }

    /// `span` is where the angle is written, or the op that has it.
    pub(super) fn check_angle(&mut self, angle: &Number, span: Span) {
        match angle.literal() {
            Some(value) if is_round_in_radians(value) => self.warn_of_radians(value, span),
            None if self.check_trigonometry(angle).look_like_radians() => {
                let warning =
                    Problem::warning(angle.span(), format!("{angle} looks like radians, but angles are degrees"));
                self.report(warning.hint("write 180 for `pi` and leave out `rad`, or convert with `deg(..)`"));
            }
            _ => {}
        }
    }

    pub(super) fn check_fov(&mut self, fov: &Number, span: Span) {
        match fov.literal() {
            // A telescope's is a round number.
            Some(value) if USUAL_FOVS.contains(&value) && value % 0.5 != 0.0 => self.warn_of_radians(value, span),
            _ => self.check_angle(fov, span),
        }
    }

    fn warn_of_radians(&mut self, value: f64, span: Span) {
        let degrees = Shortest(value.to_degrees().round());
        let value = Shortest(value);
        let warning = Problem::warning(span, format!("{value} looks like radians, but angles are degrees"));
        self.report(warning.hint(format!("write {degrees}; or if so small an angle is meant, \"{value}\" in quotes")));
    }
}

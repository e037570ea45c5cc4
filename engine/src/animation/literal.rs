//! The numbers that were typed as digits, in a number or an op, and copies with one of them changed.

use std::f64::consts::PI;
use std::ops::Range;

use super::{Code, Form, Number, Op, Shortest};

impl Number {
    /// In the order of the text, each with the sign that stands before it: `10 - 30 * t` has 10 and -30.
    pub(crate) fn literals(&self) -> Vec<f64> {
        if let Some(value) = self.as_f64() {
            return vec![value];
        }
        let (text, digits) = self.typed();
        let signed = |(range, _): &(Range<usize>, usize)| {
            let value: f64 = text[range.clone()].replace('_', "").parse().ok()?;
            Some(if sign_of(text, range).is_some_and(|sign| sign.is_minus) { -value } else { value })
        };
        digits.iter().filter_map(signed).collect()
    }

    /// A copy in which one of the [`literals`](Self::literals) has another value.
    ///
    /// Its code keeps the old signs, so that literal is to be changed from this number each time, not from the copy.
    pub(crate) fn with_literal(&self, index: usize, value: f64) -> Self {
        if self.as_f64().is_some() {
            let new = Self::from(value);
            return if self.literal().is_some() { new } else { new.or_at(self.span()) };
        }
        let (text, digits) = self.typed();
        let (range, place) = &digits[index];
        let size = Shortest(value.abs());
        let mut code = self.code().to_vec();
        code[*place] = Code::Literal(value);
        let (start, new) = match sign_of(text, range) {
            Some(Sign { at, is_minus, is_binary }) => {
                code[*place] = Code::Literal(if is_minus { -value } else { value });
                let sign = if value < 0.0 { "-" } else { if is_binary { "+" } else { "" } };
                (at, format!("{sign}{}{size}", &text[at + 1..range.start]))
            }
            None if value < 0.0 && binds_tighter_than_a_sign(&text[range.end..]) => (range.start, format!("(-{size})")),
            None => (range.start, Shortest(value).to_string()),
        };
        let end = start + new.trim_end_matches(')').len();
        let moved = |offset: usize| offset + start + new.len() - range.end;
        let mut digits = digits.to_vec();
        digits[index].0 = end - size.to_string().len()..end;
        digits[index + 1..].iter_mut().for_each(|(later, _)| *later = moved(later.start)..moved(later.end));
        Self::parsed([&text[..start], &new, &text[range.end..]].concat(), self.span(), code, Vec::new(), digits)
    }
}

impl Number {
    /// A copy with 180 for each `pi`, if it has one.
    pub(crate) fn with_pi_as_degrees(&self) -> Option<Self> {
        let is_in_word = |letter: char| letter == '_' || letter.is_alphanumeric();
        let in_degrees = |piece: &str| match piece.strip_prefix("pi").filter(|rest| !rest.starts_with(is_in_word)) {
            Some(rest) => format!("180{rest}"),
            None => piece.to_owned(),
        };
        let text: String = self.typed().0.split_inclusive(|letter| !is_in_word(letter)).map(in_degrees).collect();
        let code = self.code().iter().map(|&code| if code == Code::Literal(PI) { Code::Literal(180.0) } else { code });
        (text != self.typed().0).then(|| Self::expression(text, self.span(), code.collect()))
    }
}

struct Sign {
    at: usize,
    is_minus: bool,
    /// It stands between two terms.
    is_binary: bool,
}

fn binds_tighter_than_a_sign(after: &str) -> bool {
    after.trim_start().starts_with(['^', '%'])
}

/// The `+` or `-` that belongs to the digits in `range`.
fn sign_of(text: &str, range: &Range<usize>) -> Option<Sign> {
    let before = text[..range.start].trim_end();
    let term = before.strip_suffix(['+', '-']).filter(|_| !binds_tighter_than_a_sign(&text[range.end..]))?;
    let is_binary = term.trim_end().ends_with(|last: char| last.is_alphanumeric() || "_.)".contains(last));
    Some(Sign { at: term.len(), is_minus: before.ends_with('-'), is_binary })
}

impl Op {
    /// Those of its numbers and its keys, but not of the list in a `Pivot` or an `Inverse`.
    pub(crate) fn literals(&self) -> Vec<f64> {
        if self.inner().is_some() {
            return self.numbers().iter().flat_map(Number::literals).collect();
        }
        let mut literals = Vec::new();
        self.for_each_number(&mut |number| literals.extend(number.literals()));
        self.for_each_key_number(&mut |number| literals.extend(number.literals()));
        literals
    }

    /// A copy in which one of the [`literals`](Self::literals) has another value.
    pub(crate) fn with_literal(&self, index: usize, value: f64) -> Self {
        let mut passed = 0;
        let mut change = |number: &Number| {
            let own = passed..passed + number.literals().len();
            passed = own.end;
            if own.contains(&index) { number.with_literal(index - own.start, value) } else { number.clone() }
        };
        match &self.form {
            Form::Pivot(point, ops) => Self::from(Form::Pivot(Box::new(point.each_ref().map(change)), ops.clone())),
            _ => self.map_numbers(&mut change),
        }
        .at(self.span)
    }
}

#[cfg(test)]
mod tests {
    use super::super::{Bindings, Scope};
    use super::*;

    #[test]
    fn a_changed_literal_reads_as_a_person_would_type_it_and_keeps_its_value() {
        let cases = [
            ("10 - 30 * 2", 1, 39.0, "10 + 39 * 2"),
            ("10 + 30 * 2", 1, -30.0, "10 - 30 * 2"),
            ("-10 + 3", 0, 4.5, "4.5 + 3"),
            ("pi * 2", 0, -2.0, "pi * -2"),
            ("1 - 3^2", 1, -4.0, "1 - (-4)^2"),
        ];
        let bindings = Bindings::default();
        let context = bindings.at_load(Scope::default());
        for (old, index, value, new) in cases {
            let changed = old.parse::<Number>().unwrap().with_literal(index, value);
            let parsed = new.parse::<Number>().unwrap();
            assert_eq!((changed.typed().0, changed.raw(&context)), (new, parsed.raw(&context)));
            assert_eq!(changed.literals(), parsed.literals());
        }
    }
}

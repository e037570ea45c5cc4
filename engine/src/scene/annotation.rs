//! What explains a picture: labels, captions, trails and bones.

use std::fmt::Write;

use super::Color;
use crate::animation::{Context, Number};
use crate::geometry::Pen;

/// Those of one node.
#[derive(Clone, Debug, Default)]
pub(crate) struct Annotations {
    pub label: Option<Label>,
    pub trail: Option<Trail>,
    /// Every node below it has a bone to its parent.
    pub skeleton: bool,
}

impl Annotations {
    pub fn numbers(&self) -> impl Iterator<Item = &Number> {
        let of_trail =
            self.trail.iter().flat_map(|trail| trail.color.iter().flat_map(Color::numbers).chain([&trail.seconds]));
        self.label.iter().flat_map(Label::numbers).chain(of_trail)
    }
}

#[derive(Clone, Debug)]
pub(crate) struct Trail {
    pub seconds: Number,
    pub color: Option<Color>,
    pub pen: Pen<f64>,
}

/// A node's label, or a caption.
#[derive(Clone, Debug)]
pub(crate) struct Label {
    pub text: Vec<Piece>,
    /// In pixels at 720 rows.
    pub size: Option<Number>,
    pub color: Option<Color>,
    pub offset: Option<Offset>,
    pub on_top: bool,
}

#[derive(Clone, Debug)]
pub(crate) enum Offset {
    /// To the right and up, in pixels at 720 rows.
    OnScreen([Number; 2]),
    /// A point of the node's frame.
    InFrame([Number; 3]),
}

impl Offset {
    pub fn numbers(&self) -> &[Number] {
        match self {
            Self::OnScreen(numbers) => numbers,
            Self::InFrame(numbers) => numbers,
        }
    }
}

#[derive(Clone, Debug)]
pub(crate) enum Piece {
    Words(String),
    Value(Number, Digits),
}

/// What follows the colon in `{angle:+6.1}`.
#[derive(Clone, Copy, Debug, Default, PartialEq)]
pub(crate) struct Digits {
    pub shows_plus: bool,
    pub width: u8,
    /// With none: up to three, without zeros at the end.
    pub decimals: Option<u8>,
}

impl Digits {
    fn write(self, value: f64, text: &mut String) {
        /// As wide as a digit.
        const FIGURE_SPACE: char = '\u{2007}';
        let decimals = usize::from(self.decimals.unwrap_or(3));
        let written = format!("{:.decimals$}", value.abs());
        let digits =
            if self.decimals.is_none() { written.trim_end_matches('0').trim_end_matches('.') } else { &written };
        let is_negative = value < 0.0 && digits.contains(|digit| ('1'..='9').contains(&digit));
        let sign = is_negative.then_some('−').or(self.shows_plus.then_some('+'));
        let padding = usize::from(self.width).saturating_sub(digits.len() + usize::from(sign.is_some()));
        text.extend(std::iter::repeat_n(FIGURE_SPACE, padding).chain(sign).chain(digits.chars()));
    }
}

/// With its colon, unless it is the default.
impl std::fmt::Display for Digits {
    fn fmt(&self, f: &mut std::fmt::Formatter<'_>) -> std::fmt::Result {
        if *self != Self::default() {
            f.write_char(':')?;
        }
        f.write_str(if self.shows_plus { "+" } else { "" })?;
        if self.width > 0 {
            write!(f, "{}", self.width)?;
        }
        self.decimals.map_or(Ok(()), |decimals| write!(f, ".{decimals}"))
    }
}

impl Label {
    pub fn numbers(&self) -> impl Iterator<Item = &Number> {
        let values =
            self.text.iter().filter_map(|piece| if let Piece::Value(number, _) = piece { Some(number) } else { None });
        values
            .chain(&self.size)
            .chain(self.color.iter().flat_map(Color::numbers))
            .chain(self.offset.iter().flat_map(Offset::numbers))
    }

    pub fn text_in(&self, context: &Context) -> String {
        let mut text = String::new();
        for piece in &self.text {
            match piece {
                Piece::Words(words) => text += words,
                Piece::Value(number, digits) => digits.write(number.raw(context), &mut text),
            }
        }
        text
    }
}

#[cfg(test)]
mod tests {
    use super::Digits;

    #[test]
    fn a_value_has_a_true_minus_and_never_a_negative_zero() {
        let written = |value, shows_plus, width, decimals| {
            let mut text = String::new();
            Digits { shows_plus, width, decimals }.write(value, &mut text);
            text
        };
        assert_eq!(written(100.0, false, 0, None), "100");
        assert_eq!(written(-2.0 / 3.0, false, 0, None), "−0.667");
        assert_eq!(written(-0.004, false, 0, Some(2)), "0.00");
        assert_eq!(written(9.96, true, 6, Some(1)), "\u{2007}+10.0");
    }
}

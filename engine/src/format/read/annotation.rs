//! Reads labels, captions and trails.

use super::super::{Value, ValueKind};
use super::values::{flag, literal, text};
use super::{Fields, Read, Reader};
use crate::geometry::{Pen, Stroke};
use crate::scene::{Annotations, Digits, Label, Offset, Piece, Trail};
use crate::source::{Problem, Span};

impl Reader<'_> {
    /// Those among a node's fields, if there are any.
    pub(super) fn annotations(&mut self, fields: &Fields) -> Option<Annotations> {
        let label = self.optional(fields, "label", Self::label);
        let trail = self.optional(fields, "trail", Self::trail);
        let skeleton = self.optional(fields, "skeleton", |_, value| flag(value)).unwrap_or(false);
        (label.is_some() || trail.is_some() || skeleton).then_some(Annotations { label, trail, skeleton })
    }

    /// One, or a list.
    pub(super) fn captions(&mut self, value: Value) -> Read<Vec<Label>> {
        let caption = |reader: &mut Self, value: Value| match reader.label(value)? {
            Label { offset: Some(Offset::InFrame(_)), .. } => {
                Err(Problem::error(value.span(), "a caption's `offset` is two numbers: pixels to the right, and up"))
            }
            caption => Ok(caption),
        };
        if value.kind() == ValueKind::List { self.list(value, caption) } else { Ok(vec![caption(self, value)?]) }
    }

    fn label(&mut self, value: Value) -> Read<Label> {
        if value.text().is_some() {
            return Ok(Label { text: self.template(value)?, size: None, color: None, offset: None, on_top: false });
        }
        let fields = self.fields(value, "Label", &["text", "size", "color", "offset", "on_top"])?;
        Ok(Label {
            size: self.optional(&fields, "size", |reader, value| reader.number_in(value, 1.0..=360.0)),
            color: self.optional(&fields, "color", Self::color),
            offset: self.optional(&fields, "offset", |reader, value| match value.items().count() {
                3 => reader.vector(value).map(Offset::InFrame),
                _ => reader.vector(value).map(Offset::OnScreen),
            }),
            on_top: self.optional(&fields, "on_top", |_, value| flag(value)).unwrap_or(false),
            text: self.required(&fields, "text", Self::template)?,
        })
    }

    /// Text with expressions in braces.
    fn template(&mut self, value: Value) -> Read<Vec<Piece>> {
        let whole = text(value)?;
        let (written, quoted_span) = value.between_quotes();
        if let Some(letters) = self.fonts.missing(whole) {
            let warning = Problem::warning(value.span(), format!("no font has {letters}, so a box is drawn instead"));
            self.report(warning.hint("give the scene a font that does, as in `font: \"x.ttf\"`"));
        }
        let mut pieces = Vec::new();
        let mut rest = whole;
        // Escapes make the text shorter than it is written, so each brace is found again there.
        let mut braces = written.match_indices(['{', '}']).map(|(at, _)| at);
        while let Some(at) = rest.find(['{', '}']) {
            let start = braces.next().unwrap_or(0);
            let brace = &rest[at..=at];
            pieces.push(Piece::Words(rest[..at].to_owned()));
            rest = &rest[at + 1..];
            let after;
            if let Some(doubled) = rest.strip_prefix(brace) {
                pieces.push(Piece::Words(brace.to_owned()));
                after = doubled;
            } else {
                let alone =
                    Problem::error(quoted_span.part(start..start + 1), format!("this `{brace}` has no partner"));
                let inside;
                (inside, after) =
                    rest.split_once('}').filter(|_| brace == "{").ok_or(alone.hint("for a brace itself, write two"))?;
                pieces.push(self.value_in_text(inside, quoted_span.part(start + 1..start + 1 + inside.len()))?);
            }
            braces.next();
            rest = after;
        }
        pieces.push(Piece::Words(rest.to_owned()));
        Ok(pieces)
    }

    fn value_in_text(&mut self, inside: &str, span: Span) -> Read<Piece> {
        let (expression, format) = inside.split_once(':').unwrap_or((inside, ""));
        let digits = digits(format).ok_or_else(|| {
            Problem::error(span.part(expression.len()..inside.len()), format!("`{format}` is not a format"))
                .hint("write the decimals as in `{x:.2}`, or with a sign and a width as in `{x:+6.1}`")
        })?;
        let number = self.expression(expression, span.part(0..expression.len()));
        let hinted = |problem: Problem| {
            if problem.hint.is_some() { problem } else { problem.hint("for a brace itself, write two") }
        };
        Ok(Piece::Value(number.map_err(hinted)?, digits))
    }

    fn trail(&mut self, value: Value) -> Read<Trail> {
        let fields = self.fields(value, "Trail", &["seconds", "color", "width"])?;
        let width = self.optional(&fields, "width", |reader, value| {
            reader.number_in(value, 0.0..=Stroke::WIDEST.width.into()).and_then(|_| literal(value))
        });
        Ok(Trail {
            seconds: self
                .optional(&fields, "seconds", |reader, value| reader.number_in(value, 0.0..=f64::INFINITY))
                .unwrap_or(1.into()),
            color: self.optional(&fields, "color", Self::color),
            pen: Pen { width: width.or(Some(3.0)), dash: None },
        })
    }
}

/// As in Rust and Python, whose closing `f` is allowed.
fn digits(format: &str) -> Option<Digits> {
    let unsigned = format.trim_end_matches('f').trim_start_matches('+');
    let (width, decimals) =
        unsigned.split_once('.').map_or((unsigned, None), |(width, decimals)| (width, Some(decimals)));
    let count = |digits: &str| digits.parse().ok().filter(|count| *count <= 20);
    Some(Digits {
        shows_plus: format.starts_with('+'),
        width: if width.is_empty() { 0 } else { count(width).filter(|_| !width.starts_with('0'))? },
        decimals: decimals.map_or(Some(None), |decimals| count(decimals).map(Some))?,
    })
}

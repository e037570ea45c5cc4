//! The small values: numbers, vectors, words, colours and paths.

use std::ops::RangeInclusive;
use std::path::{Path, PathBuf};
use std::sync::Arc;

use super::super::marks::{Role, owned};
use super::super::{Value, ValueKind};
use super::{Read, Reader};
use crate::animation::{Number, Shortest};
use crate::raster::srgb_from_linear;
use crate::scene::{Color, NodeName};
use crate::source::{Problem, beside, close_match, did_you_mean};

pub(super) fn expected(what: &str, found: Value) -> Problem {
    let description = match (found.kind(), found.name()) {
        (ValueKind::Number(_), _) => "a number".to_owned(),
        (ValueKind::Text(_), _) => "a string".to_owned(),
        (ValueKind::List, _) => "a list".to_owned(),
        (ValueKind::Map, _) => "a map".to_owned(),
        (_, "") => "round brackets".to_owned(),
        (_, name) => format!("`{name}`"),
    };
    Problem::error(found.name_span(), format!("expected {what}, found {description}"))
}

/// A name that is none of `known`.
pub(super) fn unknown<'a>(what: &str, value: Value, known: impl IntoIterator<Item = &'a str>) -> Problem {
    let name = value.text().unwrap_or(value.name());
    let known = Vec::from_iter(known);
    value.mark(|| Role::Choice { what: what.to_owned(), choices: owned(known.iter().copied()) });
    if value.text().is_some() && known.contains(&name) {
        return expected("a bare word", value).hint(format!("leave out the quotes: `{name}`"));
    }
    let problem = match name {
        "" => expected(&format!("a known {what}"), value),
        _ => Problem::error(value.name_span(), format!("unknown {what} `{name}`")),
    };
    problem.maybe_hint(did_you_mean(name, known))
}

pub(super) fn text(value: Value<'_>) -> Read<&str> {
    let hint = (value.kind() == ValueKind::Word).then(|| format!("put it in quotes: \"{}\"", value.name()));
    value.text().ok_or_else(|| expected("a string", value).maybe_hint(hint))
}

pub(super) fn flag(value: Value) -> Read<bool> {
    if matches!(value.kind(), ValueKind::Tuple) {
        return Err(expected("`true` or `false`", value));
    }
    choice(value, "truth value", &[("true", true), ("false", false)])
}

pub(super) fn choice<T: Copy>(value: Value, what: &str, choices: &[(&str, T)]) -> Read<T> {
    let named = |name: &str| choices.iter().find(|choice| choice.0 == name).map(|choice| choice.1);
    value.mark(|| Role::Choice { what: what.to_owned(), choices: owned(choices.iter().map(|choice| choice.0)) });
    let chosen = named(value.name()).filter(|_| value.kind() == ValueKind::Word);
    chosen.ok_or_else(|| unknown(what, value, choices.iter().map(|choice| choice.0)))
}

/// A number where an expression will not do.
pub(super) fn literal(value: Value) -> Read<f64> {
    match value.kind() {
        ValueKind::Number(number) if number.is_finite() => Ok(number),
        ValueKind::Text(_) => Err(expected("a plain number", value).hint("an expression cannot be used here")),
        _ if matches!(value.kind(), ValueKind::Number(_)) || matches!(value.name(), "NaN" | "inf") => {
            Err(Problem::error(value.span(), format!("`{}` is not a finite number", value.written())))
        }
        _ => Err(expected("a number", value)),
    }
}

pub(super) fn whole_in(number: f64, range: RangeInclusive<u64>, value: Value) -> Read<u64> {
    if number.fract() == 0.0 && number >= 0.0 && range.contains(&(number as u64)) {
        return Ok(number as u64);
    }
    let (first, last) = range.into_inner();
    let end = if last >= u32::MAX.into() { "up".to_owned() } else { format!("to {last}") };
    Err(Problem::error(value.span(), format!("expected a whole number from {first} {end}, found {}", Shortest(number))))
}

pub(super) fn whole(value: Value) -> Read<u32> {
    whole_in(literal(value)?, 0..=u32::MAX.into(), value).map(|number| number as u32)
}

/// The `N` items of `(a, b, c)`. Square brackets will do too, and so will one pair too many.
pub(super) fn several<const N: usize>(value: Value<'_>) -> Read<[Value<'_>; N]> {
    let is_group =
        |value: Value| value.kind() == ValueKind::List || (value.kind() == ValueKind::Tuple && value.name().is_empty());
    if !matches!(value.kind(), ValueKind::Tuple | ValueKind::List) {
        let example = ["x", "y", "z", "w"][..N.min(4)].join(", ");
        return Err(expected(&format!("{N} values in brackets"), value)
            .hint(format!("write them in order, with no names: `{}({example})`", value.name())));
    }
    let count = value.items().count();
    match value.items().next() {
        Some(_) if count == N => {
            let mut items = value.items();
            Ok(std::array::from_fn(|_| items.next().unwrap_or(value)))
        }
        Some(only) if count == 1 && is_group(only) && only.items().count() == N => several(only),
        _ => {
            let has_comma = |three: &[u8]| three[0].is_ascii_digit() && three[1] == b',' && three[2].is_ascii_digit();
            let hint = (count > N && value.written().as_bytes().windows(3).any(has_comma))
                .then(|| "if one is a decimal, write it with a point, as in `1.5`, not a comma".to_owned());
            let plural = if N == 1 { "" } else { "s" };
            Err(Problem::error(value.span(), format!("expected {N} value{plural}, found {count}")).maybe_hint(hint))
        }
    }
}

/// `N` plain values in brackets that have no name.
pub(super) fn each_of<T: Copy + Default, const N: usize>(value: Value, read: fn(Value) -> Read<T>) -> Read<[T; N]> {
    let mut results = [T::default(); N];
    for (result, item) in results.iter_mut().zip(several::<N>(unnamed(value)?)?) {
        *result = read(item)?;
    }
    Ok(results)
}

fn unnamed(value: Value<'_>) -> Read<Value<'_>> {
    if value.name().is_empty() {
        Ok(value)
    } else {
        Err(expected("values in plain brackets, as in `(1, 2, 3)`", value))
    }
}

pub(super) fn node_name(value: Value) -> Read<NodeName> {
    value.mark(|| Role::NodeName);
    Ok(NodeName { text: text(value)?.to_owned(), span: value.span() })
}

impl Reader<'_> {
    /// A path, relative to the file that names it.
    pub(super) fn path(&mut self, value: Value) -> Read<PathBuf> {
        let unescaped = text(value)?;
        // In "parts\nut.obj", RON finds a line break where the author meant a folder.
        let written = if unescaped.contains(char::is_control) { value.between_quotes().0 } else { unescaped };
        if written.contains("://") {
            return Err(Problem::error(value.span(), "only local files are read, never a URL")
                .hint("download it, and give its path"));
        }
        let path = beside(&value.file().path, written);
        if Path::new(written).is_relative() {
            self.loading.written_paths.push((value.span(), path.clone()));
        }
        Ok(path)
    }
    pub(super) fn number(&mut self, value: Value) -> Read<Number> {
        match (value.text(), value.name()) {
            (Some(text), _) => {
                self.expression(text, value.between_quotes().1).inspect(|number| _ = self.check_trigonometry(number))
            }
            (None, "" | "NaN" | "inf" | "true" | "false") => literal(value).map(Number::from),
            (None, _) => Err(Problem::error(value.span(), "an expression must be in quotes")
                .hint(format!("write \"{}\"", value.written()))),
        }
    }

    /// A number that, if it is written plainly, lies in `range`. An expression is clamped when it is used.
    pub(super) fn number_in(&mut self, value: Value, range: RangeInclusive<f64>) -> Read<Number> {
        let number = self.number(value)?;
        if number.literal().is_none_or(|literal| range.contains(&literal)) {
            return Ok(number);
        }
        let end = if range.end().is_finite() { format!("to {}", range.end()) } else { "up".to_owned() };
        Err(Problem::error(value.span(), format!("expected a number from {} {end}, found {number}", range.start())))
    }

    /// `true`, `false` or a number.
    pub(super) fn switch(&mut self, value: Value) -> Read<Number> {
        flag(value).map(|flag| f64::from(flag).into()).or_else(|_| self.number(value))
    }

    /// The arguments of an op. Each mistake among them is reported.
    pub(super) fn arguments<const N: usize>(&mut self, value: Value) -> Read<[Number; N]> {
        Ok(several::<N>(value)?.map(|item| {
            let result = self.number(item);
            self.keep(result).unwrap_or(1.0.into())
        }))
    }

    pub(super) fn vector<const N: usize>(&mut self, value: Value) -> Read<[Number; N]> {
        self.arguments(unnamed(value)?)
    }

    /// A list such as `[(0, "table"), (1.25, "hand")]`, which is not empty.
    pub(super) fn timed_nodes(&mut self, list: Value) -> Read<Vec<(Number, NodeName)>> {
        const FORM: &str = "each entry is written `(time, \"node\")`";
        self.filled_list(
            list,
            |span| Problem::error(span, "this list cannot be empty").hint(FORM),
            |reader, entry| {
                let [time, node] = several(entry).map_err(|problem| problem.hint(FORM))?;
                Ok((reader.number(time)?, node_name(node)?))
            },
        )
    }

    pub(super) fn color(&mut self, value: Value) -> Read<Color> {
        let color = self.written_color(value);
        let srgb = |[red, green, blue, alpha]: [f32; 4]| {
            [srgb_from_linear(red), srgb_from_linear(green), srgb_from_linear(blue), alpha.into()]
        };
        value.mark(|| Role::Color(color.as_ref().ok().and_then(Color::constant).map(srgb)));
        color
    }

    pub(super) fn written_color(&mut self, value: Value) -> Read<Color> {
        if matches!(value.kind(), ValueKind::Tuple | ValueKind::List) && value.name().is_empty() {
            let parts = self.vector::<3>(value)?;
            if parts.iter().filter_map(Number::literal).any(|part| !(0.0..=1.0).contains(&part)) {
                return Err(Problem::error(value.span(), "the parts of a colour go from 0 to 1")
                    .hint("divide values out of 255 by 255, or write \"#rrggbb\""));
            }
            return Ok(Color::Parts(Arc::new(parts)));
        }
        let written = text(value)?.trim();
        let names = || csscolorparser::NAMED_COLORS.keys().map(|name| name.as_str()).chain(["transparent"]);
        // The parser would also take a word such as "bead" for hexadecimal.
        let is_allowed = written.starts_with('#') || names().any(|name| name.eq_ignore_ascii_case(written));
        match csscolorparser::parse(written).ok().filter(|_| is_allowed) {
            Some(color) => Ok(Color::from_bytes(color.to_rgba8())),
            None => {
                let near = close_match(written, names());
                Err(Problem::error(value.span(), format!("unknown colour \"{written}\""))
                    .hint("a colour is \"#rrggbb\", \"#rgb\", a CSS name, or (r, g, b) from 0 to 1")
                    .maybe_hint(near))
            }
        }
    }
}

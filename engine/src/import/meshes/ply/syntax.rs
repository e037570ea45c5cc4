//! A PLY's header, and its numbers as text and in both byte orders.

use std::str::{Split, SplitWhitespace};

use super::super::number;
use crate::source::decode_text;

#[derive(Clone, Copy, PartialEq)]
pub(super) enum Type {
    Signed(usize),
    Unsigned(usize),
    Float(usize),
}

impl Type {
    fn named(name: &str) -> Option<Self> {
        Some(match name {
            "char" | "int8" => Self::Signed(1),
            "uchar" | "uint8" => Self::Unsigned(1),
            "short" | "int16" => Self::Signed(2),
            "ushort" | "uint16" => Self::Unsigned(2),
            "int" | "int32" => Self::Signed(4),
            "uint" | "uint32" => Self::Unsigned(4),
            "int64" => Self::Signed(8),
            "uint64" => Self::Unsigned(8),
            "float" | "float32" => Self::Float(4),
            "double" | "float64" => Self::Float(8),
            _ => return None,
        })
    }

    /// The value of a colour at its brightest.
    pub fn full_color(self) -> f64 {
        match self {
            Self::Float(_) => 1.0,
            Self::Signed(1) => 127.0,
            Self::Unsigned(2) => 65535.0,
            _ => 255.0,
        }
    }
}

pub(super) struct Property<'a> {
    pub name: &'a str,
    /// That of its length, if it is a list.
    pub length: Option<Type>,
    pub item: Type,
}

pub(super) struct Group<'a> {
    pub name: &'a str,
    pub count: usize,
    /// A name may be repeated, as that of padding is.
    pub properties: Vec<Property<'a>>,
}

/// Its format, and its elements.
pub(super) fn header(text: &str) -> Result<(&str, Vec<Group<'_>>), String> {
    let mut format = None;
    let mut groups = Vec::<Group>::new();
    for line in text.lines() {
        let unreadable = || format!("`{}` cannot be read", line.trim());
        let kind = |name| Type::named(name).ok_or_else(unreadable);
        let property = match line.split_whitespace().collect::<Vec<_>>()[..] {
            ["format", name @ ("ascii" | "binary_little_endian" | "binary_big_endian"), ..] => {
                format = Some(name);
                continue;
            }
            ["element", name, count] => {
                groups.push(Group { name, count: count.parse().map_err(|_| unreadable())?, properties: Vec::new() });
                continue;
            }
            ["property", "list", length, item, name, ..] => {
                Property { name, length: Some(kind(length)?), item: kind(item)? }
            }
            ["property", item, name, ..] => Property { name, length: None, item: kind(item)? },
            ["format" | "element" | "property", ..] => return Err(unreadable()),
            _ => continue,
        };
        groups.last_mut().ok_or_else(unreadable)?.properties.push(property);
    }
    Ok((format.ok_or("it has no `format`")?, groups))
}

pub(super) struct Words<'a> {
    lines: Split<'a, [char; 2]>,
    in_line: SplitWhitespace<'a>,
    /// False where there are fewer lines than records, so that records share lines.
    records_end_lines: bool,
    has_surplus: bool,
}

impl<'a> Words<'a> {
    pub fn new(text: &'a str, groups: &[Group]) -> Self {
        let lines = text.split(['\n', '\r']);
        let records = groups.iter().fold(0, |sum: usize, group| sum.saturating_add(group.count));
        let records_end_lines = lines.clone().filter(|line| !line.trim().is_empty()).count() >= records;
        Self { lines, in_line: "".split_whitespace(), records_end_lines, has_surplus: false }
    }

    fn next(&mut self) -> Option<&'a str> {
        loop {
            match self.in_line.next() {
                None => self.in_line = self.lines.next()?.split_whitespace(),
                word => return word,
            }
        }
    }
}

pub(super) enum Body<'a> {
    Text(Words<'a>),
    Binary { rest: &'a [u8], is_big_endian: bool },
}

impl Body<'_> {
    /// Some exporters write more on a line than their header declares.
    pub fn end_record(&mut self) {
        if let Self::Text(words @ Words { records_end_lines: true, .. }) = self {
            words.has_surplus |= words.in_line.by_ref().count() > 0;
        }
    }

    pub fn has_surplus(&self) -> bool {
        matches!(self, Self::Text(words) if words.has_surplus)
    }
    pub fn next(&mut self, kind: Type) -> Result<f64, String> {
        let (Type::Signed(size) | Type::Unsigned(size) | Type::Float(size)) = kind;
        let ended = || "it ends before all that its header promises".to_owned();
        let bits = match self {
            Self::Text(words) => {
                let word = words.next().ok_or_else(ended)?;
                let value = number(word).ok_or_else(|| format!("`{word}` is not a number"))?;
                return Ok(if kind == Type::Float(4) { f64::from(value as f32) } else { value });
            }
            Self::Binary { rest, is_big_endian } => {
                let bytes = rest.split_off(..size).ok_or_else(ended)?;
                let append = |bits: u64, byte: &u8| bits << 8 | u64::from(*byte);
                if *is_big_endian { bytes.iter().fold(0, append) } else { bytes.iter().rfold(0, append) }
            }
        };
        let unused = 64 - 8 * size as u32;
        Ok(match kind {
            Type::Signed(_) => ((bits << unused) as i64 >> unused) as f64,
            Type::Unsigned(_) => bits as f64,
            Type::Float(4) => f32::from_bits(bits as u32).into(),
            Type::Float(_) => f64::from_bits(bits),
        })
    }
}

/// The header as text, and the bytes after it.
pub(super) fn split(bytes: &[u8]) -> Option<(String, &[u8])> {
    const END: &[u8] = b"end_header";
    let end = bytes.windows(END.len() + 1).position(|window| window[0].is_ascii_control() && window[1..] == *END)?
        + END.len()
        + 1;
    let rest = &bytes[end..];
    let rest = &rest[rest.iter().position(|&byte| byte != b' ').unwrap_or(rest.len())..];
    // Binary data may itself begin with a line end, so exactly one is taken.
    let body =
        [&b"\r\n"[..], b"\n", b"\r"].into_iter().find_map(|line_end| rest.strip_prefix(line_end)).unwrap_or(rest);
    Some((decode_text(&bytes[..end]), body))
}

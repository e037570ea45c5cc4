//! XML with positions, for URDF and COLLADA.

use std::str::FromStr;

use roxmltree::{Document, Error, Node, ParsingOptions};

use crate::source::{Problem, Span, offset_of};

/// The parser recurses.
const MAX_DEPTH: usize = 5000;

/// Mends what other tools let pass, without moving a byte: NULs, `--` in comments, a declaration that is
/// not at the very start, and prefixes that are never declared (`<sensor:camera>` becomes `<sensor_camera>`).
pub(super) fn mended(text: &str) -> String {
    let mut text = without_dashes_in_comments(text).replace('\0', " ");
    if let Some((start, length)) = text.find("<?xml ").and_then(|start| Some((start, text[start..].find("?>")? + 2))) {
        let blanks: String =
            text[start..start + length].bytes().map(|byte| if byte == b'\n' { '\n' } else { ' ' }).collect();
        text.replace_range(start..start + length, &blanks);
    }
    for _ in 0..16 {
        let Some(Err(Error::UnknownNamespace(prefix, _))) =
            too_deep(&text).is_none().then(|| document(&text).map(drop))
        else {
            break;
        };
        for before in ["<", "</", " ", "\t", "\n"] {
            text = text.replace(&format!("{before}{prefix}:"), &format!("{before}{prefix}_"));
        }
    }
    text
}

fn without_dashes_in_comments(mut rest: &str) -> String {
    let mut text = String::with_capacity(rest.len());
    while let Some((before, (comment, after))) =
        rest.split_once("<!--").and_then(|(before, inside)| Some((before, inside.split_once("-->")?)))
    {
        text.extend([before, "<!--", &comment.replace('-', " "), "-->"]);
        rest = after;
    }
    text + rest
}

fn document(text: &str) -> Result<Document<'_>, Error> {
    Document::parse_with_options(text, ParsingOptions { allow_dtd: true, ..ParsingOptions::default() })
}

/// Where elements first nest past the limit, if they do.
fn too_deep(text: &str) -> Option<usize> {
    let mut depth = 0usize;
    text.as_bytes().windows(2).position(|pair| {
        match pair {
            b"</" | b"/>" => depth = depth.saturating_sub(1),
            [b'<', next] if !b"!?".contains(next) => depth += 1,
            _ => {}
        }
        depth > MAX_DEPTH
    })
}

pub(super) fn parse(text: &str, file: u32) -> Result<Document<'_>, Problem> {
    if let Some(at) = too_deep(text) {
        return Err(Problem::error(
            Span::new(file, at..at + 1),
            "elements are nested more than the limit of 5,000 deep",
        ));
    }
    document(text).map_err(|error| {
        let at = match error {
            Error::UnexpectedEndOfStream | Error::UnclosedRootNode => text.trim_end().len(),
            _ => offset_of(text, error.pos().row as usize, error.pos().col as usize),
        };
        Problem::error(Span::new(file, at..at + 1), format!("this is not well-formed XML: {error}"))
    })
}

/// An element that knows its file.
#[derive(Clone, Copy)]
pub(super) struct Element<'a> {
    node: Node<'a, 'a>,
    file: u32,
}

impl<'a> Element<'a> {
    pub fn root(document: &'a Document<'a>, file: u32) -> Self {
        Self { node: document.root_element(), file }
    }

    pub fn tag(self) -> &'a str {
        self.node.tag_name().name()
    }

    /// Its opening bracket and name, as written.
    pub fn opening(self) -> &'a str {
        let written = &self.node.document().input_text()[self.node.range()];
        &written[..written.find(|c: char| c.is_whitespace() || c == '>' || c == '/').unwrap_or(written.len())]
    }

    pub fn span(self) -> Span {
        Span::new(self.file, self.node.range())
    }

    pub fn error(self, message: impl Into<String>) -> Problem {
        Problem::error(self.span(), message)
    }

    pub fn elements(self) -> impl DoubleEndedIterator<Item = Self> {
        self.node.children().filter(Node::is_element).map(move |node| Self { node, ..self })
    }

    pub fn descendants(self) -> impl Iterator<Item = Self> {
        self.node.descendants().filter(Node::is_element).map(move |node| Self { node, ..self })
    }

    pub fn all(self, tag: &str) -> impl DoubleEndedIterator<Item = Self> {
        self.elements().filter(move |element| element.tag() == tag)
    }

    pub fn child(self, tag: &str) -> Option<Self> {
        self.all(tag).next()
    }

    pub fn required_child(self, tag: &str) -> Result<Self, Problem> {
        self.child(tag).ok_or_else(|| self.error(format!("<{}> needs a <{tag}>", self.tag())))
    }

    pub fn attribute(self, name: &str) -> Option<&'a str> {
        self.node.attribute(name)
    }

    /// Where an attribute's value is written.
    #[cfg(feature = "urdf")]
    pub fn attribute_range(self, name: &str) -> Option<std::ops::Range<usize>> {
        self.node.attribute_node(name).map(|attribute| attribute.range_value())
    }

    pub fn required(self, name: &str) -> Result<&'a str, Problem> {
        self.attribute(name).ok_or_else(|| self.error(format!("<{}> needs the attribute `{name}`", self.tag())))
    }

    pub fn text(self) -> &'a str {
        self.node.text().unwrap_or_default().trim()
    }

    /// The values in `text`, which belongs to this element, separated by white space.
    pub fn values<T: FromStr>(self, text: &str) -> Result<Vec<T>, Problem> {
        let value = |word: &str| {
            word.trim_end_matches(',').parse().map_err(|_| {
                let hint =
                    word.contains(',').then(|| "separate numbers by spaces, and write decimals with a point".into());
                self.error(format!("`{}` is not a number that fits here", &word[..word.floor_char_boundary(40)]))
                    .maybe_hint(hint)
            })
        };
        text.split_whitespace().map(value).collect()
    }

    /// Exactly `N` finite numbers.
    pub fn numbers<const N: usize>(self, text: &str) -> Result<[f64; N], Problem> {
        let values: Option<[f64; N]> = self.values(text)?.try_into().ok();
        let values = values.filter(|values| values.iter().all(|value| value.is_finite()));
        values.ok_or_else(|| self.error(format!("expected {N} finite number{}", if N == 1 { "" } else { "s" })))
    }
}

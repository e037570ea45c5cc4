//! XML with positions, for robots and COLLADA.

use std::path::Path;
use std::str::FromStr;
use std::sync::Arc;

use roxmltree::{Document, Error, Node, ParsingOptions};

use super::LoadContext;
use crate::limits::MAX_FILE_BYTES;
use crate::source::{Attribute, Element, Problem, Span, offset_of};

/// The parser recurses.
const MAX_DEPTH: usize = 5000;

/// Mends what other tools let pass, without moving a byte: NULs, `--` in comments, a declaration that is
/// not at the very start, and prefixes that are never declared (`<sensor:camera>` becomes `<sensor_camera>`).
fn mended(text: &str) -> String {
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

/// The root element of a file's text. It recurses, and so needs the loader's large stack.
pub(super) fn parse(written: &str, file: u32) -> Result<Element, Problem> {
    let text = &mended(written);
    if let Some(at) = too_deep(text) {
        return Err(Problem::error(
            Span::new(file, at..at + 1),
            "elements are nested more than the limit of 5,000 deep",
        ));
    }
    let document = document(text).map_err(|error| {
        let at = match error {
            Error::UnexpectedEndOfStream | Error::UnclosedRootNode => text.trim_end().len(),
            _ => offset_of(text, error.pos().row as usize, error.pos().col as usize),
        };
        Problem::error(Span::new(file, at..at + 1), format!("this is not well-formed XML: {error}"))
    })?;
    let root = document.root_element();
    let prefix = written_tag(written, root).strip_suffix(root.tag_name().name()).unwrap_or_default();
    Ok(owned(root, written, file, prefix))
}

/// Mending hides a prefix that is not declared, and parsing hides one that is.
fn written_tag<'t>(written: &'t str, node: Node) -> &'t str {
    let rest = written.get(node.range().start + 1..).unwrap_or_default();
    &rest[..rest.find(|letter: char| letter.is_whitespace() || "/>".contains(letter)).unwrap_or(rest.len())]
}

fn owned(node: Node, written: &str, file: u32, own_prefix: &str) -> Element {
    let attribute = |attribute: roxmltree::Attribute| Attribute {
        name: written.get(attribute.range_qname()).unwrap_or(attribute.name()).to_owned(),
        value: attribute.value().to_owned(),
        span: Span::new(file, attribute.range_value()),
    };
    let tag = written_tag(written, node);
    let text: String = node.children().filter(Node::is_text).filter_map(|text| text.text()).collect();
    Element {
        tag: tag.strip_prefix(own_prefix).unwrap_or(tag).to_owned(),
        attributes: node.attributes().map(attribute).collect(),
        text: if text.trim().is_empty() { String::new() } else { text },
        children: node
            .children()
            .filter(Node::is_element)
            .map(|child| Arc::new(owned(child, written, file, own_prefix)))
            .collect(),
        span: Span::new(file, node.range()),
    }
}

impl LoadContext {
    /// The root element of a file.
    pub(super) fn xml(&mut self, path: &Path, named_at: Span) -> Result<Element, Problem> {
        let (file, source) = self.text(path, MAX_FILE_BYTES, named_at)?;
        parse(&source.text, file)
    }
}

/// What the importers ask of an element.
impl Element {
    pub(super) fn error(&self, message: impl Into<String>) -> Problem {
        Problem::error(self.span, message)
    }

    /// Itself and all inside it, in the order of the text.
    pub(super) fn descendants(&self) -> impl Iterator<Item = &Self> {
        let mut waiting = vec![self];
        std::iter::from_fn(move || waiting.pop().inspect(|element| waiting.extend(element.elements().rev())))
    }

    pub(super) fn required_child(&self, tag: &str) -> Result<&Self, Problem> {
        self.child(tag).ok_or_else(|| self.error(format!("<{}> needs a <{tag}>", self.tag)))
    }

    pub(super) fn required(&self, name: &str) -> Result<&str, Problem> {
        self.attribute(name).ok_or_else(|| self.error(format!("<{}> needs the attribute `{name}`", self.tag)))
    }

    /// The values in `text`, which belongs to this element, separated by white space.
    pub(super) fn values<T: FromStr>(&self, text: &str) -> Result<Vec<T>, Problem> {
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
    pub(super) fn numbers<const N: usize>(&self, text: &str) -> Result<[f64; N], Problem> {
        let values: Option<[f64; N]> = self.values(text)?.try_into().ok();
        let values = values.filter(|values| values.iter().all(|value| value.is_finite()));
        values.ok_or_else(|| self.error(format!("expected {N} finite number{}", if N == 1 { "" } else { "s" })))
    }
}

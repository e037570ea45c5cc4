//! What may be typed at a place. The reader is given a word that it cannot know there, and says what it had expected.

use std::path::Path;

use super::super::brackets::with_line_closed;
use super::super::marks::{Mark, Role, SymbolKind};
use super::super::tokens::{Strings, Token, TokenKind, tokens};
use super::{Analysis, Analyzer, Place, Position, Unsaved, glossary};
use crate::animation::{built_in_names, is_name_letter};
use crate::source::{Span, quoted};

const PROBE: &str = "__probe__";

/// A generated scene has more nodes than anyone would read through.
const MAX_NODE_NAMES: usize = 2000;

/// For an editor's icon.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum CompletionKind {
    /// Of a struct.
    Field,
    /// An op, a mesh or any other built-in word.
    Word,
    /// Of CSS.
    Color,
    /// Something that the scene defines, or that an expression may use.
    Symbol(SymbolKind),
}

/// One thing that may be typed.
#[derive(Clone, Debug)]
pub struct Completion {
    /// What it is listed and filtered by.
    pub label: String,
    /// What it is.
    pub kind: CompletionKind,
    /// What is inserted.
    pub text: String,
    /// The same with places to fill in, in the protocol's syntax, if it has any.
    pub snippet: Option<String>,
    /// In Markdown.
    pub documentation: String,
}

impl Completion {
    fn plain(label: &str, kind: CompletionKind) -> Self {
        Self { label: label.to_owned(), kind, text: label.to_owned(), snippet: None, documentation: String::new() }
    }

    fn built_in(what: &str, word: &str, kind: CompletionKind) -> Self {
        let Some(entry) = glossary::word(what, word) else { return Self::plain(word, kind) };
        let (text, snippet) = entry.templates(word);
        Self { text, snippet, documentation: entry.describe(), ..Self::plain(word, kind) }
    }
}

impl Analyzer {
    /// The range to replace, and what may go there. `file` is the scene at `root`, or one that it includes.
    /// `last_sound` lends the names of the nodes and joints inside models.
    pub fn complete(
        &mut self,
        root: &Path,
        file: &Path,
        position: Position,
        unsaved: &Unsaved,
        last_sound: Option<&Analysis>,
    ) -> Option<(Place, Vec<Completion>)> {
        let text = unsaved.get(file)?;
        let at = position.offset_in(text);
        let holds = |token: &Token| match token.kind {
            TokenKind::UnclosedText | TokenKind::Comment => token.range.start < at && at <= token.range.end,
            _ => token.range.start < at && at < token.range.end,
        };
        let within = tokens(text, Strings::SingleLine).into_iter().find(holds).map(|token| token.kind);
        let start = text[..at].trim_end_matches(is_name_letter).len();
        let word_end = text.len() - text[at..].trim_start_matches(is_name_letter).len();
        // A field that is typed just before another leaves that one alone.
        let precedes_field = word_end > at && text[word_end..].starts_with(':');
        let (end, gap) = if precedes_field { (at, ", ") } else { (word_end, "") };
        if text[..start].ends_with(['#', '.']) {
            return None;
        }
        let mut probe = |before: &str, after: &str| {
            let mut unsaved = unsaved.clone();
            let probed = format!("{}{before}{PROBE}{after}{gap}{}", &text[..start], &text[end..]);
            unsaved.insert(file, &with_line_closed(probed, start));
            let analysis = self.analyze(root, &unsaved);
            let Some((number, _)) = analysis.source(file) else { return Vec::new() };
            let start = start + before.len();
            analysis.expected(Span::new(number, start..start + PROBE.len()), last_sound)
        };
        let items = match within {
            Some(TokenKind::Comment | TokenKind::Number) => return None,
            Some(TokenKind::Text) => probe("", ""),
            Some(TokenKind::UnclosedText) => probe("", "\""),
            _ => {
                let is_name = |item: &Completion| item.kind != CompletionKind::Symbol(SymbolKind::Function);
                let names = probe("\"", "\"").into_iter().filter(is_name).map(|item| Completion {
                    text: quoted(&item.label),
                    snippet: None,
                    ..item
                });
                let mut items = probe("", "");
                let has_brackets = text[end..].starts_with(['(', ':']);
                items
                    .iter_mut()
                    .filter(|_| has_brackets)
                    .for_each(|item| (item.text, item.snippet) = (item.label.clone(), None));
                items.extend(names);
                items
            }
        };
        Some((Place { file: file.to_owned(), range: [start, end].map(|offset| Position::at(text, offset)) }, items))
    }
}

impl Analysis {
    fn expected(&self, probe: Span, last_sound: Option<&Self>) -> Vec<Completion> {
        let marks = self.marks_around(probe);
        let Some(innermost) = marks.first() else { return Vec::new() };
        let mut items: Vec<Completion> = Vec::new();
        for mark in marks.iter().filter(|mark| mark.span == innermost.span) {
            let is_bare = mark.span.start == probe.start && !mark.is_quoted;
            match &mark.role {
                Role::Struct { name, .. } if is_bare => {
                    items.push(Completion::built_in("struct", name, CompletionKind::Word))
                }
                Role::Struct { name, fields } if !mark.is_quoted => {
                    items.extend(self.fields(mark, name, fields, probe))
                }
                Role::Choice { what, choices } if is_bare => {
                    items.extend(choices.iter().map(|word| Completion::built_in(what, word, CompletionKind::Word)));
                }
                _ if mark.is_quoted => items.extend(self.names(mark, last_sound)),
                _ => {}
            }
        }
        let mut seen = std::collections::HashSet::new();
        items.retain(|item| !item.label.contains(PROBE) && seen.insert(item.label.clone()));
        items
    }

    /// Those that a struct does not have yet, if the probe stands where one begins.
    fn fields(&self, mark: &Mark, owner: &str, fields: &[String], probe: Span) -> Vec<Completion> {
        let text = self.text(mark.span);
        let mut tokens = tokens(text, Strings::SingleLine);
        tokens.retain(|token| token.kind != TokenKind::Comment);
        let mut depth = 0;
        let mut used = Vec::new();
        let mut is_key = false;
        for pair in tokens.windows(2) {
            depth += i32::from(matches!(pair[0].kind, TokenKind::Open(_)))
                - i32::from(matches!(pair[0].kind, TokenKind::Close(_)));
            used.extend((depth == 1 && pair[1].kind == TokenKind::Colon).then(|| &text[pair[0].range.clone()]));
            is_key |= depth == 1
                && pair[0].kind != TokenKind::Colon
                && pair[1].range.start == (probe.start - mark.span.start) as usize;
        }
        let item = |field: &String| Completion {
            text: format!("{field}: "),
            documentation: glossary::field(owner, field).map(|entry| entry.describe()).unwrap_or_default(),
            ..Completion::plain(field, CompletionKind::Field)
        };
        fields.iter().filter(|field| is_key && !used.contains(&field.as_str())).map(item).collect()
    }

    /// What may stand in a string.
    fn names(&self, mark: &Mark, last_sound: Option<&Self>) -> Vec<Completion> {
        let symbol = |name: &str, kind| Completion::plain(name, CompletionKind::Symbol(kind));
        let scene = last_sound.and_then(|analysis| analysis.scene.as_ref());
        match &mark.role {
            Role::Reference(kind) => self.defined(&[*kind]),
            Role::Choice { what, choices } if matches!(what.as_str(), "param" | "joint" | "node") => {
                let kind = if what == "node" { SymbolKind::Node } else { SymbolKind::Param };
                choices.iter().map(|name| symbol(name, kind)).collect()
            }
            Role::Input => {
                let joints = scene
                    .into_iter()
                    .flat_map(|scene| scene.params())
                    .map(|param| symbol(&param.name, SymbolKind::Param));
                self.defined(&[SymbolKind::Param]).into_iter().chain(joints).collect()
            }
            Role::NodeName => {
                let parent = self.text(mark.span).split(PROBE).next().and_then(|path| path.rsplit('/').nth(1));
                if let Some((scene, parent)) = scene.zip(parent.filter(|parent| !parent.is_empty())) {
                    let parents = scene.nodes().filter(|(node, _)| node.name() == parent);
                    let children = parents.flat_map(|(node, _)| node.children()).filter_map(|child| scene.node(child));
                    return children
                        .take(MAX_NODE_NAMES)
                        .map(|child| symbol(&child.name(), SymbolKind::Node))
                        .collect();
                }
                let name = |mark: &Mark| if let Role::Node { name, .. } = mark.role { name } else { None };
                let written = self.marks.iter().filter_map(name).map(|span| self.text(span).to_owned());
                let made = scene.into_iter().flat_map(|scene| scene.nodes()).map(|(node, _)| node.name());
                let names = written.chain(made).filter(|name| !name.contains('#')).take(MAX_NODE_NAMES);
                names.map(|name| symbol(&name, SymbolKind::Node)).collect()
            }
            Role::Color(_) => {
                let item = |(name, [red, green, blue]): (&str, [u8; 3])| Completion {
                    documentation: format!("#{red:02x}{green:02x}{blue:02x}"),
                    ..Completion::plain(name, CompletionKind::Color)
                };
                let named = csscolorparser::NAMED_COLORS.entries().map(|(name, color)| item((name.as_str(), *color)));
                named.chain([Completion::plain("transparent", CompletionKind::Color)]).collect()
            }
            Role::Expression { locals, .. } => {
                let built_in = built_in_names().map(|(name, is_function)| {
                    let kind = if is_function { SymbolKind::Function } else { SymbolKind::Param };
                    Completion::built_in("expression", name, CompletionKind::Symbol(kind))
                });
                let defined = self.defined(&[SymbolKind::Param, SymbolKind::Track, SymbolKind::Function]);
                locals.iter().map(|name| symbol(name, SymbolKind::Param)).chain(defined).chain(built_in).collect()
            }
            _ => Vec::new(),
        }
    }

    fn defined(&self, kinds: &[SymbolKind]) -> Vec<Completion> {
        let item = |mark: &Mark| {
            let Role::Definition { kind, body } = mark.role else { return None };
            let first_line = self.text(body).lines().next().unwrap_or_default();
            let name = self.text(self.defined_name(mark.span, kind));
            let item = Completion {
                documentation: format!("    {first_line}"),
                ..Completion::plain(name, CompletionKind::Symbol(kind))
            };
            kinds.contains(&kind).then_some(item)
        };
        self.marks.iter().filter_map(item).collect()
    }
}

//! Well-formed RON as it was typed: with its comments, and with where its author broke the lines.

use std::iter::Peekable;
use std::vec::IntoIter;

use super::super::tokens::{Strings, Token, TokenKind, tokens};

pub(super) struct Comment<'a> {
    pub text: &'a str,
    pub line_breaks: usize,
}

/// A value, or a key and its value, with the comments before it.
pub(super) struct Entry<'a> {
    pub comments: Vec<Comment<'a>>,
    /// Between the last of those and itself.
    pub line_breaks: usize,
    pub key: Option<Value<'a>>,
    pub value: Value<'a>,
}

pub(super) struct Value<'a> {
    /// An atom, or the name before a bracket.
    pub head: &'a str,
    pub group: Option<Group<'a>>,
    /// On one line, unless something in it needs several.
    pub width: Option<usize>,
}

pub(super) struct Group<'a> {
    pub brackets: [&'a str; 2],
    pub entries: Vec<Entry<'a>>,
    /// After the last entry.
    pub comments: Vec<Comment<'a>>,
}

impl Entry<'_> {
    pub fn holds_nodes(&self) -> bool {
        self.key.as_ref().is_some_and(|key| matches!(key.head, "children" | "nodes"))
    }

    pub fn width(&self) -> Option<usize> {
        Some(self.key.as_ref().map_or(Some(0), |key| Some(key.width? + 2))? + self.value.width?)
    }
}

impl Group<'_> {
    /// Whether its author began a new line right after its bracket.
    pub fn is_opened_up(&self) -> bool {
        self.entries.first().is_some_and(|first| first.line_breaks > 0 || !first.comments.is_empty())
    }

    pub fn is_round(&self) -> bool {
        self.brackets[0] == "("
    }

    fn width(&self, is_root: bool) -> Option<usize> {
        let stays_open = self.is_opened_up() && (is_root || !self.is_round());
        let has_comments = !self.comments.is_empty() || self.entries.iter().any(|entry| !entry.comments.is_empty());
        let entries: Option<usize> = self.entries.iter().map(|entry| Some(entry.width()? + 2)).sum();
        entries.filter(|_| !stays_open && !has_comments).map(|width| width.max(2))
    }
}

/// The one value of a text that begins with it, and the comments after it.
pub(super) fn parse(text: &str) -> (Entry<'_>, Vec<Comment<'_>>) {
    let mut parser =
        Parser { text, tokens: tokens(text, Strings::MultiLine).into_iter().peekable(), comments: Vec::new() };
    let root = parser.entry(true);
    parser.peek();
    (root, parser.comments)
}

struct Parser<'a> {
    text: &'a str,
    tokens: Peekable<IntoIter<Token>>,
    /// Those that have been passed, and wait for the next entry or closing bracket.
    comments: Vec<Comment<'a>>,
}

impl<'a> Parser<'a> {
    fn peek(&mut self) -> Option<&Token> {
        while let Some(token) = self.tokens.next_if(|token| token.kind == TokenKind::Comment) {
            self.comments.push(Comment { text: &self.text[token.range], line_breaks: token.line_breaks });
        }
        self.tokens.peek()
    }

    fn take_if(&mut self, is_wanted: impl Fn(TokenKind) -> bool) -> Option<&'a str> {
        self.peek();
        self.tokens.next_if(|token| is_wanted(token.kind)).map(|token| &self.text[token.range])
    }

    fn entry(&mut self, is_root: bool) -> Entry<'a> {
        let line_breaks = self.peek().map_or(0, |token| token.line_breaks);
        let comments = std::mem::take(&mut self.comments);
        let first = self.value(is_root);
        match self.take_if(|kind| kind == TokenKind::Colon) {
            Some(_) => Entry { comments, line_breaks, key: Some(first), value: self.value(false) },
            None => Entry { comments, line_breaks, key: None, value: first },
        }
    }

    fn value(&mut self, is_root: bool) -> Value<'a> {
        let head = self.take_if(|kind| !matches!(kind, TokenKind::Open(_))).unwrap_or_default();
        let group = self.take_if(|kind| matches!(kind, TokenKind::Open(_))).map(|opener| self.group(opener));
        let inside = group.as_ref().map_or(Some(0), |group| group.width(is_root));
        let width = inside.filter(|_| !head.contains('\n')).map(|inside| inside + head.chars().count());
        Value { head, group, width }
    }

    fn group(&mut self, opener: &'a str) -> Group<'a> {
        let mut entries = Vec::new();
        while self.peek().is_some_and(|token| !matches!(token.kind, TokenKind::Close(_))) {
            entries.push(self.entry(false));
            self.take_if(|kind| kind == TokenKind::Comma);
        }
        let closer = self.take_if(|_| true).unwrap_or_default();
        Group { brackets: [opener, closer], entries, comments: std::mem::take(&mut self.comments) }
    }
}

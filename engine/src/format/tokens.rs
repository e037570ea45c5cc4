//! RON text as tokens, for what must make sense of text that does not parse, or must keep its comments.

use std::ops::Range;

use super::syntax::{block_comment_length, word_length};

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(super) enum TokenKind {
    /// With the bracket that closes it.
    Open(char),
    Close(char),
    Comma,
    Colon,
    Word,
    Number,
    Text,
    /// A string with no closing quote. It ends with its line.
    UnclosedText,
    Comment,
    Other,
}

#[derive(Clone, Debug)]
pub(super) struct Token {
    pub kind: TokenKind,
    pub range: Range<usize>,
    /// How many lines end between it and the token before.
    pub line_breaks: usize,
    /// Of its line.
    pub indent: usize,
}

/// Whether a string may go on past the end of its line. In text that is being typed, it more likely lacks its quote.
#[derive(Clone, Copy, PartialEq)]
pub(super) enum Strings {
    MultiLine,
    SingleLine,
}

pub(super) fn tokens(text: &str, strings: Strings) -> Vec<Token> {
    let mut found = Vec::new();
    let mut at = 0;
    let mut indent = 0;
    loop {
        let rest = text[at..].trim_start_matches(|c: char| c.is_whitespace() || matches!(c, '\u{200e}' | '\u{200f}'));
        let blank = &text[at..text.len() - rest.len()];
        if let Some((_, margin)) = blank.rsplit_once('\n') {
            indent = margin.chars().map(|c| if c == '\t' { 4 } else { 1 }).sum();
        }
        let Some((kind, length)) = first_token(rest, strings) else { return found };
        let start = at + blank.len();
        at = start + length;
        found.push(Token { kind, range: start..at, line_breaks: blank.matches('\n').count(), indent });
    }
}

fn first_token(text: &str, strings: Strings) -> Option<(TokenKind, usize)> {
    let line_length = || text.find('\n').unwrap_or(text.len());
    let is_raw = || text.strip_prefix('r').is_some_and(|rest| rest.trim_start_matches('#').starts_with('"'));
    Some(match text.chars().next()? {
        '(' => (TokenKind::Open(')'), 1),
        '[' => (TokenKind::Open(']'), 1),
        '{' => (TokenKind::Open('}'), 1),
        closer @ (')' | ']' | '}') => (TokenKind::Close(closer), 1),
        ',' => (TokenKind::Comma, 1),
        ':' => (TokenKind::Colon, 1),
        '/' if text.starts_with("//") => (TokenKind::Comment, text[..line_length()].trim_end().len()),
        '/' if text.starts_with("/*") => (TokenKind::Comment, block_comment_length(text.as_bytes())),
        first if first == '"' || is_raw() => match string_length(text) {
            Some(length) if strings == Strings::MultiLine || !text[..length].contains('\n') => {
                (TokenKind::Text, length)
            }
            _ => (TokenKind::UnclosedText, line_length()),
        },
        '0'..='9' | '+' | '-' | '.' => (TokenKind::Number, number_length(text)),
        _ if word_length(text) > 0 => (TokenKind::Word, word_length(text)),
        other => (TokenKind::Other, other.len_utf8()),
    })
}

pub(super) fn number_length(text: &str) -> usize {
    text.bytes().position(|byte| !byte.is_ascii_alphanumeric() && !b"+-._".contains(&byte)).unwrap_or(text.len())
}

/// Of the plain or raw string at the start of `text`, if it is closed.
pub(super) fn string_length(text: &str) -> Option<usize> {
    if let Some(raw) = text.strip_prefix('r') {
        let (hashes, inside) = raw.split_once('"')?;
        return Some(inside.find(&format!("\"{hashes}"))? + 2 * hashes.len() + 3);
    }
    let mut is_escaped = false;
    let closes = |&byte: &u8| {
        !std::mem::replace(&mut is_escaped, false) && {
            is_escaped = byte == b'\\';
            byte == b'"'
        }
    };
    Some(text.as_bytes()[1..].iter().position(closes)? + 2)
}

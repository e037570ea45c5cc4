//! Finds the bracket that is never closed. The parser stumbles only later, on text that is correct, so this goes by
//! the indentation.

use super::tokens::{Strings, Token, TokenKind, tokens};

/// Each try reads the whole text.
const MAX_TRIES: usize = 64;
const MAX_UNCLOSED: usize = 4;

/// A bracket that is open.
#[derive(Clone, Copy)]
pub(super) struct Opened {
    /// The index of its token.
    pub token: usize,
    pub closer: char,
    /// That of its line; or for a list, that of its owner, whose fields may run on over several lines.
    indent: usize,
}

impl Opened {
    pub fn new(tokens: &[Token], token: usize, closer: char, owner: Option<&Self>) -> Self {
        let owner =
            owner.filter(|owner| closer == ']' && owner.closer == ')' && tokens[owner.token + 1].line_breaks == 0);
        Self { token, closer, indent: owner.map_or(tokens[token].indent, |owner| owner.indent) }
    }

    /// Whether a token begins a line too far left to be inside it.
    pub fn is_left_by(&self, token: &Token) -> bool {
        let is_closer = matches!(token.kind, TokenKind::Close(_));
        token.line_breaks > 0 && token.indent < self.indent + usize::from(!is_closer)
    }
}

/// Whether the brackets pair up, once some are closed before the token of some index.
pub(super) fn are_balanced(tokens: &[Token], index: usize, closed: &[Opened]) -> bool {
    let closer = closed.iter().rev().map(|bracket| TokenKind::Close(bracket.closer));
    let kind = |token: &Token| token.kind;
    let mut kinds = tokens[..index].iter().map(kind).chain(closer).chain(tokens[index..].iter().map(kind));
    let mut open = Vec::new();
    let pairs = kinds.all(|kind| match kind {
        TokenKind::Open(closer) => {
            open.push(closer);
            true
        }
        TokenKind::Close(closer) => open.pop() == Some(closer),
        _ => true,
    });
    pairs && open.is_empty()
}

/// The brackets whose closers are missing, outermost first, and the token before which those belong, if that is all
/// that is wrong. `tokens` has no comments.
pub(super) fn unclosed(tokens: &[Token]) -> Option<(Vec<Opened>, &Token)> {
    let mut open = Vec::<Opened>::new();
    let mut tried = Vec::new();
    for (index, token) in tokens.iter().enumerate() {
        if let Some(innermost) =
            open.last().filter(|bracket| bracket.is_left_by(token) && !tried.contains(&bracket.token))
        {
            let left = open.iter().rev().take(MAX_UNCLOSED).take_while(|bracket| bracket.is_left_by(token)).count();
            let mut guesses = (1..=left).map(|count| &open[open.len() - count..]);
            if let Some(closed) = guesses.find(|closed| are_balanced(tokens, index, closed)) {
                return Some((closed.to_vec(), token));
            }
            tried.push(innermost.token);
        }
        match token.kind {
            _ if tried.len() == MAX_TRIES => break,
            TokenKind::Open(closer) => open.push(Opened::new(tokens, index, closer, open.last())),
            TokenKind::Close(_) => _ = open.pop(),
            _ => {}
        }
    }
    None
}

/// Closes what the line at an offset leaves open, if that makes all the brackets pair up.
pub(super) fn with_line_closed(mut text: String, offset: usize) -> String {
    let mut tokens = tokens(&text, Strings::SingleLine);
    tokens.retain(|token| token.kind != TokenKind::Comment);
    let line_start = text[..offset].rfind('\n').unwrap_or(0);
    let line_end = text[offset..].find('\n').map_or(text.len(), |length| offset + length);
    let [first, end] = [line_start, line_end].map(|limit| tokens.partition_point(|token| token.range.start < limit));
    let mut open = Vec::new();
    for index in first..end {
        match tokens[index].kind {
            TokenKind::Open(closer) => open.push(Opened::new(&tokens, index, closer, None)),
            TokenKind::Close(_) => _ = open.pop(),
            _ => {}
        }
    }
    let mut guesses = (1..=open.len().min(MAX_TRIES)).map(|count| &open[open.len() - count..]);
    if let Some(closed) = guesses.find(|closed| are_balanced(&tokens, end, closed)) {
        let closers: String = closed.iter().rev().map(|bracket| bracket.closer).collect();
        text.insert_str(tokens[end - 1].range.end, &closers);
    }
    text
}

//! Makes a tree of half-typed text, by closing what is left open and passing over what makes no sense.

use std::sync::Arc;

use super::brackets::{Opened, are_balanced};
use super::tokens::{Strings, Token, TokenKind, tokens};
use super::tree::{Item, MAX_BRACKETS, UNESCAPED};
use super::{Tree, ValueKind};
use crate::source::SourceFile;

/// Recurses as deep as the brackets go, so it needs the loader's large stack.
pub(super) fn recover(file: u32, source: Arc<SourceFile>) -> Tree {
    let mut tokens = tokens(&source.text, Strings::SingleLine);
    tokens.retain(|token| token.kind != TokenKind::Comment);
    // What comes before the first round bracket and its name is a list of extensions.
    let start = if source.text.trim_start().starts_with('#') { extensions_length(&tokens) } else { 0 };
    let mut parser = Parser {
        text: &source.text,
        goes_by_indent: !are_balanced(&tokens, 0, &[]),
        tokens: &tokens,
        at: start,
        open: Vec::new(),
        items: Vec::new(),
        strings: Vec::new(),
    };
    if !parser.value() {
        parser.push(ValueKind::Word, 0..0);
    }
    let Parser { items, strings, .. } = parser;
    Tree::of_items(file, source, items, strings)
}

fn extensions_length(tokens: &[Token]) -> usize {
    tokens.iter().position(|token| token.kind == TokenKind::Close(']')).map_or(0, |last| last + 1)
}

struct Parser<'a> {
    text: &'a str,
    tokens: &'a [Token],
    /// Whether some bracket has no partner, so that the indentation must say where each ends.
    goes_by_indent: bool,
    at: usize,
    open: Vec<Opened>,
    items: Vec<Item>,
    strings: Vec<String>,
}

impl Parser<'_> {
    fn kind(&self, ahead: usize) -> Option<TokenKind> {
        self.tokens.get(self.at + ahead).map(|token| token.kind)
    }

    fn push(&mut self, kind: ValueKind, range: std::ops::Range<usize>) {
        self.items.push(Item {
            kind,
            start: range.start as u32,
            end: range.end as u32,
            next: self.items.len() as u32 + 1,
        });
    }

    /// Adds the value that starts here, if one does.
    fn value(&mut self) -> bool {
        let Some(token) = self.tokens.get(self.at).filter(|_| self.open.len() < MAX_BRACKETS) else { return false };
        let written = &self.text[token.range.clone()];
        let kind = match token.kind {
            TokenKind::Open(_) | TokenKind::Word => ValueKind::Word,
            TokenKind::Number => ValueKind::Number(ron::from_str(written).unwrap_or(0.0)),
            TokenKind::Text if written.contains('\\') => {
                self.strings.push(ron::from_str(written).unwrap_or_default());
                ValueKind::Text(self.strings.len() as u32 - 1)
            }
            TokenKind::Text => ValueKind::Text(UNESCAPED),
            _ => return false,
        };
        self.push(kind, token.range.clone());
        let has_brackets = token.kind == TokenKind::Word
            && self
                .tokens
                .get(self.at + 1)
                .is_some_and(|next| next.kind == TokenKind::Open(')') && next.line_breaks == 0);
        self.at += usize::from(!matches!(token.kind, TokenKind::Open(_)));
        if let Some(TokenKind::Open(closer)) =
            self.kind(0).filter(|_| has_brackets || matches!(token.kind, TokenKind::Open(_)))
        {
            self.brackets(closer);
        }
        true
    }

    /// Makes the last item hold what is in the brackets that open here.
    fn brackets(&mut self, closer: char) {
        let index = self.items.len() - 1;
        self.open.push(Opened::new(self.tokens, self.at, closer, self.open.last()));
        self.at += 1;
        let kind = match closer {
            ']' => ValueKind::List,
            '}' => ValueKind::Map,
            _ if self.has_a_key() => ValueKind::Struct,
            _ => ValueKind::Tuple,
        };
        while !self.has_ended() {
            let is_read = if matches!(kind, ValueKind::Map | ValueKind::Struct) { self.pair() } else { self.value() };
            self.at += usize::from(!is_read);
        }
        let bracket = self.open.pop().expect("it was pushed above");
        let is_own = |token: &Token| token.kind == TokenKind::Close(closer) && !self.is_left(&bracket, token);
        self.at += usize::from(self.tokens.get(self.at).is_some_and(is_own));
        let end = self.tokens[self.at - 1].range.end as u32;
        self.items[index] = Item { kind, end, next: self.items.len() as u32, ..self.items[index] };
    }

    /// Whether `name:` comes among the first few tokens. Those before it may be a name that is being typed.
    fn has_a_key(&self) -> bool {
        let is_plain = |ahead: &usize| matches!(self.kind(*ahead), Some(TokenKind::Word | TokenKind::Comma));
        (0..4).take_while(is_plain).any(|ahead| self.kind(ahead + 1) == Some(TokenKind::Colon))
    }

    fn is_left(&self, bracket: &Opened, token: &Token) -> bool {
        self.goes_by_indent && bracket.token > 1 && bracket.is_left_by(token)
    }

    fn has_ended(&self) -> bool {
        let Some((token, bracket)) = self.tokens.get(self.at).zip(self.open.last()) else { return true };
        let closes = |open: &Opened| token.kind == TokenKind::Close(open.closer);
        self.is_left(bracket, token) || self.open.iter().any(closes)
    }

    /// A key that has no value is given an empty word.
    fn pair(&mut self) -> bool {
        if !matches!(self.kind(0), Some(TokenKind::Word | TokenKind::Text)) || !self.value() {
            return false;
        }
        let has_colon = self.kind(0) == Some(TokenKind::Colon);
        self.at += usize::from(has_colon);
        let end = self.tokens[self.at - 1].range.end;
        let is_next_key = self.kind(1) == Some(TokenKind::Colon);
        let has_value = has_colon && !is_next_key && !self.has_ended() && self.value();
        if !has_value {
            self.push(ValueKind::Word, end..end);
        }
        true
    }
}

//! Typing slips that show in the few tokens around the place where the parser stopped.

use super::brackets::are_balanced;
use super::syntax::quoted_form;
use super::tokens::{Strings, TokenKind, tokens};
use crate::source::{Problem, Span};

/// `at` is where the parser stopped, and `opened` is where the innermost open bracket's value starts.
pub(super) fn slip(text: &str, file: u32, at: usize, opened: Option<usize>) -> Option<Problem> {
    use TokenKind::{Close, Colon, Comma, Number, Open, Other, Text, Word};

    let mut tokens = tokens(text, Strings::SingleLine);
    tokens.retain(|token| token.kind != TokenKind::Comment);
    let index = tokens.partition_point(|token| token.range.end <= at);
    let token = |offset: isize| tokens.get(index.checked_add_signed(offset)?);
    let written = |offset| token(offset).map_or("", |token| &text[token.range.clone()]);
    let blame = |offset, message: &str| Some(Problem::error(Span::new(file, token(offset)?.range.clone()), message));
    let is_name = written(-1).starts_with(char::is_uppercase);
    let bracket = opened.and_then(|start| text[start..].chars().find(|letter| "([{".contains(*letter)));

    // The parser takes a slash for the start of a comment, and reads a little past it.
    if let Some(slash) = [-1, -2].into_iter().find(|&offset| written(offset) == "/") {
        return Some(
            blame(slash, "an expression must be in quotes")?.hint(quoted_form(text, token(slash)?.range.start)),
        );
    }
    let (offset, message, hint) = match [-3, -2, -1, 0, 1].map(|offset| token(offset).map_or(Other, |token| token.kind))
    {
        [_, Open(')') | Comma, Text, Colon, _] if bracket == Some('(') => {
            (-1, "a field's name has no quotes", "names of your own, as in `params`, go in braces: `{\"name\": 1}`")
        }
        [Number, Comma, Number, Close('}') | Comma, _] if bracket == Some('{') => {
            (-1, "a number cannot have a comma in it", "a decimal is written with a point, as in `0.5`")
        }
        [_, Number, Comma, Number, Comma] if bracket == Some('(') => {
            (0, "expected a field's name", "several numbers go in brackets of their own, as in `size: (1, 2, 3)`")
        }
        [_, _, Word, Open(']'), _] if is_name => (0, "these brackets must be round", "as in `Translate(0, 1, 0)`"),
        [_, _, Word, Word, Colon] if is_name && token(0)?.line_breaks == 0 && !are_balanced(&tokens, 0, &[]) => {
            (-1, "a `(` is missing after this", "as in `Node(name: \"arm\")`")
        }
        [_, Open(')'), Word, Number | Text | Word | Open(_), _] if !is_name => {
            (-1, "expected `:` after this name", "a field is written `name: value`")
        }
        [_, Comma, Word, Open(')'), _] if is_name => {
            (-1, "expected a field's name", "if this belongs to a list, the list's `[` is missing above")
        }
        [_, _, _, Close(_), _] if are_balanced(&[&tokens[..index], &tokens[index + 1..]].concat(), 0, &[]) => {
            (0, "this bracket closes nothing", "there is one too many, here or above")
        }
        _ => {
            let word = [0, -1].into_iter().find_map(|offset| {
                let word = token(offset).filter(|token| token.kind == Word)?;
                let line = text[word.range.end..].lines().next()?;
                (line.starts_with('"') && line.matches('"').count() % 2 == 1 && token(offset - 1)?.kind != Text)
                    .then_some(offset)
            });
            (word?, "this string has no opening quote", "begin it with a plain `\"`")
        }
    };
    Some(blame(offset, message)?.hint(hint))
}

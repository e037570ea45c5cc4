//! Turns `ron`'s errors into messages that an author can act on.

use ron::Error as Ron;

use super::brackets::unclosed;
use super::slips::slip;
use super::tokens::{Strings, TokenKind, tokens};
use crate::source::{Problem, Span};

/// The length of the white space and comments at the start of `text`.
pub(super) fn blank_length(text: &str) -> usize {
    let is_blank = |c| matches!(c, '\t'..='\r' | ' ' | '\u{85}' | '\u{200e}' | '\u{200f}' | '\u{2028}' | '\u{2029}');
    let mut rest = text;
    loop {
        rest = rest.trim_start_matches(is_blank);
        rest = match rest.as_bytes() {
            [b'/', b'/', ..] => rest.split_once('\n').map_or("", |(_, after)| after),
            [b'/', b'*', ..] => &rest[block_comment_length(rest.as_bytes())..],
            _ => return text.len() - rest.len(),
        };
    }
}

/// Block comments nest.
pub(super) fn block_comment_length(bytes: &[u8]) -> usize {
    let mut at = 2;
    let mut depth = 1;
    while depth > 0 && at < bytes.len() {
        (at, depth) = match bytes[at..] {
            [b'/', b'*', ..] => (at + 2, depth + 1),
            [b'*', b'/', ..] => (at + 2, depth - 1),
            _ => (at + 1, depth),
        };
    }
    at
}

/// The length of the identifier at the start of `text`.
pub(super) fn word_length(text: &str) -> usize {
    let (prefix, extra) = if text.starts_with("r#") { (2, "_.+-") } else { (0, "_") };
    let ends =
        |c: char| if c.is_ascii() { !c.is_ascii_alphanumeric() && !extra.contains(c) } else { c.is_whitespace() };
    text[prefix..].find(ends).map_or(text.len(), |length| prefix + length)
}

/// `at` is where the parser stopped, and `opened` is where the innermost open bracket's value starts.
pub(super) fn explain(error: &Ron, text: &str, file: u32, at: usize, opened: Option<usize>) -> Problem {
    let at = text.floor_char_boundary(at);
    let at = at + if matches!(error, Ron::UnclosedBlockComment) { 0 } else { blank_length(&text[at..]) };
    let (before, rest) = text.split_at(at);
    let found = rest.chars().next();
    let here = |message: &str| Problem::error(Span::new(file, at..at + found.map_or(0, char::len_utf8)), message);
    match (error, found) {
        (Ron::Message(message), _) => return here(message),
        (Ron::UnclosedBlockComment, _) => {
            let start = text.rfind("/*").unwrap_or(0);
            return Problem::error(Span::new(file, start..start + 2), "this comment is never closed")
                .hint("end it with `*/`");
        }
        (Ron::ExpectedStringEnd, _) => return here("this string is never closed").hint("end it with a plain `\"`"),
        (Ron::InvalidEscape(_), _) => {
            let written = rest.split('"').nth(1).unwrap_or_default();
            return here("this string has a backslash that begins no escape").hint(format!(
                "in a path, write `/` or `\\\\`, as in \"{}\"",
                written.replace("\\\\", "/").replace('\\', "/")
            ));
        }
        (_, None) => return unclosed_bracket(text, file, at).unwrap_or_else(|| ends_early(text, file, opened)),
        _ => {}
    }
    if let Some((message, hint)) = found.and_then(misplaced_character) {
        return here(&message).hint(hint);
    }
    let previous = before.trim_end();
    if let Some(problem) = unclosed_string(text, file, at).or_else(|| unclosed_bracket(text, file, at)) {
        return problem;
    }
    let follows_digit_comma =
        before.strip_suffix(',').is_some_and(|before| before.ends_with(|c: char| c.is_ascii_digit()));
    if let Some(problem) = slip(text, file, at, opened) {
        return problem;
    }
    match (error, found.unwrap_or_default()) {
        (_, '0'..='9') if follows_digit_comma => {
            here("a number cannot have a comma in it").hint("a decimal is written with a point, as in `0.5`")
        }
        (_, '{') if previous.ends_with(char::is_alphabetic) => {
            let name = previous.rsplit(|c: char| !c.is_alphanumeric()).next().unwrap_or_default();
            here("fields go in round brackets, not braces").hint(format!("write `{name}( .. )`"))
        }
        (Ron::TrailingCharacters, _) => here("the scene has ended, but the file goes on")
            .hint("look for one `)` too many above; the whole scene goes inside `Scene( ... )`"),
        (Ron::ExpectedComma, '*' | '/' | '+' | '-' | '^' | '%' | '<' | '>' | '&' | '|')
            if !before.ends_with(' ') || !starts_number(rest) =>
        {
            here("an expression must be in quotes").hint(quoted_form(text, at))
        }
        (Ron::ExpectedFloat | Ron::FloatUnderscore | Ron::UnderscoreAtBeginning, _) => {
            here("this is not a number").hint(format!("if it is an expression, {}", quoted_form(text, at)))
        }
        (_, closing @ (')' | ']' | '}')) if !previous.ends_with(':') => {
            mismatched(here(&format!("unexpected `{closing}`")), text, opened)
        }
        (Ron::ExpectedComma, ':') => mismatched(here("unexpected `:`"), text, opened),
        (Ron::ExpectedComma, 'a'..='z') if before.ends_with(|c: char| c.is_ascii_digit()) => {
            here("a number cannot be followed by letters").hint("leave units out; a product is written \"2 * t\"")
        }
        (Ron::ExpectedComma, _) => {
            let end = previous.rfind('\n').map_or(0, |line| line + 1);
            let end = previous[end..]
                .find(" //")
                .map_or(previous.len(), |comment| previous[..end + comment].trim_end().len());
            Problem::error(Span::new(file, end..end), "a comma is missing here").hint("put `,` between items")
        }
        (Ron::ExpectedMapColon, _) => here("expected `:` after the name").hint("a field is written `name: value`"),
        (Ron::ExpectedIdentifier | Ron::SuggestRawIdentifier(_), _)
            if previous.ends_with(',') && !rest.starts_with(',') =>
        {
            here("expected a field's name").hint("fields are written `name: value`, with no quotes around the name")
        }
        (Ron::ExpectedIdentifier, found) => here(&format!("expected a value, found `{found}`")),
        (error, _) => here(&error.to_string()),
    }
}

fn starts_number(text: &str) -> bool {
    matches!(text.as_bytes(), [b'-' | b'+', b'0'..=b'9' | b'.', ..])
}

fn misplaced_character(found: char) -> Option<(String, &'static str)> {
    let (name, hint) = match found {
        '“' | '”' | '„' | '‘' | '’' | '«' | '»' => {
            ("a curly quote", "write strings in plain quotes, as in \"elbow\"")
        }
        '\'' | '`' => ("a single quote", "write strings in double quotes, as in \"elbow\""),
        '\u{a0}' | '\u{202f}' | '\u{2007}' => ("a no-break space", "replace it with a plain space"),
        '\u{2000}'..='\u{200d}' | '\u{3000}' | '\u{feff}' | '\0' => {
            ("an invisible character", "delete it, or use a plain space")
        }
        '−' | '–' | '—' => ("a dash", "write a minus as a plain `-`"),
        '°' => ("a degree sign", "angles are degrees already: leave it out"),
        '，' | ';' | '；' => ("not a plain comma", "put `,` between items"),
        '=' => ("an equals sign", "a field is written `name: value`"),
        '#' => ("a `#`", "a comment begins with `//`, and a colour goes in quotes, as in \"#e8731a\""),
        _ => return None,
    };
    Some((format!("this is {name} (U+{:04X})", found as u32), hint))
}

fn ends_early(text: &str, file: u32, opened: Option<usize>) -> Problem {
    let Some(opened) = opened else {
        return Problem::error(Span::new(file, 0..0), "the file is empty")
            .hint("the smallest scene is `(nodes: [(mesh: Box())])`, and `kinetree new` writes a fuller one");
    };
    let (at, closing) = bracket_of(text, opened);
    Problem::error(Span::new(file, at..at + 1), "this bracket is never closed")
        .hint(format!("the file ends before its `{closing}`"))
}

/// `at` is where the parser stopped. If that is before the bracket shows as unclosed, something else is wrong first.
fn unclosed_bracket(text: &str, file: u32, at: usize) -> Option<Problem> {
    let mut tokens = tokens(text, Strings::MultiLine);
    tokens.retain(|token| token.kind != TokenKind::Comment);
    let (brackets, next) = unclosed(&tokens).filter(|(_, next)| next.range.start <= at)?;
    let line = text[..next.range.start].matches('\n').count() + 1;
    let closers: String = brackets.iter().rev().map(|bracket| bracket.closer).collect();
    let problem =
        Problem::error(Span::new(file, tokens[brackets.last()?.token].range.clone()), "this bracket is never closed");
    Some(problem.hint(format!("`{closers}` belongs before line {line}")))
}

/// Where the bracket of the value at `start` is, and what closes it.
fn bracket_of(text: &str, start: usize) -> (usize, char) {
    let at = start + text[start..].find(['(', '[', '{']).unwrap_or(0);
    (
        at,
        if text[at..].starts_with('[') {
            ']'
        } else if text[at..].starts_with('{') {
            '}'
        } else {
            ')'
        },
    )
}

fn mismatched(problem: Problem, text: &str, opened: Option<usize>) -> Problem {
    problem.maybe_hint(opened.map(|start| {
        let (at, closing) = bracket_of(text, start);
        let line = text[..at].matches('\n').count() + 1;
        format!("the `{}` on line {line} is still open: is its `{closing}` missing?", &text[start..=at])
    }))
}

/// A string that lacks its end swallows text up to the next quote, where the parser then stumbles.
fn unclosed_string(text: &str, file: u32, at: usize) -> Option<Problem> {
    let inside = text[..at].strip_suffix('"')?;
    let start = inside.rfind('"')?;
    let is_suspect = inside[start..].contains(['\n', '”']) || inside.ends_with([' ', '(']);
    is_suspect.then(|| {
        Problem::error(Span::new(file, start..start + 1), "this string is never closed")
            .hint("end it with a plain `\"`")
    })
}

/// Shows the unquoted expression around `at` in quotes.
pub(super) fn quoted_form(text: &str, at: usize) -> String {
    let reach = |chars: &mut dyn Iterator<Item = (usize, char)>, inward: char, outward: char| {
        let mut depth = 0;
        chars.take(200).find_map(|(index, c)| {
            depth += i32::from(c == inward) - i32::from(c == outward);
            (depth < 0 || (depth == 0 && ",:[]{}\n".contains(c))).then_some(index)
        })
    };
    let start = reach(&mut text[..at].char_indices().rev(), ')', '(').map_or(at, |index| index + 1);
    let end = reach(&mut text[at..].char_indices(), '(', ')').map_or(at, |index| at + index);
    format!("write \"{}\"", text[start..end].trim().replace('"', ""))
}

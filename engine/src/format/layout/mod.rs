//! The formatter: lays a scene's text out again, and changes nothing but blanks and trailing commas.

mod printer;
mod syntax_tree;

use std::path::Path;

use super::tokens::{Strings, TokenKind, tokens};
use super::{Tree, on_large_stack};
use crate::limits::MAX_SCENE_BYTES;
use crate::source::{Error, Problem, SavedText, Sources, Span, decode_text, read_file};

/// The text laid out, with `\n` for its line ends. `path` is only for messages.
///
/// # Errors
/// If it is not RON.
pub fn formatted(path: &Path, text: &str) -> Result<String, Error> {
    let mut sources = Sources::default();
    let (file, source) = sources.add(path, decode_text(text.as_bytes()));
    let laid_out = on_large_stack(|| {
        let start = Tree::parse(file, source.clone())?.root().span().start as usize;
        let (head, body) = source.text.split_at(start);
        let head: Vec<&str> = head.trim_start().split('\n').map(str::trim_end).collect();
        let new = head.join("\n") + &printer::print(&syntax_tree::parse(body));
        // A fault here would cost someone their work, so the result is held against the original.
        let refusal = || Problem::error(Span::new(file, 0..0), "this file cannot be laid out without changing it");
        (essentials(body) == essentials(&new[head.join("\n").len()..])).then_some(new).ok_or_else(refusal)
    })?;
    laid_out.map_err(|problem| sources.error(problem))
}

/// The tokens but for commas, and then the comments.
fn essentials(text: &str) -> (Vec<&str>, Vec<&str>) {
    let kept = tokens(text, Strings::MultiLine).into_iter().filter(|token| token.kind != TokenKind::Comma);
    let (comments, code): (Vec<_>, Vec<_>) = kept.partition(|token| token.kind == TokenKind::Comment);
    [code, comments].map(|tokens| tokens.into_iter().map(|token| &text[token.range]).collect()).into()
}

/// The bytes that a file should have, in its own encoding and with its own line ends, unless it has them already.
///
/// # Errors
/// If it cannot be read, or is not RON.
pub fn formatted_file(path: &Path) -> Result<Option<Vec<u8>>, Error> {
    let refuse = |why: &dyn std::fmt::Display| Error::plain(format!("cannot lay out {}: {why}", path.display()));
    let bytes = read_file(path, MAX_SCENE_BYTES).map_err(|error| refuse(&error))?;
    let old = decode_text(&bytes);
    let new = formatted(path, &old)?;
    if new == old {
        return Ok(None);
    }
    let saved = SavedText::new(&bytes).ok_or_else(|| refuse(&"some of its bytes are not valid text"))?;
    let text = crate::source::replaced(&saved.text, &saved.translate(&[(0..old.len(), new)]));
    saved.encode(&text).map(Some).ok_or_else(|| refuse(&"its encoding cannot hold it"))
}

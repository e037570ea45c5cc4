//! Places in files, counted as the Language Server Protocol counts them.

use std::path::PathBuf;

use crate::source::{SourceFile, Span};

/// Both count from 0.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq, PartialOrd, Ord, serde::Serialize, serde::Deserialize)]
pub struct Position {
    /// Lines end with `\n`.
    pub line: usize,
    /// In UTF-16 code units.
    pub character: usize,
}

impl Position {
    /// Of an offset in bytes.
    pub fn at(text: &str, offset: usize) -> Self {
        let before = &text[..text.floor_char_boundary(offset)];
        let line = before.rsplit('\n').next().unwrap_or_default().trim_start_matches('\u{feff}');
        Self { line: before.matches('\n').count(), character: line.encode_utf16().count() }
    }

    /// One that is past the end of its line, or of the text, stands for that end.
    pub fn offset_in(self, text: &str) -> usize {
        let start: usize = text.split_inclusive('\n').take(self.line).map(str::len).sum();
        let mut units = 0;
        let is_reached = |letter: char| {
            units += letter.len_utf16();
            letter == '\n' || units > self.character
        };
        text[start..].find(is_reached).map_or(text.len(), |length| start + length)
    }
}

/// A range of a file.
#[derive(Clone, Debug, PartialEq, Eq, PartialOrd, Ord)]
pub struct Place {
    /// Where its path leads.
    pub file: PathBuf,
    /// Its start and its end.
    pub range: [Position; 2],
}

impl Place {
    pub(super) fn new(file: PathBuf, source: &SourceFile, span: Span) -> Self {
        let position = |offset: u32| {
            let offset = source.text.floor_char_boundary(offset as usize);
            let (line, start) = source.line_at(offset);
            Position { line: line - 1, character: source.text[start..offset].encode_utf16().count() }
        };
        Self { file, range: [span.start, span.end].map(position) }
    }
}

/// A range, and the text that takes its place.
pub type Edit = (Place, String);

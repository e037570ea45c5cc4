//! A file's text exactly as it was saved, so that it can be edited with its encoding and its line ends kept.

use std::ops::Range;

use encoding_rs::{Encoding, UTF_8, UTF_16BE, UTF_16LE};

use super::text::{OTHER_LINE_ENDS, encoding_of, normalized};

/// A range of a text, and what takes its place.
pub(crate) type Replacement = (Range<usize>, String);

/// `text` with replacements that are in order and do not overlap.
pub(crate) fn replaced(text: &str, replacements: &[Replacement]) -> String {
    let mut out = String::with_capacity(text.len());
    let mut done = 0;
    for (range, new) in replacements {
        out.extend([&text[done..range.start], new]);
        done = range.end;
    }
    out + &text[done..]
}

pub(crate) struct SavedText {
    encoding: &'static Encoding,
    mark: Vec<u8>,
    /// With its own line ends. For a file in UTF-8 these are its bytes, even a byte order mark.
    pub text: String,
}

impl SavedText {
    /// `None` if the bytes are not all valid in their encoding, so that writing the text would change them.
    pub fn new(bytes: &[u8]) -> Option<Self> {
        let (encoding, mark) = encoding_of(bytes);
        let (mark, rest) = bytes.split_at(if encoding == UTF_8 { 0 } else { mark });
        let text = encoding.decode_without_bom_handling_and_without_replacement(rest)?.into_owned();
        Some(Self { encoding, mark: mark.to_vec(), text })
    }

    /// Whether loading it gives this text.
    pub fn loads_as(&self, text: &str) -> bool {
        normalized(&self.text) == text
    }

    /// Replacements in the text that loading gives, which are in order, as replacements in this one.
    pub fn translate(&self, replacements: &[Replacement]) -> Vec<Replacement> {
        let line_end_at = |offset: usize| {
            OTHER_LINE_ENDS.into_iter().find(|end| self.text.as_bytes()[offset..].starts_with(end.as_bytes()))
        };
        let line_end = self.text.find(['\r', '\n']).and_then(line_end_at).unwrap_or("\n");
        let mut saved = self.text.len() - self.text.trim_start_matches('\u{feff}').len();
        let mut loaded = 0;
        let mut advance_to = |offset: usize| {
            for _ in std::mem::replace(&mut loaded, offset)..offset {
                saved += line_end_at(saved).map_or(1, str::len);
            }
            saved
        };
        let translate = |(range, text): &Replacement| {
            (advance_to(range.start)..advance_to(range.end), text.replace('\n', line_end))
        };
        replacements.iter().map(translate).collect()
    }

    /// The bytes of a file that has this one's encoding and another text, if the encoding has all its characters.
    pub fn encode(&self, text: &str) -> Option<Vec<u8>> {
        let utf16 = |order: fn(u16) -> [u8; 2]| text.encode_utf16().flat_map(order).collect();
        let bytes: Vec<u8> = match self.encoding {
            encoding if encoding == UTF_16LE => utf16(u16::to_le_bytes),
            encoding if encoding == UTF_16BE => utf16(u16::to_be_bytes),
            encoding => Some(encoding.encode(text)).filter(|(.., is_lossy)| !is_lossy)?.0.into_owned(),
        };
        Some([&self.mark[..], &bytes].concat())
    }
}

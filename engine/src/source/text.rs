//! The one place where bytes become text.

use encoding_rs::{Encoding, UTF_8, UTF_16BE, UTF_16LE, WINDOWS_1252};

/// Decodes UTF-8, UTF-16 in either order or Windows-1252, and makes every line end `\n`.
pub(crate) fn decode_text(bytes: &[u8]) -> String {
    let (encoding, mark) = encoding_of(bytes);
    normalized(&encoding.decode_without_bom_handling(&bytes[mark..]).0)
}

/// With the length of the mark that says so, if there is one.
pub(super) fn encoding_of(bytes: &[u8]) -> (&'static Encoding, usize) {
    let guess = || utf16_of(bytes).unwrap_or(if std::str::from_utf8(bytes).is_ok() { UTF_8 } else { WINDOWS_1252 });
    Encoding::for_bom(bytes).unwrap_or_else(|| (guess(), 0))
}

/// The line ends that become `\n`, each before those that it begins with.
pub(super) const OTHER_LINE_ENDS: [&str; 3] = ["\r\r\n", "\r\n", "\r"];

pub(super) fn normalized(text: &str) -> String {
    // Converting a file twice can leave two marks, and DOS editors end one with Ctrl-Z.
    let text = text.trim_start_matches('\u{feff}').trim_end_matches('\u{1a}');
    if text.contains('\r') {
        OTHER_LINE_ENDS.iter().fold(text.to_owned(), |text, end| text.replace(end, "\n"))
    } else {
        text.to_owned()
    }
}

/// Which UTF-16 a text that begins so is in, if it is in either.
pub(crate) fn utf16_of(start: &[u8]) -> Option<&'static Encoding> {
    // Every format read here begins with an ASCII character, which in UTF-16 has a zero byte.
    match start {
        [0xff, 0xfe, ..] | [1..=127, 0, ..] => Some(UTF_16LE),
        [0xfe, 0xff, ..] | [0, 1..=127, ..] => Some(UTF_16BE),
        _ => None,
    }
}

/// A string as RON writes it.
pub(crate) fn quoted(text: &str) -> String {
    ron::to_string(text).expect("any string can be written")
}

/// The offset of a line and a column in characters, both from 1.
pub(crate) fn offset_of(text: &str, line: usize, column: usize) -> usize {
    let start: usize = text.split_inclusive('\n').take(line.saturating_sub(1)).map(str::len).sum();
    text[start..].char_indices().nth(column.saturating_sub(1)).map_or(text.len(), |(offset, _)| start + offset)
}

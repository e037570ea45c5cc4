//! The number in one cell, as programs and spreadsheets write it.

use crate::source::decode_text;

/// What stands before a number's fraction. The other of the two may group its thousands.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(crate) enum DecimalMark {
    Point,
    Comma,
}

impl DecimalMark {
    fn characters(self) -> (char, char) {
        if self == Self::Point { ('.', ',') } else { (',', '.') }
    }

    /// Whether `text` can be a number only with this mark. `1,234` can be one with either.
    pub fn is_shown_by(self, text: &str) -> bool {
        let (mark, other) = self.characters();
        text.contains(mark) && !is_grouped(text, mark, other) && self.read(text.as_bytes()).is_some()
    }

    /// NaN for a cell that holds no sample, and `None` for one that holds no finite number.
    #[inline]
    pub fn read(self, cell: &[u8]) -> Option<f64> {
        let plain = if self == Self::Point { fast_float2::parse(cell).ok() } else { self.read_with_comma(cell) };
        plain.or_else(|| self.read_loosely(cell)).filter(|value: &f64| !value.is_infinite())
    }

    fn read_with_comma(self, cell: &[u8]) -> Option<f64> {
        let mut copy = [0; 32];
        let copy = copy.get_mut(..cell.len())?;
        for (to, &from) in copy.iter_mut().zip(cell) {
            *to = match from {
                b',' => b'.',
                b'.' => return None,
                _ => from,
            };
        }
        fast_float2::parse(copy).ok()
    }

    fn read_loosely(self, cell: &[u8]) -> Option<f64> {
        let trimmed = cell.trim_ascii();
        if trimmed.len() < cell.len() {
            return self.read(trimmed);
        }
        if cell.is_empty() {
            return Some(f64::NAN);
        }
        // A quote that follows a space is not the CSV's own, and is still there.
        let text = decode_text(cell).trim_matches(|edge: char| edge == '"' || edge.is_whitespace()).replace('−', "-");
        let (mark, other) = self.characters();
        let separators = [other, ' ', '\u{a0}', '\u{202f}', '\'', '’'];
        let digits = match separators.into_iter().find(|&separator| is_grouped(&text, separator, mark)) {
            Some(separator) => text.replace(separator, ""),
            None => text,
        };
        if digits.is_empty() { Some(f64::NAN) } else { digits.replace(',', ".").parse().ok() }
    }
}

/// Whether `separator` divides the digits before `mark` into threes, as in `12,345.6`.
fn is_grouped(text: &str, separator: char, mark: char) -> bool {
    let whole = text.trim_start_matches(['-', '+']).split(mark).next().unwrap_or_default();
    let is_digits = |group: &str| group.bytes().all(|byte| byte.is_ascii_digit());
    whole.split_once(separator).is_some_and(|(first, rest)| {
        (1..=3).contains(&first.len())
            && is_digits(first)
            && !first.starts_with('0')
            && rest.split(separator).all(|group| group.len() == 3 && is_digits(group))
    })
}

#[cfg(test)]
mod tests {
    use super::DecimalMark::{Comma, Point};

    #[test]
    fn thousands_are_told_from_fractions_by_the_files_mark() {
        assert_eq!(Point.read(b"1,234"), Some(1234.0));
        assert_eq!(Comma.read(b"1,234"), Some(1.234));
        assert_eq!(Comma.read(b" 1.234,5 "), Some(1234.5));
        assert_eq!(Comma.read(b"0.125"), Some(0.125));
        assert_eq!(Point.read("−1\u{a0}000.5".as_bytes()), Some(-1000.5));
    }

    #[test]
    fn text_and_infinity_are_no_numbers() {
        assert_eq!([b"1.o".as_slice(), b"inf", b"1.2.3", b"5 deg"].map(|cell| Point.read(cell)), [None; 4]);
        assert!([b"".as_slice(), b"  ", b"nan"].iter().all(|cell| Point.read(cell).is_some_and(f64::is_nan)));
    }
}

//! The value of `--frames`.

use std::ops::Range;
use std::str::FromStr;

use kinetree::internal::MAX_FRAMES;

use crate::failure::{Failure, Outcome};

/// `A..B`, where either end may be left out.
#[derive(Clone, Copy, Default)]
pub struct FrameRange(Option<u32>, Option<u32>);

impl FromStr for FrameRange {
    type Err = &'static str;

    fn from_str(text: &str) -> Result<Self, Self::Err> {
        let end = |text: &str| if text.is_empty() { Some(None) } else { text.parse().ok().map(Some) };
        let ends = text.split_once("..").and_then(|(first, end_text)| Some(Self(end(first)?, end(end_text)?)));
        ends.ok_or("expected two frame numbers, as in 0..30; the limit is 10 million frames")
    }
}

impl FrameRange {
    /// At least one. `total` stands for an end that is left out.
    pub fn numbers(self, total: u64) -> Outcome<Range<u64>> {
        let (first, end) = (self.0.map_or(0, u64::from), self.1.map_or(total, u64::from));
        match end.saturating_sub(first) {
            0 => Err(Failure::usage(format!("the range {first}..{end} holds no frame, as its end is left out"))),
            1..=MAX_FRAMES => Ok(first..end),
            _ => Err(Failure::usage("that is over the limit of 10 million frames")),
        }
    }
}

//! Cuts a log into blocks of whole rows, and reads each into columns.

use std::io::{self, Read};

use csv::ByteRecord;

use super::cell::DecimalMark;
use super::dialect::Dialect;
use crate::source::decode_text;

/// Small enough to stay in a core's cache while it is hashed and parsed.
const BLOCK_BYTES: u64 = 512 << 10;

/// A quote that is never closed must not make one row of the whole file.
const MAX_ROW_BYTES: usize = 16 << 20;

pub(super) struct Blocks {
    source: Box<dyn Read + Send>,
    /// The start of a row that the last block did not finish.
    rest: Vec<u8>,
    pub hasher: blake3::Hasher,
}

impl Blocks {
    pub fn new(source: Box<dyn Read + Send>) -> Self {
        Self { source, rest: Vec::new(), hasher: blake3::Hasher::new() }
    }

    /// Replaces `block` with the next one, which is empty at the end of the file.
    pub fn read_next(&mut self, block: &mut Vec<u8>) -> io::Result<()> {
        block.clear();
        block.append(&mut self.rest);
        loop {
            let known = block.len();
            block.reserve(BLOCK_BYTES as usize);
            if self.source.by_ref().take(BLOCK_BYTES).read_to_end(block)? < BLOCK_BYTES as usize {
                self.hasher.update(&block[known..]);
                // DOS editors end a file with Ctrl-Z.
                block.pop_if(|last| *last == 0x1a);
                return Ok(());
            }
            self.hasher.update(&block[known..]);
            if let Some(end) = last_row_end(block) {
                self.rest.extend(block.drain(end..));
                return Ok(());
            }
            if block.len() > MAX_ROW_BYTES {
                return Err(io::Error::other("a row is over the limit of 16 MiB"));
            }
        }
    }
}

/// After the last line end that is outside quotes; or after any, if a quote is still open half a block later.
fn last_row_end(block: &[u8]) -> Option<usize> {
    // The last byte may be the first half of a CRLF.
    let is_whole = |&at: &usize| block[at] == b'\n' || block.get(at + 1).is_some_and(|&next| next != b'\n');
    let ends = || memchr::memrchr2_iter(b'\n', b'\r', block).filter(is_whole).map(|at| at + 1);
    let quotes = |bytes: &[u8]| memchr::memchr_iter(b'"', bytes).count();
    let mut quotes_before = quotes(block);
    let mut counted_to = block.len();
    let is_outside = |&end: &usize| {
        quotes_before -= quotes(&block[end..std::mem::replace(&mut counted_to, end)]);
        quotes_before.is_multiple_of(2)
    };
    ends().take_while(|&end| end > block.len() / 2).find(is_outside).or_else(|| ends().next())
}

pub(super) fn count_lines(text: &[u8]) -> usize {
    match memchr::memchr_iter(b'\n', text).count() {
        0 => memchr::memchr_iter(b'\r', text).count(),
        count => count,
    }
}

/// One line of a block, kept for a message.
#[derive(Clone, Debug)]
pub(super) struct Line {
    pub text: String,
    /// From the block's start, until the block has been given its place in the file.
    pub lines_before: usize,
}

impl Line {
    /// The first line that is not blank from `offset` on.
    pub fn at(block: &[u8], offset: usize) -> Self {
        let is_end = |byte: &u8| matches!(byte, b'\r' | b'\n');
        let start = offset + block[offset..].iter().take_while(|byte| is_end(byte)).count();
        let line = block[start..].split(is_end).next().unwrap_or_default();
        Self { text: decode_text(line), lines_before: count_lines(&block[..start]) }
    }
}

/// What is wrong with a row as a whole.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(super) enum RowFault {
    TooManyCells,
    NoTime,
    TimeRunsBackward,
}

#[derive(Default)]
pub(super) struct Rows {
    /// NaN where there is no sample.
    pub columns: Vec<Vec<f64>>,
    /// For each column, the first line on which it holds text.
    pub texts: Vec<Option<Line>>,
    /// Reading stops at this row.
    pub fault: Option<(RowFault, Line)>,
    pub first: Option<Line>,
    /// The first row that has fewer cells than the header.
    pub short: Option<Line>,
    pub line_count: usize,
}

/// How the rows below the header are read.
#[derive(Clone, Copy)]
pub(super) struct Layout {
    pub dialect: Dialect,
    pub width: usize,
    /// How many of the columns there are up to the last that has a name.
    pub named_width: usize,
    pub time_column: Option<usize>,
}

impl Layout {
    pub fn parse(self, block: &[u8]) -> Rows {
        let line_count = count_lines(block);
        // A row that is full takes two bytes a cell. Any others are rare, and may grow the columns.
        let capacity = (line_count + 1).min(block.len() / self.width / 2);
        let columns = (0..self.width).map(|_| Vec::with_capacity(capacity)).collect();
        let mut rows = Rows { columns, texts: vec![None; self.width], line_count, ..Rows::default() };
        if self.add_plain_rows(block, &mut rows.columns).is_some() {
            rows.first = (!block.trim_ascii().is_empty()).then(|| Line::at(block, 0));
            return rows;
        }
        rows.columns.iter_mut().for_each(Vec::clear);
        let mut reader = self.dialect.records(block);
        let mut record = ByteRecord::new();
        // Neither a slice nor a flexible reader of bytes can fail.
        while rows.fault.is_none() && reader.read_byte_record(&mut record).unwrap_or(false) {
            let line = || Line::at(block, record.position().map_or(0, |position| position.byte() as usize));
            let is_comment = record[0].starts_with(b"#") && !record[0].ends_with(b"!");
            if !is_comment && record.iter().any(|cell| !cell.trim_ascii().is_empty()) {
                rows.fault = self.add(&record, &mut rows, line).err().map(|fault| (fault, line()));
            }
        }
        rows
    }

    /// Reads a block that has a bare number in every cell, which takes a third off a long load. `None` for any other.
    fn add_plain_rows(self, block: &[u8], columns: &mut [Vec<f64>]) -> Option<()> {
        if self.dialect.mark != DecimalMark::Point {
            return None;
        }
        let mut rest = block;
        while !rest.is_empty() {
            for (index, column) in columns.iter_mut().enumerate() {
                let (value, length) =
                    fast_float2::parse_partial::<f64, _>(rest).ok().filter(|(value, _)| value.is_finite())?;
                column.push(value);
                rest = match (&rest[length..], index + 1 == self.width) {
                    ([next, after @ ..], false) if *next == self.dialect.delimiter => after,
                    ([b'\r', b'\n', after @ ..] | [b'\n', after @ ..] | after @ [], true) => after,
                    _ => return None,
                };
            }
        }
        self.time_column.is_none_or(|time| columns[time].is_sorted()).then_some(())
    }

    fn add(self, record: &ByteRecord, rows: &mut Rows, line: impl Fn() -> Line) -> Result<(), RowFault> {
        rows.first.get_or_insert_with(&line);
        if record.len() < self.named_width {
            rows.short.get_or_insert_with(&line);
        }
        let mut cells = record.iter();
        for (column, text) in rows.columns.iter_mut().zip(&mut rows.texts) {
            // Once a column has text it is of no use, and the slow ways of reading it are spared.
            let cell = cells.next().filter(|_| text.is_none());
            let value = cell.map_or(Some(f64::NAN), |cell| self.dialect.mark.read(cell));
            column.push(value.unwrap_or_else(|| {
                *text = Some(line());
                f64::NAN
            }));
        }
        if cells.any(|extra| !extra.trim_ascii().is_empty()) {
            return Err(RowFault::TooManyCells);
        }
        match self.time_column.map(|column| &rows.columns[column][..]) {
            Some([.., last]) if last.is_nan() => Err(RowFault::NoTime),
            Some([.., before, last]) if last < before => Err(RowFault::TimeRunsBackward),
            _ => Ok(()),
        }
    }
}

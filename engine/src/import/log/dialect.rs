//! Works out from a log's first rows how it was saved: its delimiter, its decimal mark, and which row is its header.

use std::cmp::Reverse;

use csv::{ByteRecord, Reader, ReaderBuilder};

use super::cell::DecimalMark;
use crate::source::decode_text;

/// The last of these wins a tie, as commas inside numbers can pass for delimiters.
const DELIMITERS: [u8; 4] = [b',', b'|', b';', b'\t'];

/// A title is taken to be shorter than this.
const ROWS_SAMPLED: usize = 300;

#[derive(Clone, Copy, Debug)]
pub(crate) struct Dialect {
    pub delimiter: u8,
    pub mark: DecimalMark,
}

pub(crate) struct Header {
    pub names: Vec<String>,
    /// A number below it such as `1,250`, if nothing shows whether its comma is a decimal one.
    pub ambiguous_cell: Option<String>,
    /// Where its row starts and ends, in bytes.
    pub range: std::ops::Range<usize>,
}

struct Row {
    cells: Vec<String>,
    is_number: Vec<bool>,
    range: std::ops::Range<usize>,
}

impl Dialect {
    pub fn records(self, text: &[u8]) -> Reader<&[u8]> {
        records(text, self.delimiter)
    }
}

fn records(text: &[u8], delimiter: u8) -> Reader<&[u8]> {
    ReaderBuilder::new().delimiter(delimiter).has_headers(false).flexible(true).from_reader(text)
}

pub(super) fn is_time_name(name: &str) -> bool {
    ["time", "t", "timestamp"].iter().any(|known| name.eq_ignore_ascii_case(known))
}

/// `None` if no row of names stands above a row of numbers.
pub(crate) fn detect(start: &[u8]) -> Option<(Dialect, Header)> {
    let numbers = |rows: &[Row]| rows.iter().flat_map(|row| &row.is_number).filter(|&&is_number| is_number).count();
    let readings = DELIMITERS.map(|delimiter| (delimiter, sample(start, delimiter)));
    let has_any = |(delimiter, rows): &(u8, Vec<Row>)| *delimiter == b',' || rows.iter().any(|row| row.cells.len() > 1);
    let (delimiter, rows) = readings.into_iter().filter(has_any).max_by_key(|(_, rows)| numbers(rows))?;
    let header = find_header(&rows)?;

    let cells = || rows[header + 1..].iter().flat_map(|row| &row.cells);
    let shown = |mark: DecimalMark| cells().filter(|cell| mark.is_shown_by(cell)).count();
    let order = shown(DecimalMark::Comma).cmp(&shown(DecimalMark::Point));
    let has_commas = match order {
        std::cmp::Ordering::Equal => delimiter != b',' && cells().any(|cell| cell.contains(',')),
        order => order.is_gt(),
    };
    let mark = if has_commas { DecimalMark::Comma } else { DecimalMark::Point };

    let is_ambiguous =
        |cell: &&String| order.is_eq() && !has_commas && cell.contains(',') && mark.read(cell.as_bytes()).is_some();
    let ambiguous_cell = cells().find(is_ambiguous).cloned();

    let Row { cells, range, .. } = &rows[header];
    let mut names: Vec<String> = cells.iter().map(|cell| cell.trim_matches('"').trim().to_owned()).collect();
    // NumPy and ROS write the header as a comment.
    names[0] = names[0].trim_start_matches(['#', '%']).trim().to_owned();
    Some((Dialect { delimiter, mark }, Header { names, ambiguous_cell, range: range.clone() }))
}

/// The first rows that are not blank.
fn sample(start: &[u8], delimiter: u8) -> Vec<Row> {
    let mut reader = records(start, delimiter);
    let mut record = ByteRecord::new();
    let mut rows = Vec::new();
    let mut offset = 0;
    while rows.len() < ROWS_SAMPLED && reader.read_byte_record(&mut record).unwrap_or(false) {
        let cells: Vec<String> = record.iter().map(|cell| decode_text(cell).trim().to_owned()).collect();
        let is_number = |cell: &String| {
            let marks = [DecimalMark::Point, DecimalMark::Comma];
            marks.iter().any(|mark| mark.read(cell.as_bytes()).is_some_and(f64::is_finite))
        };
        let range = offset..reader.position().byte() as usize;
        offset = range.end;
        if cells.iter().any(|cell| !cell.is_empty()) {
            rows.push(Row { is_number: cells.iter().map(is_number).collect(), cells, range });
        }
    }
    rows
}

/// Of the rows above the data, the one that names the most columns of numbers.
fn find_header(rows: &[Row]) -> Option<usize> {
    let last_rows = &rows[rows.len().saturating_sub(10)..];
    let width = last_rows.iter().map(|row| row.cells.len()).max()?;
    let has_numbers = |&column: &usize| last_rows.iter().any(|row| row.is_number.get(column) == Some(&true));
    let numeric: Vec<usize> = (0..width).filter(has_numbers).collect();
    let filled = |row: &Row| -> Vec<usize> {
        numeric.iter().copied().filter(|&column| row.cells.get(column).is_some_and(|cell| !cell.is_empty())).collect()
    };
    let has_text = |row: &Row| filled(row).into_iter().any(|column| !row.is_number[column]);
    let is_data = |row: &Row| !has_text(row) && filled(row).len() >= numeric.len().min(2);
    let first_text = rows.iter().position(has_text)?;
    let above_data = (first_text..rows.len()).take_while(|&index| !is_data(&rows[index]));
    above_data.max_by_key(|&index| {
        let row = &rows[index];
        (filled(row).len(), row.cells.iter().any(|cell| is_time_name(cell)), Reverse(index))
    })
}

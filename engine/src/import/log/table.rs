//! Joins a log's blocks into whole columns, and gives its faults their places.

use std::path::Path;

use super::super::LoadContext;
use super::block::{Layout, Line, RowFault, Rows};
use super::dialect::is_time_name;
use crate::limits::{MAX_LOG_CELLS, MAX_LOG_ROWS};
use crate::source::{Problem, Span};

/// Where a log's times come from.
#[derive(Clone, Debug)]
pub(crate) enum Timing {
    /// A column, which is named at a place or else guessed, and the seconds in its unit.
    Column { name: Option<(String, Span)>, scale: f64 },
    /// Rows a second.
    Rate(f64),
}

pub(crate) struct Column {
    pub name: String,
    /// Its cell in the header.
    pub span: Span,
    /// One for each row; NaN where it has no sample.
    pub values: Vec<f64>,
    /// Its first cell that is not a number, which matters only if the column is used.
    pub fault: Option<Problem>,
}

pub(crate) struct Table {
    pub header: Span,
    /// For each row, in seconds from the first. There is at least one, and they never fall.
    pub times: Vec<f64>,
    /// The name and place of the time's column, if it was taken only for being the first.
    pub guessed_time: Option<(String, Span)>,
    /// Without the time's.
    pub columns: Vec<Column>,
}

pub(super) struct TableBuilder<'a> {
    pub loading: &'a mut LoadContext,
    pub path: &'a Path,
    pub layout: Layout,
    pub columns: Vec<Column>,
    /// The lines of the file before the next block.
    pub lines_before: usize,
    /// The last cell of the first row that has too few.
    pub short: Option<Span>,
}

impl TableBuilder<'_> {
    /// Keeps a line among the sources, and returns the place of each of its cells.
    pub fn cells_of(&mut self, line: Line, lines_before_block: usize) -> Vec<Span> {
        let (file, source) =
            self.loading.sources.add_part(self.path, line.text, lines_before_block + line.lines_before);
        let mut is_quoted = false;
        let is_delimiter = |character: char| {
            is_quoted ^= character == '"';
            !is_quoted && character == self.layout.dialect.delimiter.into()
        };
        let mut start = 0;
        let span = |cell: &str| {
            start += cell.len() + 1;
            Span::new(file, start - cell.len() - 1..start - 1)
        };
        source.text.split(is_delimiter).map(span).collect()
    }

    /// The place of one cell of the next block, or of its row's last if the row is shorter.
    fn cell(&mut self, line: Line, column: usize) -> Span {
        let cells = self.cells_of(line, self.lines_before);
        cells[column.min(cells.len() - 1)]
    }

    fn not_a_number(&mut self, line: Line, column: usize) -> Problem {
        let span = self.cell(line, column);
        let text = self.loading.sources.file(span).map_or("", |file| file.text[span.range()].trim());
        Problem::error(
            span,
            format!("`{text:.40}` in the column `{}` is not a finite number", self.columns[column].name),
        )
        .hint("a cell holds a plain number, or is empty where there is no sample")
    }

    pub fn append(&mut self, mut rows: Rows) -> Result<(), Problem> {
        if let Some((time, first)) = self.layout.time_column.zip(rows.first.take())
            && self.columns[time].values.last().zip(rows.columns[time].first()).is_some_and(|(last, next)| next < last)
        {
            rows.fault = Some((RowFault::TimeRunsBackward, first));
        }
        if let Some((fault, line)) = rows.fault.take() {
            return Err(self.describe(fault, line, &rows));
        }
        let row_count = self.columns[0].values.len() + rows.columns[0].len();
        if row_count > MAX_LOG_ROWS || row_count * self.layout.width > MAX_LOG_CELLS {
            let message = "this log is over the limit of 50 million rows, or of 500 million cells";
            return Err(Problem::error(self.loading.whole(self.path), message));
        }
        for (index, (values, text)) in rows.columns.into_iter().zip(rows.texts).enumerate() {
            self.columns[index].values.extend(values);
            if let Some(line) = text.filter(|_| self.columns[index].fault.is_none()) {
                self.columns[index].fault = Some(self.not_a_number(line, index));
            }
        }
        if let Some(line) = rows.short.filter(|_| self.short.is_none()) {
            self.short = Some(self.cell(line, usize::MAX));
        }
        self.lines_before += rows.line_count;
        Ok(())
    }

    fn describe(&mut self, fault: RowFault, line: Line, rows: &Rows) -> Problem {
        let time = self.layout.time_column.unwrap_or(0);
        let name = self.columns[time].name.clone();
        let problem = match fault {
            RowFault::TooManyCells => {
                let width = self.layout.width;
                return Problem::error(
                    self.cell(line, width),
                    format!("this row has more cells than the header's {width}"),
                )
                .hint("decimal commas need semicolons or tabs between the cells");
            }
            RowFault::NoTime if rows.texts[time].is_some() => {
                self.not_a_number(line, time).hint("times are plain numbers, such as seconds or a Unix clock's stamps")
            }
            RowFault::NoTime => Problem::error(self.cell(line, time), format!("this row has no time in `{name}`")),
            RowFault::TimeRunsBackward => Problem::error(self.cell(line, time), "the time runs backward at this row")
                .hint("sort the rows by time, or split the file where a new run begins"),
        };
        let guess =
            format!("the time is read from `{name}`; a scene's `Log` can name another with `time`, or give a `rate`");
        problem.maybe_hint((!is_time_name(&name)).then_some(guess))
    }

    pub fn finish(mut self, header: Span, timing: &Timing) -> Result<Table, Problem> {
        let row_count = self.columns[0].values.len();
        if row_count == 0 {
            return Err(Problem::error(header, "this log has no rows below its header"));
        }
        if let Some(span) = self.short {
            let warning = Problem::warning(span, "this row has fewer cells than the header");
            self.loading.problems.add(warning.hint("its last columns are taken to have no sample"));
        }
        let (times, guessed_time) = match timing {
            Timing::Rate(rate) => ((0..row_count).map(|row| row as f64 / rate).collect(), None),
            Timing::Column { name: given, scale } => {
                let Column { name, span, values, .. } = self.columns.remove(self.layout.time_column.unwrap_or(0));
                (seconds(values, *scale), (given.is_none() && !is_time_name(&name)).then_some((name, span)))
            }
        };
        Ok(Table { header, times, guessed_time, columns: self.columns })
    }
}

/// Stamps as seconds from the first.
fn seconds(mut stamps: Vec<f64>, scale: f64) -> Vec<f64> {
    let first = stamps[0];
    // A clock's stamp is too long for an f64 to hold exactly, so a difference keeps only the decimals that are sure.
    let largest = first.abs().max(stamps[stamps.len() - 1].abs());
    let steps_in_unit = libm::exp10((-libm::log10(2.0 * f64::EPSILON * largest)).floor());
    let is_clock = first.abs() > 1e6 && steps_in_unit >= 1.0;
    // Dividing by 1,000 is exact where multiplying by 0.001 is not.
    let units_in_second = scale.recip();
    for stamp in &mut stamps {
        let elapsed = *stamp - first;
        *stamp = if is_clock { (elapsed * steps_in_unit).round() / steps_in_unit } else { elapsed } / units_in_second;
    }
    stamps
}

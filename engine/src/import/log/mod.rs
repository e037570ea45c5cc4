//! Reads a CSV log as columns of numbers.
//!
//! The file is never in memory whole: threads take blocks of it in turn, and only the lines that messages quote are kept.

mod block;
mod cell;
mod dialect;
mod names;
mod table;

use std::collections::HashMap;
use std::io::{self, Cursor, Read};
use std::path::Path;
use std::sync::{Mutex, PoisonError, mpsc};

use encoding_rs_io::DecodeReaderBytesBuilder;

use super::{LoadContext, unreadable};
use crate::limits::{MAX_LOG_BYTES, MAX_LOG_COLUMNS};
use crate::source::{Problem, Span, did_you_mean, open_file, utf16_of};
use block::{Blocks, Layout, Line, Rows, count_lines};
pub(crate) use dialect::detect as detect_dialect;
pub(crate) use names::{INPUT_PREFIX, input_of_header, without_apostrophe};
pub use names::{POSE_COLUMNS, as_text, header_of_input};
use table::TableBuilder;
pub(crate) use table::{Column, Table, Timing};

/// More would only wait for their turn to read.
const MAX_THREADS: usize = 8;

impl LoadContext {
    pub fn log(&mut self, path: &Path, named_at: Span, timing: &Timing) -> Result<Table, Problem> {
        self.watch(path);
        let cannot_read = |error: io::Error| unreadable(path, &error, named_at);
        let mut blocks = Blocks::new(open_as_bytes(path).map_err(cannot_read)?);
        let mut first = Vec::new();
        blocks.read_next(&mut first).map_err(cannot_read)?;
        let mut first = &first[..];
        while let Some(rest) = first.strip_prefix("\u{feff}".as_bytes()) {
            first = rest;
        }
        let Some((dialect, header)) = dialect::detect(first) else {
            return Err(Problem::error(self.whole(path), "this log has no header with rows of numbers below it")
                .hint("its first line should name the columns, as in `time,shoulder,elbow`, with commas, semicolons or tabs between"));
        };

        let width = header.names.len();
        let named_width = header.names.iter().rposition(|name| !name.is_empty()).map_or(0, |last| last + 1);
        let layout = Layout { dialect, width, named_width, time_column: None };
        // The CSV reader stops between the halves of a CRLF.
        let line_ends = first[header.range.end..].iter().take_while(|byte| matches!(byte, b'\r' | b'\n')).count();
        let (above, body) = first.split_at(header.range.end + line_ends);
        let lines_before = count_lines(above);
        let mut table = TableBuilder { loading: self, path, layout, columns: Vec::new(), lines_before, short: None };
        let cells = table.cells_of(Line::at(first, header.range.start), 0);
        let header_span = Span { end: cells[cells.len() - 1].end, ..cells[0] };
        if width > MAX_LOG_COLUMNS {
            return Err(Problem::error(header_span, "this log is over the limit of 10,000 columns"));
        }
        if let Some(cell) = &header.ambiguous_cell {
            let warning = Problem::warning(
                header_span,
                format!("the comma in a number such as `{cell}` is taken to group thousands"),
            );
            table.loading.problems.add(warning.hint("for decimal commas, save the file with semicolons or tabs"));
        }
        let spans = cells.into_iter().chain(std::iter::repeat(header_span));
        let column = |(name, span)| Column { name, span, values: Vec::new(), fault: None };
        table.columns = header.names.into_iter().zip(spans).map(column).collect();
        table.layout.time_column = time_column(&table.columns, timing)?;

        table.append(table.layout.parse(body))?;
        parse_in_order(&mut blocks, table.layout, |rows| table.append(rows.map_err(cannot_read)?))?;
        table.loading.note(blocks.hasher.finalize().as_bytes());
        table.finish(header_span, timing)
    }
}

/// The file, in an encoding whose digits and delimiters are ASCII.
fn open_as_bytes(path: &Path) -> io::Result<Box<dyn Read + Send>> {
    let mut file = open_file(path, MAX_LOG_BYTES)?;
    let mut start = Vec::new();
    file.by_ref().take(2).read_to_end(&mut start)?;
    let utf16 = utf16_of(&start);
    let whole = Cursor::new(start).chain(file);
    Ok(match utf16 {
        Some(_) => Box::new(DecodeReaderBytesBuilder::new().encoding(utf16).build(whole)),
        None => Box::new(whole),
    })
}

fn time_column(columns: &[Column], timing: &Timing) -> Result<Option<usize>, Problem> {
    let names = || columns.iter().map(|column| column.name.as_str());
    match timing {
        Timing::Rate(_) => Ok(None),
        // A first column with no name is a spreadsheet's margin, or the row numbers that pandas writes.
        Timing::Column { name: None, .. } => {
            Ok(names().position(dialect::is_time_name).or(names().position(|name| !name.is_empty())).or(Some(0)))
        }
        Timing::Column { name: Some((wanted, span)), .. } => {
            names().position(|name| name == wanted).map(Some).ok_or_else(|| {
                Problem::error(*span, format!("the log has no column `{wanted}`"))
                    .maybe_hint(did_you_mean(wanted, names()))
            })
        }
    }
}

/// Parses the blocks on threads of its own, as the caller may be one that the pool is waiting for.
fn parse_in_order(
    blocks: &mut Blocks,
    layout: Layout,
    mut take: impl FnMut(io::Result<Rows>) -> Result<(), Problem>,
) -> Result<(), Problem> {
    let threads = std::thread::available_parallelism().map_or(1, usize::from).min(MAX_THREADS);
    let turn = Mutex::new((0usize.., blocks));
    let work = |results: mpsc::SyncSender<(usize, io::Result<Rows>)>| {
        let mut block = Vec::new();
        loop {
            let (index, read) = {
                let (indices, blocks) = &mut *turn.lock().unwrap_or_else(PoisonError::into_inner);
                (indices.next().unwrap_or(0), blocks.read_next(&mut block))
            };
            if (read.is_ok() && block.is_empty()) || results.send((index, read.map(|()| layout.parse(&block)))).is_err()
            {
                return;
            }
        }
    };
    std::thread::scope(|scope| {
        let (sender, results) = mpsc::sync_channel(4 * threads);
        for sender in vec![sender; threads] {
            scope.spawn(|| work(sender));
        }
        let mut early = HashMap::new();
        let mut due = 0;
        for (index, rows) in results {
            early.insert(index, rows);
            while let Some(rows) = early.remove(&due) {
                take(rows)?;
                due += 1;
            }
        }
        Ok(())
    })
}

//! How names stand in the CSV that `eval --csv` writes, and that logs and `compare` read back.

use std::borrow::Cow;

/// The columns that come before those of the inputs.
pub const POSE_COLUMNS: [&str; 9] = ["time", "node", "x", "y", "z", "qx", "qy", "qz", "qw"];

/// Tells an input apart from the one of those columns that has its name.
pub(crate) const INPUT_PREFIX: &str = "input:";

fn is_formula(name: &str) -> bool {
    name.starts_with(['\t', '\r']) || name.trim_start().starts_with(['=', '+', '-', '@'])
}

/// With an apostrophe before it, if a spreadsheet would otherwise run it.
pub fn as_text(name: &str) -> Cow<'_, str> {
    if is_formula(name) { format!("'{name}").into() } else { name.into() }
}

pub(crate) fn without_apostrophe(cell: &str) -> &str {
    cell.strip_prefix('\'').filter(|name| is_formula(name)).unwrap_or(cell)
}

/// The header of an input's column.
pub fn header_of_input(name: &str) -> Cow<'_, str> {
    if POSE_COLUMNS.contains(&name) { format!("{INPUT_PREFIX}{name}").into() } else { as_text(name) }
}

pub(crate) fn input_of_header(header: &str) -> &str {
    header.strip_prefix(INPUT_PREFIX).filter(|name| POSE_COLUMNS.contains(name)).unwrap_or(without_apostrophe(header))
}

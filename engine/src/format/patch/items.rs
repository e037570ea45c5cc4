//! Adds and removes the items of lists, in the layout that their neighbours have.

use std::ops::Range;

use super::super::Value;
use super::super::rewrite::Rewrite;

/// The white space with which the line that holds an offset begins.
pub(super) fn margin(text: &str, offset: usize) -> &str {
    let line = &text[text[..offset].rfind('\n').map_or(0, |end| end + 1)..];
    &line[..line.len() - line.trim_start_matches([' ', '\t']).len()]
}

/// What follows an item and its comma on its last line, if that is no more than a comment.
fn rest_of_line(item: Value) -> Option<Range<usize>> {
    let text = &item.file().text;
    let end = item.span().end as usize;
    let start =
        text[end..].trim_start_matches([' ', '\t']).strip_prefix(',').map_or(end, |rest| text.len() - rest.len());
    let rest = text[start..].lines().next().unwrap_or_default();
    let comment = rest.trim();
    let is_comment =
        comment.starts_with("//") || (comment.starts_with("/*") && comment.find("*/") == Some(comment.len() - 2));
    (comment.is_empty() || is_comment).then_some(start..start + rest.len())
}

/// As [`rest_of_line`], if the item also begins its line.
pub(super) fn rest_of_own_line(item: Value) -> Option<Range<usize>> {
    rest_of_line(item)
        .filter(|_| item.file().text[..item.span().start as usize].trim_end_matches([' ', '\t']).ends_with('\n'))
}

/// `lines` each begin with their line end.
pub(super) fn add_lines_after(rewrite: &mut Rewrite, item: Value, lines: String) {
    let end = item.span().end as usize;
    let line_end = rest_of_line(item).map_or(end, |rest| rest.end);
    match (rewrite.comma_after(end), line_end == end) {
        (None, true) => return rewrite.insert(end, format!(",{lines}")),
        (None, false) => rewrite.insert(end, ",".into()),
        (Some(_), _) => {}
    }
    rewrite.insert(line_end, lines);
}

/// Adds an item at a place in a list or at the end of a map, on a line of its own if its neighbour has one.
pub(super) fn insert_item(rewrite: &mut Rewrite, list: Value, place: usize, new: &str) {
    let text = &list.file().text;
    let before = place.checked_sub(1).and_then(|before| list.items().nth(before));
    let line_like = |item: Value| format!("\n{}{new},", margin(text, item.span().start as usize));
    match (before, list.items().next()) {
        (Some(before), _) if rest_of_line(before).is_some() => add_lines_after(rewrite, before, line_like(before)),
        (Some(before), _) => rewrite.insert(before.span().end as usize, format!(", {new}")),
        // A comment above the first item stays with it.
        (None, Some(first)) if rewrite.starts_its_line(first.span().start as usize) => {
            let open = list.span().start as usize;
            rewrite.insert(open + text[open..].find('\n').unwrap_or(1), line_like(first));
        }
        (None, Some(first)) => rewrite.insert(first.span().start as usize, format!("{new}, ")),
        (None, None) => rewrite.insert(list.span().start as usize + 1, new.to_owned()),
    }
}

pub(super) fn remove_item(rewrite: &mut Rewrite, list: Value, place: usize) {
    let items: Vec<Range<usize>> = list.items().map(|item| item.span().range()).collect();
    let item = items[place].clone();
    let gap = place.checked_sub(1).map(|before| items[before].end..item.start);
    match gap.filter(|gap| list.file().text[gap.clone()].trim_matches(' ') == ",") {
        Some(gap) => rewrite.replace(gap.start..item.end, String::new()),
        None => rewrite.remove(item),
    }
}

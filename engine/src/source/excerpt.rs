//! A message laid out around the source lines that it points at.

use std::fmt;
use std::sync::Arc;

use annotate_snippets::{AnnotationKind, Group, Level, Origin, Renderer, Snippet};

use super::{SourceFile, Span};

/// Laying out a line of megabytes, as generators write, would take seconds and show nothing.
const LONGEST_LINE: usize = 2000;

#[derive(Clone, Copy, Debug)]
pub(crate) enum Tone {
    Error,
    Warning,
    /// Bad news under another heading.
    Failure(&'static str),
    Note(&'static str),
}

/// Displays as a compiler's message does; `{:#}` adds terminal colours.
#[derive(Clone, Debug)]
pub(crate) struct Excerpt {
    pub tone: Tone,
    pub title: String,
    pub file: Option<Arc<SourceFile>>,
    /// Spans in that file, with labels that may be empty. Only the first line of each is marked.
    pub marks: Vec<(Span, String)>,
    pub footers: Vec<(&'static str, String)>,
}

impl Excerpt {
    fn with_source<'a>(&'a self, group: Group<'a>, file: &'a SourceFile) -> Group<'a> {
        let path = file.path.to_string_lossy();
        let text = &file.text;
        let first = self.marks.iter().map(|mark| mark.0).min();
        let Some((line, column)) = first.and_then(|span| file.position(span)) else {
            return group.element(Origin::path(path));
        };
        let line_end = |at: usize| text[at..].find('\n').map_or(text.len(), |length| at + length);
        let on_one_line = |span: Span| {
            let start = text.floor_char_boundary(span.start as usize);
            start..text.ceil_char_boundary((span.end as usize).clamp(start, line_end(start)))
        };
        let ranges: Vec<_> = self.marks.iter().map(|mark| on_one_line(mark.0)).collect();
        let (first, last) =
            ranges.iter().fold((usize::MAX, 0), |(first, last), range| (first.min(range.start), last.max(range.end)));
        let start = file.line_at(first).1;
        let lines = &text[start..line_end(last)];
        if lines.split('\n').any(|line| line.len() > LONGEST_LINE) {
            let near = &text
                [text.floor_char_boundary(first.saturating_sub(20).max(start))..text.floor_char_boundary(first + 60)];
            let note = Level::NOTE.message(format!("near `{}`", printable(near).replace('\n', " ")));
            return group.element(Origin::path(path).line(line).char_column(column)).element(note);
        }
        let marks = ranges.into_iter().zip(&self.marks).map(|(range, (_, label))| {
            AnnotationKind::Primary
                .span(range.start - start..range.end - start)
                .label((!label.is_empty()).then_some(label.as_str()))
        });
        group.element(Snippet::source(lines).path(path).line_start(line).annotations(marks))
    }
}

/// Names from a scene must not be able to steer the terminal.
fn printable(text: &str) -> String {
    text.replace(|c: char| c.is_control() && c != '\n', " ")
}

impl fmt::Display for Excerpt {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        let level = match self.tone {
            Tone::Error => Level::ERROR,
            Tone::Warning => Level::WARNING,
            Tone::Failure(heading) => Level::ERROR.with_name(heading),
            Tone::Note(heading) => Level::NOTE.with_name(heading),
        };
        let mut group = Group::with_title(level.primary_title(&self.title));
        if let Some(file) = &self.file {
            group = self.with_source(group, file);
        }
        let footers =
            self.footers.iter().map(|(heading, text)| Level::HELP.with_name(*heading).message(printable(text)));
        let renderer = if f.alternate() { Renderer::styled() } else { Renderer::plain() };
        f.write_str(&renderer.render(&[group.elements(footers)]))
    }
}

//! Reads a scene's `logs`.

use super::super::Value;
use super::super::document::{Angles, ColumnChoice, LogDef};
use super::super::marks::Role;
use super::values::{choice, literal, text};
use super::{Read, Reader};
use crate::animation::Shortest;
use crate::import::Timing;
use crate::limits::check_timing;
use crate::scene::Scene;
use crate::source::Problem;

impl Reader<'_> {
    pub(super) fn log(&mut self, value: Value) -> Read<LogDef> {
        let hint = value.text().map(|file| format!("write `Log(file: \"{file}\")`"));
        let fields = self
            .fields(value, "Log", &["file", "angles", "columns", "time", "time_scale", "rate"])
            .map_err(|problem| problem.maybe_hint(hint))?;
        let (path, span) = self.required(&fields, "file", |reader, file| Ok((reader.path(file)?, file.span())))?;
        let units = [("Degrees", Angles::Degrees), ("Radians", Angles::Radians)];
        let angles = self.optional(&fields, "angles", |_, value| choice(value, "unit of angle", &units));
        let mut columns = Vec::new();
        for entry in self.optional(&fields, "columns", Self::entries).unwrap_or_default() {
            entry.key.mark(|| Role::Input);
            let input = (entry.name.to_owned(), entry.key.span());
            columns.push(ColumnChoice { input, column: (text(entry.value)?.to_owned(), entry.value.span()) });
        }
        let timing = match (fields.get("rate"), fields.get("time").or(fields.get("time_scale"))) {
            (Some(_), Some(other)) => {
                return Err(Problem::error(other.span(), "a log with a `rate` has no column of times"));
            }
            (Some(rate), None) => Timing::Rate(positive(rate)?),
            (None, _) => Timing::Column {
                name: self.optional(&fields, "time", |_, value| Ok((text(value)?.to_owned(), value.span()))),
                scale: fields.get("time_scale").map_or(Ok(1.0), positive)?,
            },
        };
        Ok(LogDef { path, span, timing, angles, columns })
    }

    /// Reads the files of some logs into the document. Without a duration of its own, the scene takes the longest's.
    pub(in super::super) fn open_logs(&mut self, logs: Vec<LogDef>, scene: &mut Scene, has_duration: bool) {
        for log in logs {
            let table = self.loading.log(&log.path, log.span, &log.timing);
            let Some(table) = self.keep(table) else { continue };
            let seconds = table.times[table.times.len() - 1];
            if !has_duration && check_timing(seconds, scene.fps()).is_err() {
                let message =
                    format!("this log runs for {} s, which is over the limit of 10 million frames", Shortest(seconds));
                let hint = "if its times are not seconds, say so in a scene: `Log(file: .., time_scale: 1e-9)`";
                self.report(Problem::error(table.header, message).hint(hint));
            } else if !has_duration {
                scene.bindings.duration = scene.duration().max(seconds);
            }
            self.document.logs.push((log, table));
        }
    }
}

fn positive(value: Value) -> Read<f64> {
    match literal(value)? {
        number if number >= 1e-30 => Ok(number),
        _ => Err(Problem::error(value.span(), "expected a number that is more than 0")),
    }
}

//! Results in the manner of `cargo test`.

use std::io::{self, Write};

use super::{Suite, Totals};
use crate::terminal::{BAD, GOOD, NOTICE, counted, printable};

pub fn write_progress(out: &mut dyn Write, suite: &Suite) -> io::Result<()> {
    if !suite.fixes.causes.is_empty() || !suite.fixes.left.is_empty() {
        writeln!(out, "{}", suite.fixes)?;
    }
    if suite.results().is_empty() {
        return Ok(());
    }
    writeln!(out, "running {} in {}", counted(suite.results().len(), "test"), suite.scene.display())?;
    for result in suite.results() {
        write!(out, "test {} ... ", printable(&result.name))?;
        match (&result.updated, result.ok) {
            (Some(file), _) => writeln!(out, "{NOTICE}updated{NOTICE:#} {}", file.display())?,
            (None, true) => writeln!(out, "{GOOD}ok{GOOD:#}")?,
            (None, false) => writeln!(out, "{BAD}FAILED{BAD:#}")?,
        }
    }
    writeln!(out)
}

pub fn write_summary(out: &mut dyn Write, suites: &[Suite], totals: &Totals, mutate: bool) -> io::Result<()> {
    if totals.failed > 0 {
        writeln!(out, "failures:\n")?;
        suites.iter().filter_map(|suite| suite.tests.as_ref().ok()).try_for_each(|report| write!(out, "{report:#}"))?;
    }
    suites.iter().flat_map(Suite::survivors).try_for_each(|survivor| writeln!(out, "{survivor:#}\n"))?;
    let verdict = if totals.is_success() { format!("{GOOD}ok{GOOD:#}") } else { format!("{BAD}FAILED{BAD:#}") };
    write!(out, "test result: {verdict}. {} passed; {} failed", totals.passed, totals.failed)?;
    if totals.broken > 0 {
        write!(out, "; {} could not be tested", counted(totals.broken, "scene"))?;
    }
    if mutate {
        write!(out, "; {} of {} caught", totals.mutants - totals.survivors, counted(totals.mutants, "swap"))?;
    }
    writeln!(out)
}

//! Results on standard output and messages on standard error, in colour only on a terminal.

use std::fmt::Display;
use std::io::{self, BufWriter, Write};
use std::process::ExitCode;

use anstyle::{AnsiColor, Style};

use crate::failure::{Failure, Outcome};

pub const BOLD: Style = Style::new().bold();
pub const DIM: Style = Style::new().dimmed();
pub const GOOD: Style = AnsiColor::Green.on_default();
pub const BAD: Style = AnsiColor::Red.on_default().bold();
pub const NOTICE: Style = AnsiColor::Yellow.on_default().bold();
pub const ACCENT: Style = AnsiColor::Cyan.on_default();

/// Writes text for people to standard output.
pub fn print(write: impl FnOnce(&mut dyn Write) -> io::Result<()>) -> Outcome {
    buffered(anstream::stdout().lock(), write)
}

/// Writes data to standard output, byte for byte.
pub fn print_data(write: impl FnOnce(&mut dyn Write) -> io::Result<()>) -> Outcome {
    buffered(io::stdout().lock(), write)
}

fn buffered(stream: impl Write, write: impl FnOnce(&mut dyn Write) -> io::Result<()>) -> Outcome {
    let mut out = BufWriter::with_capacity(1 << 16, stream);
    write(&mut out).and_then(|()| out.flush()).map_err(Failure::of_standard_output)
}

pub fn say(message: impl Display) {
    // If standard error is gone, there is nowhere left to say so.
    let _ = writeln!(anstream::stderr().lock(), "{message}");
}

pub fn error(message: impl Display) {
    say(format_args!("{BAD}error{BAD:#}{BOLD}: {message}{BOLD:#}"));
}

pub fn warn(message: impl Display) {
    say(format_args!("{NOTICE}warning{NOTICE:#}{BOLD}: {message}{BOLD:#}"));
}

/// Prints a failure's message, if it has one.
pub fn report(failure: &Failure) -> ExitCode {
    match failure {
        Failure::Scene(scene_error) => say(format_args!("{scene_error:#}")),
        Failure::Usage(message) | Failure::Output(message) => error(message),
        Failure::Exit(_) => {}
    }
    failure.code().into()
}

pub fn diagnostics(diagnostics: &[kinetree::Diagnostic]) {
    diagnostics.iter().for_each(|diagnostic| say(format_args!("{diagnostic:#}\n")));
}

/// A name from a scene, unable to steer the terminal.
pub fn printable(text: &str) -> String {
    text.replace(char::is_control, "\u{fffd}")
}

pub fn counted(count: impl Display, noun: &str) -> String {
    let count = count.to_string();
    format!("{count} {noun}{}", if count == "1" { "" } else { "s" })
}

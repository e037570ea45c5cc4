//! The ways in which a command can end early, and their exit codes.

use std::io;
use std::path::Path;

pub type Outcome<T = ()> = Result<T, Failure>;

#[derive(Debug)]
pub enum Failure {
    Scene(kinetree::Error),
    Usage(String),
    Output(String),
    /// All that there is to say has been printed.
    Exit(u8),
}

impl Failure {
    pub const TESTS_FAILED: Self = Self::Exit(1);
    pub const BAD_INPUT: Self = Self::Exit(2);
    /// Whoever was reading has all that they want.
    pub const PIPE_CLOSED: Self = Self::Exit(0);

    pub fn usage(message: impl Into<String>) -> Self {
        Self::Usage(message.into())
    }

    pub fn writing(path: &Path, error: impl std::fmt::Display) -> Self {
        Self::Output(format!("cannot write {}: {error}", path.display()))
    }

    pub fn of_standard_output(error: io::Error) -> Self {
        match error.kind() {
            io::ErrorKind::BrokenPipe => Self::PIPE_CLOSED,
            _ => Self::Output(format!("cannot write to standard output: {error}")),
        }
    }

    pub fn code(&self) -> u8 {
        match self {
            Self::Scene(error) if error.is_write_failure() => 3,
            Self::Scene(_) | Self::Usage(_) => 2,
            Self::Output(_) => 3,
            Self::Exit(code) => *code,
        }
    }
}

impl From<kinetree::Error> for Failure {
    fn from(error: kinetree::Error) -> Self {
        Self::Scene(error)
    }
}

//! How a command ends.

use std::io;

use arc_archiver::{Error, ErrorKind};

pub type Outcome = Result<Status, Failure>;

/// The command ran to its end.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Status {
    /// Exit code 0.
    Done,
    /// Exit code 1: some files were skipped, changed or damaged, and each has been named.
    Incomplete,
}

/// The command stopped early.
#[derive(Debug)]
pub enum Failure {
    /// Exit code 2, with what failed, why, and perhaps a hint.
    Message(String),
    /// The reader of our output has seen enough, as `head` does. That is no error.
    OutputClosed,
}

impl Status {
    pub fn of(problems: &[Error]) -> Self {
        if problems.is_empty() { Self::Done } else { Self::Incomplete }
    }
}

impl Failure {
    pub fn new(what: impl std::fmt::Display, cause: impl std::fmt::Display) -> Self {
        Self::Message(format!("{what}\n  {cause}"))
    }

    /// Writing `path` needs `-f`.
    pub fn exists(verb: &str, path: &std::path::Path) -> Self {
        let cause =
            "it exists already\n  hint: pass -f to replace it, if that is the file to be written";
        Self::new(format_args!("cannot {verb} {}", crate::words::show(path)), cause)
    }

    /// A file that the user named cannot be read or written.
    pub fn file(verb: &str, path: &std::path::Path, error: io::Error) -> Self {
        Self::new(format_args!("cannot {verb} {}", crate::words::show(path)), Error::from(error))
    }
}

impl From<Error> for Failure {
    fn from(error: Error) -> Self {
        match error.kind() {
            ErrorKind::Io(io::ErrorKind::BrokenPipe) => Self::OutputClosed,
            _ => Self::Message(crate::words::error(&error)),
        }
    }
}

/// A bare I/O error is one of writing to standard output.
impl From<io::Error> for Failure {
    fn from(error: io::Error) -> Self {
        match error.kind() {
            io::ErrorKind::BrokenPipe => Self::OutputClosed,
            _ => Self::new("cannot write the output", Error::from(error)),
        }
    }
}

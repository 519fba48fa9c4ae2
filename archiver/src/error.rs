//! Errors in three parts: what failed, why, and what to try.

use std::{fmt, io};

use crate::remedy::Remedy;
use crate::text::printable;

/// The result of an operation.
pub type Result<T> = std::result::Result<T, Error>;

/// Something that went wrong, in words that are safe to print on a terminal.
#[derive(Clone, Debug, PartialEq, Eq)]
pub struct Error(Box<Parts>);

#[derive(Clone, Debug, PartialEq, Eq)]
struct Parts {
    kind: ErrorKind,
    what: String,
    cause: String,
    hint: Option<Hint>,
    path: Option<Box<[u8]>>,
}

#[derive(Clone, Debug, PartialEq, Eq)]
enum Hint {
    Words(String),
    Remedy(Remedy),
}

/// The class of an [`Error`], for programs that react to it.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub enum ErrorKind {
    /// The operating system refused.
    Io(io::ErrorKind),
    /// The request cannot be carried out as it stands.
    Invalid,
    /// The file is not an archive, or a later release wrote it.
    Unsupported,
    /// Stored bytes are missing, wrong, or beyond the format's limits.
    Damaged,
    /// A codec is missing or misbehaved.
    Codec,
    /// The archive is encrypted and no key was given.
    KeyNeeded,
    /// The passphrase or identity does not open the archive.
    WrongKey,
    /// The work needs more memory than is allowed.
    Memory,
    /// A file changed while it was read, or differs from its entry.
    Changed,
}

impl Error {
    /// An error that says why; [`doing`](Self::doing) adds what failed.
    pub(crate) fn new(kind: ErrorKind, cause: impl fmt::Display) -> Self {
        let cause = printable(&cause.to_string());
        Self(Box::new(Parts { kind, what: String::new(), cause, hint: None, path: None }))
    }

    pub(crate) fn invalid(cause: impl fmt::Display) -> Self {
        Self::new(ErrorKind::Invalid, cause)
    }

    pub(crate) fn damaged(cause: impl fmt::Display) -> Self {
        Self::new(ErrorKind::Damaged, cause)
    }

    /// Says what failed, unless a deeper caller already has.
    pub(crate) fn doing(mut self, what: impl fmt::Display) -> Self {
        if self.0.what.is_empty() {
            self.0.what = printable(&what.to_string());
        }
        self
    }

    /// Adds advice that holds whatever program calls the library.
    pub(crate) fn with_hint(mut self, hint: impl fmt::Display) -> Self {
        self.0.hint = Some(Hint::Words(printable(&hint.to_string())));
        self
    }

    pub(crate) fn with_remedy(mut self, remedy: Remedy) -> Self {
        self.0.hint = Some(Hint::Remedy(remedy));
        self
    }

    /// Adds a remedy unless there is advice already.
    pub(crate) fn or_remedy(self, remedy: Remedy) -> Self {
        if self.0.hint.is_some() { self } else { self.with_remedy(remedy) }
    }

    /// Advises a repair, unless it is the system that failed.
    pub(crate) fn or_repair(self) -> Self {
        if self.is_io() { self } else { self.or_remedy(Remedy::Repair) }
    }

    /// Puts `context` before the cause.
    pub(crate) fn within(mut self, context: impl fmt::Display) -> Self {
        self.0.cause = format!("{}: {}", printable(&context.to_string()), self.0.cause);
        self
    }

    /// Whether the system failed or refused, which says nothing about the data.
    pub(crate) fn is_io(&self) -> bool {
        matches!(self.kind(), ErrorKind::Io(_))
    }

    /// Whether the whole store is out of reach, so that there is no use in going on.
    pub(crate) fn is_outage(&self) -> bool {
        self.kind() == ErrorKind::Io(io::ErrorKind::ConnectionAborted)
    }

    /// Says which entry it concerns.
    pub(crate) fn about(mut self, path: &[u8]) -> Self {
        self.0.path = Some(path.into());
        self
    }

    /// The stored path of the entry that it concerns, if it concerns one.
    pub fn path(&self) -> Option<&[u8]> {
        self.0.path.as_deref()
    }

    /// The class of the error.
    pub fn kind(&self) -> ErrorKind {
        self.0.kind
    }

    /// Why it failed, without what failed or the hint.
    pub fn reason(&self) -> &str {
        &self.0.cause
    }

    /// What failed, as in "cannot read notes.txt". It may be empty.
    pub fn what(&self) -> &str {
        &self.0.what
    }

    /// What to try, in words.
    pub fn hint(&self) -> Option<String> {
        self.0.hint.as_ref().map(|hint| match hint {
            Hint::Words(words) => words.clone(),
            Hint::Remedy(remedy) => remedy.to_string(),
        })
    }

    /// What to try, where that is an option or an operation of this library.
    pub fn remedy(&self) -> Option<Remedy> {
        match self.0.hint {
            Some(Hint::Remedy(remedy)) => Some(remedy),
            _ => None,
        }
    }
}

impl fmt::Display for Error {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        let Parts { what, cause, .. } = &*self.0;
        if !what.is_empty() {
            write!(f, "{what}\n  ")?;
        }
        f.write_str(cause)?;
        if let Some(hint) = self.hint() {
            write!(f, "\n  hint: {hint}")?;
        }
        Ok(())
    }
}

impl std::error::Error for Error {}

impl From<io::Error> for Error {
    fn from(error: io::Error) -> Self {
        let text = error.to_string();
        let cause = text.split(" (os error").next().unwrap_or(&text);
        Self::new(ErrorKind::Io(error.kind()), cause)
    }
}

impl Error {
    /// Not a `From`, which would make the format crate's error part of our interface.
    pub(crate) fn format(error: arc_format::Error) -> Self {
        use arc_format::Error::{Empty, Foreign, Newer, NotAnArchive};
        match error {
            Newer(_) => Self::new(ErrorKind::Unsupported, error).with_hint("upgrade arc"),
            Empty | Foreign(_) | NotAnArchive => Self::new(ErrorKind::Unsupported, error),
            _ => Self::damaged(error),
        }
    }
}

/// Adds what failed to the error of a result.
pub(crate) trait Doing<T> {
    fn doing(self, what: impl FnOnce() -> String) -> Result<T>;
}

impl<T, E: Into<Error>> Doing<T> for std::result::Result<T, E> {
    fn doing(self, what: impl FnOnce() -> String) -> Result<T> {
        self.map_err(|error| error.into().doing(what()))
    }
}

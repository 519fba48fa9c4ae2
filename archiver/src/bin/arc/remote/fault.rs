//! What goes wrong on the network. The words are ours, so that no server can echo a secret.

use std::time::Duration;
use std::{fmt, io};

pub type Result<T> = std::result::Result<T, Fault>;

#[derive(Clone, Debug)]
pub struct Fault {
    pub kind: Kind,
    pub cause: String,
    hint: Option<&'static str>,
}

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Kind {
    /// Another attempt may do better, after at least this long.
    Passing(Duration),
    /// The same, but this one has cost a whole time-out.
    Stall,
    /// Nothing answers at that address.
    Unreachable,
    /// There is no such object.
    Absent,
    /// The server will not say whether there is.
    Denied,
    /// The object is not the one that the request's condition names.
    Conflict,
    /// The range starts beyond the object's end.
    BeyondEnd,
    /// Anything else that no further attempt will change.
    Lasting,
}

impl Fault {
    pub fn new(kind: Kind, cause: impl fmt::Display) -> Self {
        Self { kind, cause: cause.to_string(), hint: None }
    }

    pub fn passing(cause: impl fmt::Display) -> Self {
        Self::new(Kind::Passing(Duration::ZERO), cause)
    }

    pub fn lasting(cause: impl fmt::Display) -> Self {
        Self::new(Kind::Lasting, cause)
    }

    /// Adds advice unless there is some already.
    pub fn or_hint(self, hint: &'static str) -> Self {
        Self { hint: self.hint.or(Some(hint)), ..self }
    }

    /// Puts `context` before the cause.
    pub fn within(self, context: impl fmt::Display) -> Self {
        Self { cause: format!("{context}: {}", self.cause), ..self }
    }

    /// Whether the object is not there, as far as the server lets on.
    pub fn is_absence(&self) -> bool {
        matches!(self.kind, Kind::Absent | Kind::Denied)
    }
}

impl fmt::Display for Fault {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.write_str(&self.cause)?;
        self.hint.map_or(Ok(()), |hint| write!(f, "\n  hint: {hint}"))
    }
}

/// The kind tells the library that the store is lost, and that this is no damage.
impl From<Fault> for io::Error {
    fn from(fault: Fault) -> Self {
        let text = match fault.hint {
            Some(hint) => format!("{}; {hint}", fault.cause),
            None => fault.cause,
        };
        Self::new(io::ErrorKind::ConnectionAborted, text)
    }
}

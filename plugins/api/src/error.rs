//! How a codec fails.

use std::fmt;

/// The result of a codec's work.
pub type Result<T> = std::result::Result<T, Error>;

/// Why a codec produced nothing.
#[derive(Clone, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub enum Error {
    /// The encoder does not handle this data. Nothing is wrong; another codec gets it.
    Declined,
    /// The parameters or the data are not something that the encoder writes.
    Corrupt(String),
    /// An option has a value that the codec does not take.
    BadOption(String),
    /// Anything else, such as a library that failed.
    Failed(String),
}

impl Error {
    /// An [`Error::Corrupt`] that says what is wrong, as in "a match starts before the block".
    #[cold]
    pub fn corrupt(what: impl fmt::Display) -> Self {
        Self::Corrupt(what.to_string())
    }

    /// An [`Error::Failed`] with its cause.
    #[cold]
    pub fn failed(cause: impl fmt::Display) -> Self {
        Self::Failed(cause.to_string())
    }
}

impl fmt::Display for Error {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        match self {
            Self::Declined => f.write_str("it does not handle this data"),
            Self::Corrupt(what) => write!(f, "corrupt data: {what}"),
            Self::BadOption(what) | Self::Failed(what) => f.write_str(what),
        }
    }
}

impl std::error::Error for Error {}

//! How a codec fails.

use std::any::Any;
use std::fmt;

/// The result of a codec's work.
pub type Result<T> = std::result::Result<T, Error>;

/// Why a codec produced nothing.
#[derive(Clone, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub enum Error {
    /// The encoder does not handle this data. Nothing is wrong; another codec gets it.
    /// [`Input::decline`](crate::Input::decline) gives it with a reason.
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

/// The text of a caught panic.
pub(crate) fn panic_message(payload: &(dyn Any + Send)) -> &str {
    let formatted = payload.downcast_ref::<String>().map(String::as_str);
    formatted.or_else(|| payload.downcast_ref::<&str>().copied()).unwrap_or("no message")
}

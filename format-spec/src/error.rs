//! Why bytes are not a valid archive.

/// The result of reading a structure.
pub type Result<T> = std::result::Result<T, Error>;

/// What is wrong with the bytes.
#[derive(Clone, Debug, PartialEq, Eq, thiserror::Error)]
#[non_exhaustive]
pub enum Error {
    /// There are no bytes at all.
    #[error("it is empty")]
    Empty,
    /// The magic is that of another format, named here.
    #[error("it is {0}, not an arc archive")]
    Foreign(&'static str),
    /// The magic is unknown.
    #[error("it is not an arc archive")]
    NotAnArchive,
    /// A later release wrote it, using the thing named here.
    #[error("it uses {0}, which this version of arc does not know")]
    Newer(String),
    /// The bytes end within the structure.
    #[error("it is cut short")]
    Truncated,
    /// A CRC-32 does not match.
    #[error("its checksum does not match")]
    Checksum,
    /// A field exceeds one of the [`limits`](crate::limits).
    #[error("{field} is {value}, beyond the limit of {limit}")]
    Limit {
        /// What was counted.
        field: &'static str,
        /// The count that the archive claims.
        value: u64,
        /// The most that is allowed.
        limit: u64,
    },
    /// A field has a value that no writer gives it.
    #[error("{0} is malformed")]
    Malformed(&'static str),
}

/// Passes `value` through if it is within `limit`.
pub(crate) fn within(field: &'static str, value: u64, limit: u64) -> Result<u64> {
    if value <= limit { Ok(value) } else { Err(Error::Limit { field, value, limit }) }
}

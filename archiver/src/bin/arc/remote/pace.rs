//! The choice between speed and few requests.

#[derive(Clone, Copy, PartialEq, Eq)]
pub enum Pace {
    /// Many ranges at once.
    Parallel,
    /// As few requests as may be, each read as a stream. That suits one file.
    Sparing,
}

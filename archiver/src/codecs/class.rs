//! The kinds of data that are kept in blocks apart.

/// Data of one class shares blocks.
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord, Hash)]
pub enum Class {
    Text,
    Binary,
    /// Compressed or encrypted, by the look of it.
    Noise,
    /// A large file that no specialist knows.
    Large,
    /// The candidate with this index recognises it.
    Recognised(usize),
    /// The user's pipeline recognises it.
    Forced,
}

//! What the caller of a failed operation could do about it.

use std::fmt;

use crate::text::mebibytes;

/// An option or an operation that would help after an [`Error`](crate::Error).
///
/// The library words it without knowing the program that calls it. A command names its flag instead.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub enum Remedy {
    /// Allow the new archive to replace a file.
    Overwrite,
    /// Say whether existing files are to be replaced or kept.
    ReplaceOrSkip,
    /// Allow this many bytes of memory.
    Memory(u64),
    /// Give the passphrase.
    Passphrase,
    /// Give an age identity.
    Identity,
    /// Allow a lossy codec.
    AllowLossy,
    /// Let the decoders run that the archive carries.
    AllowEmbedded,
    /// Load the plugin that has a codec.
    LoadPlugin,
    /// Look up the names of the codecs.
    ListCodecs,
    /// Look up the stored paths.
    ListEntries,
    /// Create the archive first.
    Create,
    /// Repair the archive.
    Repair,
    /// Extract the files that are left.
    Salvage,
    /// Open the generation with this number.
    Generation(u32),
    /// Name the inputs from a folder above them all.
    CommonFolder,
    /// Follow symbolic links.
    Dereference,
    /// Store a stream under a name.
    Stream,
}

impl fmt::Display for Remedy {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.write_str(match self {
            Self::Overwrite => "allow it to be replaced",
            Self::ReplaceOrSkip => "have existing files replaced, or skipped",
            Self::Memory(bytes) => return write!(f, "allow {} of memory", mebibytes(*bytes)),
            Self::Passphrase => "give the passphrase",
            Self::Identity => "give an age identity",
            Self::AllowLossy => "allow lossy codecs if that is what you want",
            Self::AllowEmbedded => "allow embedded decoders, or load the plugin",
            Self::LoadPlugin => "load the plugin that has it",
            Self::ListCodecs => "the registry lists the codecs",
            Self::ListEntries => "the archive's entries have the stored paths",
            Self::Create => "create the archive first",
            Self::Repair => "repair it, or extract what is left and create a new archive",
            Self::Salvage => "extraction restores the files that the damage spared",
            Self::Generation(number) => return write!(f, "generation {number} can be opened"),
            Self::CommonFolder => "name them from a folder above both",
            Self::Dereference => "links can be followed instead",
            Self::Stream => "its bytes can be stored as a stream",
        })
    }
}

//! What a codec says about itself.

use crate::Signature;

/// A codec's identity, abilities and options.
#[derive(Clone, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub struct Descriptor {
    /// Lower-case letters, digits, `-` and `_`, at most 64 of them. A third party's name also has
    /// a dot, as in `acme.dicom`.
    pub name: String,
    /// The version of the bitstream. When stored bytes change their meaning, this goes up and the
    /// old decoder stays, as a decode-only codec.
    pub version: u32,
    /// One line for `arc codecs`.
    pub summary: String,
    /// The keys that `--codec name:key=value` accepts.
    pub options: Vec<OptionSpec>,
    /// It prepares data for another codec rather than shrinking it.
    pub transform: bool,
    /// It wants each file that it recognises in blocks of its own, with an
    /// [`Origin`](crate::Origin), instead of many such files joined in a solid block.
    pub per_file: bool,
    /// Decoding gives an approximation of the input, of the same length. It enters no trial.
    pub lossy: bool,
    /// It only opens existing archives.
    pub decode_only: bool,
    /// Where one of these occurs in a file, the host calls [`Codec::find`](crate::Codec::find).
    pub signatures: Vec<Signature>,
}

/// One option of a codec.
#[derive(Clone, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub struct OptionSpec {
    /// The word before the `=`.
    pub key: String,
    /// The value that applies when none is given, for display.
    pub default: String,
    /// What it does and which values it takes.
    pub help: String,
}

impl Descriptor {
    /// Describes a lossless coder without options.
    pub fn new(name: &str, version: u32, summary: &str) -> Self {
        Self {
            name: name.into(),
            version,
            summary: summary.into(),
            options: Vec::new(),
            transform: false,
            per_file: false,
            lossy: false,
            decode_only: false,
            signatures: Vec::new(),
        }
    }

    /// Adds an option.
    #[must_use]
    pub fn option(mut self, key: &str, default: &str, help: &str) -> Self {
        self.options.push(OptionSpec {
            key: key.into(),
            default: default.into(),
            help: help.into(),
        });
        self
    }

    /// Adds a signature: content that the codec knows has `bytes` at `offset`.
    #[must_use]
    pub fn signature(mut self, offset: usize, bytes: &[u8]) -> Self {
        self.signatures.push(Signature { offset, bytes: bytes.into() });
        self
    }

    /// Sets [`transform`](#structfield.transform).
    #[must_use]
    pub fn transform(self) -> Self {
        Self { transform: true, ..self }
    }

    /// Sets [`per_file`](#structfield.per_file).
    #[must_use]
    pub fn per_file(self) -> Self {
        Self { per_file: true, ..self }
    }

    /// Sets [`lossy`](#structfield.lossy).
    #[must_use]
    pub fn lossy(self) -> Self {
        Self { lossy: true, ..self }
    }

    /// Sets [`decode_only`](#structfield.decode_only).
    #[must_use]
    pub fn decode_only(self) -> Self {
        Self { decode_only: true, ..self }
    }
}

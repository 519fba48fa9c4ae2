//! What to store, and how.

use std::path::PathBuf;
use std::time::SystemTime;

use crate::codecs::Settings;
use crate::{Encryption, TrialMode};

/// Options for [`create`](crate::Archiver::create), [`add`](crate::Archiver::add) and
/// [`explain`](crate::Archiver::explain). Start from the default and set fields.
#[derive(Clone, Debug)]
#[non_exhaustive]
pub struct CreateOptions {
    /// From 0, which stores, and 1, the fastest, to 9, the smallest. The default is 5.
    pub level: u8,
    /// A pipeline to use instead of a trial, such as `bwt+mtf+rle+huffman`. Data that it declines
    /// or expands stands trial as usual.
    pub codec: Option<String>,
    /// How much of the data the trial looks at.
    pub trial: TrialMode,
    /// Whether small files share blocks. On by default.
    pub solid: bool,
    /// Whether every block is decoded and compared before it is written. On by default.
    pub verify: bool,
    /// Allows `codec` to be a lossy one.
    pub lossy: bool,
    /// The folder that relative inputs start from, instead of the current one.
    pub directory: Option<PathBuf>,
    /// Globs for paths to leave out. One without a leading `/` or `./` matches at any depth.
    pub exclude: Vec<String>,
    /// Leaves out what `.gitignore` files name.
    pub gitignore: bool,
    /// The time to record for every entry, instead of its own.
    pub mtime: Option<SystemTime>,
    /// Makes `add` read every file, and compare it with what the archive really decodes to.
    pub reread: bool,
    /// Lets `create` replace an existing file.
    pub overwrite: bool,
    /// Percent of parity to add, for [`repair`](crate::Archiver::repair). Unless this is set, `add`
    /// keeps what the archive has.
    pub recovery: Option<f64>,
    /// Encrypts a new archive.
    pub encryption: Option<Encryption>,
}

impl<'a> From<&'a CreateOptions> for Settings<'a> {
    fn from(options: &'a CreateOptions) -> Self {
        let CreateOptions { level, trial, verify, lossy, .. } = *options;
        Self { level, codec: options.codec.as_deref(), trial, verify, lossy }
    }
}

impl Default for CreateOptions {
    fn default() -> Self {
        Self {
            level: 5,
            codec: None,
            trial: TrialMode::Sample,
            solid: true,
            verify: true,
            lossy: false,
            directory: None,
            exclude: Vec::new(),
            gitignore: false,
            mtime: None,
            reread: false,
            overwrite: false,
            recovery: None,
            encryption: None,
        }
    }
}

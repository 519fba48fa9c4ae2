//! What to store, and how.

use std::path::PathBuf;
use std::time::SystemTime;

use arc_format::{Details, Indexed, limits};

use crate::codecs::Settings;
use crate::source::stored_time;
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
    /// The bytes that blocks aim for, from 64 KiB to 128 MiB, instead of what the level chooses. A
    /// picture or the like that a specialist takes whole still has one block, of its own.
    pub block_size: Option<u64>,
    /// Whether every block is decoded and compared before it is written. On by default.
    pub verify: bool,
    /// Allows `codec` to be a lossy one.
    pub lossy: bool,
    /// The folder that relative inputs start from, instead of the current one.
    pub directory: Option<PathBuf>,
    /// Globs for paths to leave out. One without a leading `/` or `./` matches at any depth. One
    /// with a leading `/` may also be a full path on disk.
    pub exclude: Vec<String>,
    /// Leaves out what git ignores.
    pub gitignore: bool,
    /// Leaves out all that is in a folder with a `CACHEDIR.TAG`, but for that file.
    pub exclude_caches: bool,
    /// Enters no folder that lies on another file system than its input.
    pub one_file_system: bool,
    /// Stores what symbolic links lead to, instead of the links.
    pub dereference: bool,
    /// Reports an input that cannot be found as a problem, and goes on without it.
    pub skip_missing: bool,
    /// Also stores the process's standard input, as a file with this path.
    pub stdin: Option<PathBuf>,
    /// Makes `add` remove what is left out, instead of carrying it over.
    pub drop_excluded: bool,
    /// Makes `add` refuse to remove more than this percentage of the files within its inputs.
    pub max_removed: Option<f64>,
    /// The time to record for every entry, instead of its own.
    pub mtime: Option<SystemTime>,
    /// The time to record for the generation. By default `add` records when it ran, or else
    /// `mtime`, and `create` records none, so that the same input makes the same archive.
    pub time: Option<SystemTime>,
    /// Words to record with the generation.
    pub comment: String,
    /// Cuts the archive into volumes of this many bytes: `NAME`, `NAME.002` and so on. Unless this
    /// is set, `add` keeps to the size of the volumes that there are.
    pub volume_size: Option<u64>,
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
        let CreateOptions { level, block_size, trial, verify, lossy, .. } = *options;
        Self { level, block_size, codec: options.codec.as_deref(), trial, verify, lossy }
    }
}

impl CreateOptions {
    /// What the commit is to say.
    pub(crate) fn details(&self) -> crate::Result<Details> {
        if self.comment.len() as u64 > limits::COMMENT_LEN {
            return Err(crate::Error::invalid("a comment may have 65,536 bytes at most"));
        }
        let mut details = Details::default();
        details.time = self.time.map(|time| stored_time(time).seconds);
        details.comment = self.comment.clone().into();
        (details.level, details.indexed) = (Some(self.level), Indexed::Own);
        Ok(details)
    }

    /// The share of parity in hundredths of a percent, if one is asked for.
    pub(crate) fn recovery_share(&self) -> crate::Result<Option<u16>> {
        match self.recovery {
            Some(percent @ 0.0..=100.0) => Ok(Some((percent * 100.0).ceil() as u16)),
            Some(_) => Err(crate::Error::invalid("the share of parity must be from 0% to 100%")),
            None => Ok(None),
        }
    }
}

impl Default for CreateOptions {
    fn default() -> Self {
        Self {
            level: 5,
            codec: None,
            trial: TrialMode::Sample,
            solid: true,
            block_size: None,
            verify: true,
            lossy: false,
            directory: None,
            exclude: Vec::new(),
            gitignore: false,
            exclude_caches: false,
            one_file_system: false,
            dereference: false,
            skip_missing: false,
            stdin: None,
            drop_excluded: false,
            max_removed: None,
            mtime: None,
            time: None,
            comment: String::new(),
            volume_size: None,
            reread: false,
            overwrite: false,
            recovery: None,
            encryption: None,
        }
    }
}

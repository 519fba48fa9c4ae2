//! What to extract, and what to do where names are taken.

use std::path::PathBuf;

use crate::Slice;

/// Options for [`extract`](crate::Archive::extract). Start from the default and set fields.
#[derive(Clone, Debug, Default)]
#[non_exhaustive]
pub struct ExtractOptions {
    /// Paths, folders or globs, as [`select`](crate::Archive::select) takes them. None means everything.
    pub paths: Vec<PathBuf>,
    /// Globs for paths to leave out, as [`create`](crate::CreateOptions::exclude) takes them.
    pub exclude: Vec<String>,
    /// The number of leading names to drop from each path.
    pub strip_components: usize,
    /// What to do where a name is taken. Folders always merge.
    pub existing: Existing,
    /// Extracts only this part of what is chosen, while other processes extract the others.
    pub slice: Option<Slice>,
}

/// What to do with an entry whose name is taken in the destination.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
#[non_exhaustive]
pub enum Existing {
    /// Leave what is there, and report a problem.
    #[default]
    Report,
    /// Leave what is there.
    Skip,
    /// Replace what is there, unless it is a folder with something in it.
    Replace,
}

//! A path that the user gave.

use std::path::{Path, PathBuf};

use crate::{stored_path, sys};

#[derive(Clone, Debug)]
pub struct Root {
    pub disk: PathBuf,
    pub stored: Vec<u8>,
    /// It is taken by itself: a folder without what is in it, or a link without what it leads to.
    pub is_alone: bool,
}

impl Root {
    /// How the path of something that is taken alone ends. For a folder it is still a valid path.
    pub const ALONE: &str = "/././.";

    /// A relative `input` starts from `directory`, if that is given.
    pub fn new(input: &Path, directory: Option<&Path>) -> Self {
        let own = input.as_os_str().as_encoded_bytes().strip_suffix(Self::ALONE.as_bytes());
        let (is_alone, is_through_link) =
            (own.is_some(), own.is_some_and(|own| own.ends_with(b"/") || own.ends_with(b"/.")));
        // Only a folder that may be entered can be looked at under a path with that end.
        let input = if is_alone && !is_through_link { input.components().as_path() } else { input };
        let disk = directory.map_or_else(|| input.to_owned(), |base| base.join(input));
        Self { disk: sys::locate_input(disk), stored: sys::stored(input), is_alone }
    }

    /// Where the entry stored as `path`, at or below this root, is on disk.
    pub fn locate(&self, path: &[u8]) -> PathBuf {
        match stored_path::below(path, &self.stored) {
            Some([]) | None => self.disk.clone(),
            Some(rest) => sys::locate(&self.disk, rest),
        }
    }

    /// Its full paths without their first `/`: as it was spelled, as the shell spells the current
    /// folder, and with no link in it.
    pub fn full_paths(&self) -> Vec<Vec<u8>> {
        let shells = std::env::var_os("PWD").map(|current| Path::new(&current).join(&self.disk));
        let real = self.disk.canonicalize().ok();
        let shells = shells.filter(|path| real.is_some() && path.canonicalize().ok() == real);
        let spelled = std::path::absolute(&self.disk).ok();
        let mut paths: Vec<_> = [spelled, shells, real]
            .into_iter()
            .flatten()
            .filter(|path| !path.iter().any(|name| name == ".."))
            .map(|path| stored_path::normalise(&sys::portable_path(&path)))
            .collect();
        paths.dedup();
        paths
    }
}

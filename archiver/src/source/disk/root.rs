//! A path that the user gave.

use std::path::{Path, PathBuf};

use crate::{stored_path, sys};

#[derive(Clone, Debug)]
pub struct Root {
    pub disk: PathBuf,
    pub stored: Vec<u8>,
    /// It is a folder that is taken without what is in it.
    pub is_alone: bool,
}

impl Root {
    /// How the path of a folder that is taken alone ends. It is still that folder's path.
    pub const ALONE: &str = "/././.";

    /// A relative `input` starts from `directory`, if that is given.
    pub fn new(input: &Path, directory: Option<&Path>) -> Self {
        let disk = directory.map_or_else(|| input.to_owned(), |base| base.join(input));
        let is_alone = input.as_os_str().as_encoded_bytes().ends_with(Self::ALONE.as_bytes());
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

//! Comparing trees on disk.

use std::collections::{BTreeMap, BTreeSet};
use std::fs;
use std::os::unix::fs::MetadataExt;
use std::path::{Path, PathBuf};

/// What must survive of one entry.
#[derive(Debug, PartialEq, Eq)]
pub struct Node {
    /// With the type bits.
    pub mode: u32,
    pub mtime: (i64, i64),
    pub content: Option<blake3::Hash>,
    pub target: Option<PathBuf>,
}

/// Every entry at and below `root`, by its relative path.
pub fn snapshot(root: &Path) -> BTreeMap<PathBuf, Node> {
    let node = |entry: walkdir::Result<walkdir::DirEntry>| {
        let entry = entry.unwrap();
        let (path, status) = (entry.path(), entry.metadata().unwrap());
        let content = status.is_file().then(|| blake3::hash(&fs::read(path).unwrap()));
        let node = Node {
            mode: status.mode(),
            mtime: (status.mtime(), status.mtime_nsec()),
            content,
            target: path.read_link().ok(),
        };
        (path.strip_prefix(root).unwrap().to_owned(), node)
    };
    walkdir::WalkDir::new(root).follow_root_links(false).into_iter().map(node).collect()
}

#[track_caller]
pub fn assert_same(expected: &Path, found: &Path) {
    let (expected, found) = (snapshot(expected), snapshot(found));
    for path in expected.keys().chain(found.keys()) {
        assert_eq!(expected.get(path), found.get(path), "{path:?} differs");
    }
}

/// The names of each file below `root`, by their relative paths.
pub fn hard_links(root: &Path) -> BTreeSet<BTreeSet<PathBuf>> {
    let mut files = BTreeMap::<u64, BTreeSet<PathBuf>>::new();
    for entry in walkdir::WalkDir::new(root).into_iter().map(Result::unwrap) {
        let names = files.entry(entry.metadata().unwrap().ino()).or_default();
        names.insert(entry.path().strip_prefix(root).unwrap().into());
    }
    files.into_values().collect()
}

//! Comparing trees on disk.

use std::collections::{BTreeMap, BTreeSet};
use std::fs;
use std::path::{Path, PathBuf};
use std::time::SystemTime;

/// What must survive of one entry.
#[derive(Debug, PartialEq, Eq)]
pub struct Node {
    /// With the type bits. On Windows, the attributes.
    pub mode: u32,
    pub mtime: SystemTime,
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
            mode: mode(&status),
            mtime: status.modified().unwrap(),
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
        let names = files.entry(file_number(entry.path())).or_default();
        names.insert(entry.path().strip_prefix(root).unwrap().into());
    }
    files.into_values().collect()
}

#[cfg(unix)]
fn mode(status: &fs::Metadata) -> u32 {
    std::os::unix::fs::MetadataExt::mode(status)
}

#[cfg(windows)]
fn mode(status: &fs::Metadata) -> u32 {
    use windows_sys::Win32::Storage::FileSystem::{
        FILE_ATTRIBUTE_DIRECTORY, FILE_ATTRIBUTE_READONLY,
    };
    let attributes = std::os::windows::fs::MetadataExt::file_attributes(status);
    attributes & (FILE_ATTRIBUTE_DIRECTORY | FILE_ATTRIBUTE_READONLY)
}

/// The number that all names of a file share.
#[cfg(unix)]
pub fn file_number(path: &Path) -> u64 {
    std::os::unix::fs::MetadataExt::ino(&path.symlink_metadata().unwrap())
}

#[cfg(windows)]
#[expect(unsafe_code, reason = "the standard library does not give the number")]
pub fn file_number(path: &Path) -> u64 {
    use std::os::windows::fs::OpenOptionsExt;
    use std::os::windows::io::AsRawHandle;

    use windows_sys::Win32::Storage::FileSystem::{
        FILE_FLAG_BACKUP_SEMANTICS, GetFileInformationByHandle,
    };
    let file = fs::File::options().read(true).custom_flags(FILE_FLAG_BACKUP_SEMANTICS).open(path);
    let (file, mut found) = (file.unwrap(), Default::default());
    // SAFETY: the handle is open, and the call fills in `found`.
    assert_ne!(unsafe { GetFileInformationByHandle(file.as_raw_handle(), &mut found) }, 0);
    u64::from(found.nFileIndexHigh) << 32 | u64::from(found.nFileIndexLow)
}

//! Paths as archives hold them: names joined by `/`, relative, in any encoding.

use std::cmp::Ordering;

use crate::{Error, Result};

/// The stored form of a path that a user gave: no root, no `.`, and nothing up to the last `..`.
/// It is empty for a folder whose content goes to the top of the archive.
pub fn normalise(path: &[u8]) -> Vec<u8> {
    let names: Vec<&[u8]> = names(path).filter(|&name| !matches!(name, b"" | b".")).collect();
    let start = names.iter().rposition(|&name| name == b"..").map_or(0, |up| up + 1);
    names[start..].join(&b'/')
}

/// Whether `path` stays below the folder that it is relative to.
pub fn is_safe(path: &[u8]) -> bool {
    names(path).all(|name| !matches!(name, b"" | b"." | b".."))
}

/// Refuses a path that could lead out of a destination.
pub fn check(path: &[u8]) -> Result<()> {
    if is_safe(path) {
        Ok(())
    } else {
        Err(Error::invalid("its path is absolute or holds . or .., which is unsafe"))
    }
}

pub fn names(path: &[u8]) -> impl DoubleEndedIterator<Item = &[u8]> {
    path.split(|&byte| byte == b'/')
}

/// The folder, which is empty at the top, and the last name.
pub fn split(path: &[u8]) -> (&[u8], &[u8]) {
    match path.iter().rposition(|&byte| byte == b'/') {
        Some(slash) => (&path[..slash], &path[slash + 1..]),
        None => (&[], path),
    }
}

pub fn join(folder: &[u8], name: &[u8]) -> Vec<u8> {
    if folder.is_empty() || name.is_empty() {
        [folder, name].concat()
    } else {
        [folder, name].join(&b'/')
    }
}

/// `path` and each folder above it, innermost first.
pub fn ancestors(path: &[u8]) -> impl Iterator<Item = &[u8]> {
    std::iter::successors(Some(path), |path| Some(split(path).0))
        .take_while(|path| !path.is_empty())
}

/// What follows `folder` in `path`, if `path` is that folder or lies within it.
pub fn below<'a>(path: &'a [u8], folder: &[u8]) -> Option<&'a [u8]> {
    match path.strip_prefix(folder)? {
        rest if rest.is_empty() || folder.is_empty() => Some(rest),
        rest => rest.strip_prefix(b"/"),
    }
}

/// Orders paths so that a folder's content follows it directly.
pub fn compare(a: &[u8], b: &[u8]) -> Ordering {
    let key = |byte: u8| if byte == b'/' { 0 } else { byte };
    // Sorted paths share long prefixes, which are skipped a word at a time.
    let words = a.as_chunks::<8>().0.iter().zip(b.as_chunks::<8>().0);
    let same = words.take_while(|(a, b)| a == b).count() * 8;
    a[same..].iter().copied().map(key).cmp(b[same..].iter().copied().map(key))
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn normalised_paths_stay_inside() {
        for (given, stored) in
            [("/a//b/", "a/b"), ("./a/./b", "a/b"), ("../x/../y/z", "y/z"), (".", "")]
        {
            assert_eq!(normalise(given.as_bytes()), stored.as_bytes());
        }
    }

    #[test]
    fn content_follows_its_folder() {
        let mut paths = ["long-name.txt", "long-name/b", "long-name", "long-name-2"];
        paths.sort_by(|a, b| compare(a.as_bytes(), b.as_bytes()));
        assert_eq!(paths, ["long-name", "long-name/b", "long-name-2", "long-name.txt"]);
    }
}

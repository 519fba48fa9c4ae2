//! What a symbolic link leads to within its archive. Windows has one kind of link for files and
//! another for folders.

use arc_format::{Entry, Kind};

use crate::read::Tree;
use crate::stored_path;

/// Whether `link` leads to a folder, or nothing if it leads to no entry.
pub fn leads_to_folder(link: &Entry, tree: &Tree) -> Option<bool> {
    /// As many links as Linux follows.
    const MAX_LINKS: usize = 40;
    let (folder, name) = stored_path::split(&link.path);
    let (mut place, mut ahead, mut followed) = (folder.to_vec(), vec![name], 0);
    while let Some(name) = ahead.pop() {
        match name {
            b"" | b"." => continue,
            b".." if place.is_empty() => return None,
            b".." => {
                place.truncate(stored_path::split(&place).0.len());
                continue;
            }
            _ => {}
        }
        let path = stored_path::join(&place, name);
        let first = tree.at_or_below(&path).first()?;
        match &first.kind {
            // A folder need not have an entry of its own.
            _ if *first.path != *path => place = path,
            Kind::Directory => place = path,
            Kind::Symlink(target) if target.starts_with(b"/") || followed == MAX_LINKS => {
                return None;
            }
            Kind::Symlink(target) => {
                ahead.extend(stored_path::names(target).rev());
                followed += 1;
            }
            _ => return Some(false),
        }
    }
    Some(true)
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn links_are_followed_within_the_archive() {
        let entry =
            |path: &str, kind| Entry { path: path.as_bytes().into(), kind, ..Entry::default() };
        let links = [
            ("a/current", "v1/", Some(true)),
            ("a/file", "current/file", Some(false)),
            ("a/implied", "../b", Some(true)),
            ("b/chain", "../a/current/.", Some(true)),
            ("b/dangling", "nothing", None),
            ("b/full", "/a", None),
            ("b/loop", "loop", None),
            ("b/outside", "../../a", None),
        ];
        let mut entries = vec![entry("a/v1", Kind::Directory), entry("a/v1/file", Kind::Fifo)];
        entries.extend(links.map(|(path, to, _)| entry(path, Kind::Symlink(to.as_bytes().into()))));
        entries.sort_by(|a, b| stored_path::compare(&a.path, &b.path));
        let tree = Tree::new([(1, entries)].into_iter());
        for (path, _, expected) in links {
            assert_eq!(
                leads_to_folder(tree.find(path.as_bytes()).unwrap(), &tree),
                expected,
                "{path}"
            );
        }
    }
}

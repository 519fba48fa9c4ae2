//! What a generation holds: by the model, and by the archive.

use std::collections::BTreeMap;
use std::fs;
use std::os::unix::fs::MetadataExt;
use std::path::{Path, PathBuf};

use arc_archiver::{Archive, Archiver, EntryKind, Key, OpenOptions};

use crate::support::Sandbox;

#[derive(Clone, Debug, PartialEq)]
enum Body {
    File(u64, blake3::Hash),
    Folder,
    Link(Vec<u8>),
}

#[derive(Clone, Debug, PartialEq)]
struct Node {
    body: Body,
    mode: u32,
    mtime: (i64, u32),
}

/// For each path, what it may be. Only the model of an unfinished generation has any doubt.
#[derive(Clone, Debug, Default, PartialEq)]
pub struct State(BTreeMap<PathBuf, Vec<Option<Node>>>);

pub fn open(sandbox: &Sandbox, key: &str, generation: Option<u32>) -> Archive {
    let mut options = OpenOptions::default();
    options.generation = generation;
    if !key.is_empty() {
        options.key = Some(Key::Identities(String::from_utf8(sandbox.read("key")).unwrap()));
    }
    Archiver::new().open(sandbox.path("a.arc"), &options).unwrap()
}

fn file(bytes: &[u8]) -> Body {
    Body::File(bytes.len() as u64, blake3::hash(bytes))
}

impl State {
    pub fn read(sandbox: &Sandbox, key: &str, generation: u32) -> Self {
        let archive = open(sandbox, key, Some(generation));
        let node = |entry: arc_archiver::Entry<'_>| {
            let body = match entry.kind() {
                EntryKind::Directory => Body::Folder,
                EntryKind::Symlink(target) => Body::Link(target.into()),
                _ => {
                    let mut bytes = vec![0; entry.size() as usize];
                    entry.reader().unwrap().read_at(&mut bytes, 0).unwrap();
                    assert_eq!(Some(crc32fast::hash(&bytes)), entry.crc32());
                    file(&bytes)
                }
            };
            (
                entry.path().into(),
                vec![Some(Node { body, mode: entry.mode(), mtime: entry.mtime() })],
            )
        };
        Self(archive.entries().map(node).collect())
    }

    /// This state, with `input` as it is on disk.
    pub fn after_add(&self, sandbox: &Sandbox, input: &str) -> Self {
        let (mut state, input) = (self.clone(), Path::new(input));
        state.0.retain(|path, nodes| {
            let is_folder = nodes.iter().flatten().any(|node| node.body == Body::Folder);
            !path.starts_with(input) && (is_folder || !input.starts_with(path))
        });
        for found in walkdir::WalkDir::new(sandbox.path(input))
            .follow_root_links(false)
            .into_iter()
            .flatten()
        {
            let status = found.metadata().unwrap();
            let body = match found.path().read_link() {
                Ok(target) => Body::Link(target.into_os_string().into_encoded_bytes()),
                Err(_) if status.is_dir() => Body::Folder,
                Err(_) => file(&fs::read(found.path()).unwrap()),
            };
            let node = Node {
                body,
                mode: status.mode() & 0o7777,
                mtime: (status.mtime(), status.mtime_nsec() as u32),
            };
            state.0.insert(
                found.path().strip_prefix(sandbox.path("")).unwrap().into(),
                vec![Some(node)],
            );
        }
        state
    }

    pub fn paths(&self) -> impl Iterator<Item = &Path> {
        self.0.keys().map(PathBuf::as_path)
    }

    fn choices(&self, path: &Path) -> Vec<Option<Node>> {
        self.0.get(path).cloned().unwrap_or(vec![None])
    }

    /// Each path as in this state, or as in the other.
    pub fn or(self, other: Self) -> Self {
        let both = |path: &Path| (path.into(), [self.choices(path), other.choices(path)].concat());
        Self(self.paths().chain(other.paths()).map(both).collect())
    }

    /// `arc diff` has named each path whose type or content differs, with what has become of it.
    pub fn assert_differs(&self, later: &Self, changes: &[serde_json::Value]) {
        let body = |state: &Self, path: &Path| state.choices(path).remove(0).map(|node| node.body);
        let change = |path: &Path| match (body(self, path), body(later, path)) {
            (before, after) if before == after => None,
            (None, _) => Some("added"),
            (_, None) => Some("removed"),
            _ => Some("changed"),
        };
        let all = self.paths().chain(later.paths());
        let expected: BTreeMap<_, _> =
            all.filter_map(|path| Some((path.to_str()?, change(path)?))).collect();
        let named = changes.iter().filter(|it| it["content"] == true);
        let named = named.filter_map(|it| Some((it["path"].as_str()?, it["change"].as_str()?)));
        assert_eq!(named.collect::<BTreeMap<_, _>>(), expected);
    }

    /// Each path is as it was before, or as it was meant to be, and none lies below a file.
    pub fn assert_between(&self, before: &Self, intended: &Self) {
        let allowed = before.clone().or(intended.clone());
        for path in self.paths().chain(allowed.paths()) {
            let found = &self.choices(path)[0];
            assert!(allowed.choices(path).contains(found), "{path:?} is {found:?}");
            let mut above = path.ancestors().skip(1).flat_map(|it| self.choices(it)).flatten();
            assert!(found.is_none() || above.all(|it| it.body == Body::Folder), "{path:?}");
        }
    }
}

//! Entries that the caller supplies.

use std::collections::HashMap;
use std::io;
use std::sync::Arc;

use arc_format::{Attribute, Kind, Owner, Time, limits};

use super::file::{Opener, SourceFile};
use super::item::{Item, Listing, Scope, Traits, link_group};
use crate::kind::EntryKind;
use crate::pattern::Excludes;
use crate::text::escape;
use crate::{Error, Result, stored_path, tables};

/// Entries and their bytes, from anywhere: a database, another archive, memory.
///
/// ```
/// use std::io::{self, Read};
/// use arc_archiver::{EntryKind, Source, SourceEntry, SourceFile};
///
/// struct Greeting;
///
/// impl Source for Greeting {
///     fn entries(&self, each: &mut dyn FnMut(SourceEntry<'_>)) -> io::Result<()> {
///         let mut entry = SourceEntry::new(b"hello.txt", EntryKind::File);
///         entry.size = Some(5);
///         each(entry);
///         Ok(())
///     }
///
///     fn open(&self, _path: &[u8]) -> io::Result<Box<dyn SourceFile + '_>> {
///         Ok(Box::new(Greeting))
///     }
/// }
///
/// impl SourceFile for Greeting {
///     fn read_at(&self, buffer: &mut [u8], offset: u64) -> io::Result<usize> {
///         b"hello".get(offset as usize..).unwrap_or_default().read(buffer)
///     }
/// }
/// ```
pub trait Source: Sync {
    /// Gives every entry to `each`, in any order. Of two with one path, the later counts. One that
    /// is unsafe or lies below a file or a link is left out, and named among the problems.
    fn entries(&self, each: &mut dyn FnMut(SourceEntry<'_>)) -> io::Result<()>;

    /// Opens the file that was given as `path`. Files are opened in any order, on any thread, and
    /// more than once unless they have no size.
    fn open(&self, path: &[u8]) -> io::Result<Box<dyn SourceFile + '_>>;

    /// Whether the entries are all that some folder holds, so that a name which is not among them
    /// is gone. If not, each of their first names counts as an input of its own.
    fn is_whole_folder(&self) -> bool {
        true
    }
}

/// One entry of a [`Source`]. Start from [`new`](Self::new) and set fields.
#[derive(Clone, Debug)]
#[non_exhaustive]
pub struct SourceEntry<'a> {
    /// Names joined by `/`. One that is empty, `.` or `..` is refused.
    pub path: &'a [u8],
    /// The type.
    pub kind: EntryKind<'a>,
    /// A file's length. One without is read once, from its start to its end.
    pub size: Option<u64>,
    /// The file may have holes.
    pub sparse: bool,
    /// The Unix permissions, with the setuid, setgid and sticky bits.
    pub mode: u32,
    /// The owner's number, and its name, which may be empty.
    pub user: (u32, &'a [u8]),
    /// The group's number, and its name, which may be empty.
    pub group: (u32, &'a [u8]),
    /// The time of the last change: seconds since 1970 in UTC, and nanoseconds after those.
    pub mtime: (i64, u32),
    /// The names and values of its extended attributes.
    pub attributes: Vec<(&'a [u8], &'a [u8])>,
    /// A number that the hard-linked names of one file share.
    pub link_group: Option<u64>,
    /// A number that differs whenever the file's content does. Without one, `add` reads the file.
    pub version: Option<u64>,
    /// Why the source cannot supply it. It is left out then, and named among the problems.
    pub fault: Option<&'a str>,
}

impl<'a> SourceEntry<'a> {
    /// An entry of root's from 1970, which everybody may read.
    pub fn new(path: &'a [u8], kind: EntryKind<'a>) -> Self {
        Self {
            path,
            kind,
            size: None,
            sparse: false,
            mode: if kind == EntryKind::Directory { 0o755 } else { 0o644 },
            user: (0, b""),
            group: (0, b""),
            mtime: (0, 0),
            attributes: Vec::new(),
            link_group: None,
            version: None,
            fault: None,
        }
    }

    /// Refuses what no archive can hold.
    fn check(&self) -> Result<()> {
        const NANOS: u32 = 1_000_000_000;
        if let Some(fault) = self.fault {
            return Err(Error::invalid(fault));
        }
        let target = if let EntryKind::Symlink(target) = self.kind { target } else { b"" };
        let names = self.attributes.iter().map(|&(name, _)| name);
        for name in names.chain([self.path, target, self.user.1, self.group.1]) {
            if name.contains(&0) {
                return Err(Error::invalid("one of its names holds a zero byte"));
            }
            if name.len() as u64 > limits::PATH_LEN {
                return Err(Error::invalid("one of its names is longer than an archive can hold"));
            }
        }
        if self.mode > 0o7777 || self.mtime.1 >= NANOS || self.size > Some(limits::FILE_LEN) {
            return Err(Error::invalid("its mode, its time or its size is out of range"));
        }
        if self.attributes.len() as u64 > limits::ATTRIBUTES {
            return Err(Error::invalid("it has more attributes than an archive can hold"));
        }
        stored_path::check(self.path)
    }

    fn item(&self, fixed_time: Option<Time>) -> Result<Item> {
        self.check()?;
        let attribute =
            |&(name, value): &(&[u8], &[u8])| Attribute { name: name.into(), value: value.into() };
        let mut attributes: Box<[_]> = self.attributes.iter().map(attribute).collect();
        attributes.sort();
        let ((uid, user), (gid, group)) = (self.user, self.group);
        let is_file = self.kind == EntryKind::File;
        let traits = Traits {
            kind: self.kind.stored(),
            mode: self.mode as u16,
            owner: Arc::new(Owner { uid, gid, user: user.into(), group: group.into() }),
            attributes,
            fixed_time,
            linked: self.link_group.is_some(),
            sparse: self.sparse,
            is_stream: is_file && self.size.is_none(),
            versioned: self.version.is_some(),
            ..Traits::default()
        };
        let item = Item {
            size: self.size.filter(|_| is_file).unwrap_or(0),
            mtime: Time { seconds: self.mtime.0, nanos: self.mtime.1 },
            version: self.version.unwrap_or(0),
            inode: self.link_group.unwrap_or(0),
            ..Item::new(self.path.into(), Arc::new(traits))
        };
        tables::check_fits(&item.entry_at(item.path.clone()))?;
        Ok(item)
    }
}

/// A caller's source, as the stages take it.
pub struct Foreign<'a>(pub &'a dyn Source);

impl Foreign<'_> {
    /// Entries that no archive can hold go to `refuse`.
    pub fn list(
        &self,
        excludes: &Excludes,
        fixed_time: Option<Time>,
        refuse: impl Fn(Error),
    ) -> Result<Listing> {
        let mut listing = Listing::default();
        let mut unreadable = Vec::new();
        let mut leave_out = |path: &[u8], error: Error| {
            refuse(error.doing(format_args!("cannot store {}", escape(path))).about(path));
            unreadable.push(path.into());
        };
        self.0.entries(&mut |entry| match entry.item(fixed_time) {
            _ if excludes.covers(entry.path) => listing.excluded.push(entry.path.into()),
            Ok(mut item) => {
                if let Some(last) = listing.items.last().filter(|it| it.traits == item.traits) {
                    item.traits = last.traits.clone();
                }
                listing.items.push(item);
            }
            Err(error) => leave_out(entry.path, error),
        })?;

        listing.items.reverse();
        listing.items.sort_by(|a, b| stored_path::compare(&a.path, &b.path));
        listing.items.dedup_by(|a, b| a.path == b.path);
        // What lies below a file or a link follows it directly, and could not be restored.
        listing.items.dedup_by(|item, above| {
            let is_blocked = above.traits.kind != Kind::Directory
                && stored_path::below(&item.path, &above.path).is_some();
            if is_blocked {
                let cause = format!("its path leads through {}", escape(&above.path));
                leave_out(&item.path, Error::invalid(cause + ", which is no folder"));
            }
            is_blocked
        });
        listing.unreadable = unreadable;
        listing.scopes = self.scopes(&listing.items);
        let mut groups = HashMap::new();
        for item in &mut listing.items {
            if item.traits.linked && item.traits.kind != Kind::Directory {
                let group = *groups.entry(item.inode).or_insert_with(|| link_group(&item.path));
                item.set_link_group(group);
            }
        }
        Ok(listing)
    }

    fn scopes(&self, items: &[Item]) -> Vec<Scope> {
        let mut paths: Vec<&[u8]> = if self.0.is_whole_folder() {
            vec![b""]
        } else {
            items.iter().filter_map(|item| stored_path::names(&item.path).next()).collect()
        };
        paths.dedup();
        paths.into_iter().map(|path| Scope { path: path.into(), origin: Vec::new() }).collect()
    }
}

impl Opener for Foreign<'_> {
    fn open(&self, item: &Item) -> io::Result<Box<dyn SourceFile + '_>> {
        self.0.open(&item.path)
    }

    fn name(&self, item: &Item) -> String {
        escape(&item.path)
    }
}

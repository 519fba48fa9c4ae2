//! What a source has, before any of it is read.

use std::sync::Arc;
use std::time::{Duration, Instant, SystemTime, UNIX_EPOCH};

use arc_format::{Attribute, Content, Entry, Kind, Owner, Time};

use super::known::Known;
use super::stamp::{Subject, short_hash};
use crate::text::escape;
use crate::{Error, Result, stored_path};

/// Something to store. There may be many millions, so what neighbours have in common is shared.
pub struct Item {
    pub path: Box<[u8]>,
    pub size: u64,
    pub mtime: Time,
    /// Differs whenever the file's content may. On disk it is the time of the inode's last change.
    pub version: u64,
    pub inode: u64,
    pub traits: Arc<Traits>,
    /// What the archive has of it already.
    pub known: Option<Box<Known>>,
}

#[derive(Clone, Default, PartialEq)]
pub struct Traits {
    /// A file has no content here.
    pub kind: Kind,
    pub mode: u16,
    pub owner: Arc<Owner>,
    pub attributes: Box<[Attribute]>,
    /// The names of one file share a number other than 0.
    pub link_group: u64,
    /// The time to record instead of the item's own.
    pub fixed_time: Option<Time>,
    pub device: u64,
    /// Which input it was found under.
    pub root: u32,
    /// It is what a link leads to.
    pub followed: bool,
    /// It has other names, perhaps outside the inputs.
    pub linked: bool,
    pub sparse: bool,
    /// It has no size, and can be read only once, from start to end.
    pub is_stream: bool,
    /// Its version can be relied on.
    pub versioned: bool,
}

/// All that a source has.
#[derive(Default)]
pub struct Listing {
    /// In path order, each path once.
    pub items: Vec<Item>,
    /// The parts of an archive that the items are all of.
    pub scopes: Vec<Scope>,
    /// Paths that could not be read, and those that were left out. Neither is known to be gone.
    pub unreadable: Vec<Box<[u8]>>,
    pub excluded: Vec<Box<[u8]>>,
    /// A file that is read before this may still change without getting a new version.
    pub settles_at: Option<Instant>,
}

/// An input, as the archive sees it.
pub struct Scope {
    /// Its stored path. That is empty for a folder whose content goes to the top of the archive.
    pub path: Vec<u8>,
    /// Tells one such folder from another.
    pub origin: Vec<u8>,
}

impl Item {
    /// Bytes that an item takes, with its share of the lists that order and deduplicate it.
    const MEMORY: usize = size_of::<Self>() + 88;

    /// An item of which only the path is known yet.
    pub fn new(path: Vec<u8>, traits: Arc<Traits>) -> Self {
        let (path, mtime) = (path.into(), Time::default());
        Self { path, size: 0, mtime, version: 0, inode: 0, traits, known: None }
    }

    pub fn memory(&self) -> u64 {
        let repeats = self.known.as_ref().map_or(0, |known| size_of_val(&known.later[..]));
        (Self::MEMORY + self.path.len() + repeats) as u64
    }

    pub fn is_file(&self) -> bool {
        matches!(self.traits.kind, Kind::File(_))
    }

    /// Bytes that are yet to be read.
    pub fn unknown_len(&self) -> u64 {
        self.size.saturating_sub(self.known.as_ref().map_or(0, |known| known.len()))
    }

    /// Its content, if all of that is known.
    pub fn known_content(&self) -> Option<&Content> {
        self.known.as_ref().map(|known| &known.start).filter(|start| start.size() >= self.size)
    }

    pub fn set_link_group(&mut self, group: u64) {
        Arc::make_mut(&mut self.traits).link_group = group;
    }

    /// Its entry, under `path`. A file's has no content yet.
    pub fn entry_at(&self, path: Box<[u8]>) -> Entry {
        let traits = &*self.traits;
        Entry {
            path,
            kind: traits.kind.clone(),
            mode: traits.mode,
            owner: traits.owner.clone(),
            mtime: traits.fixed_time.unwrap_or(self.mtime),
            link_group: traits.link_group,
            attributes: traits.attributes.clone(),
        }
    }

    /// A number that says: this very file, in this state, had this content. That stays true for
    /// ever, so an archive only ever gains stamps, and one that is copied or added to by others
    /// loses none of their meaning.
    ///
    /// A file that claims to be empty gets none, since the claim is as cheap to check as to doubt.
    pub fn stamp(&self, content: &Content) -> Option<u64> {
        if !self.traits.versioned || self.size == 0 || self.size != content.size() {
            return None;
        }
        let Self { size, mtime, version, inode, .. } = *self;
        let file = [self.traits.device, inode, version, size, mtime.seconds as u64];
        let mut bytes: Vec<u8> = file.into_iter().flat_map(u64::to_le_bytes).collect();
        bytes.extend(mtime.nanos.to_le_bytes());
        Some(Subject::file(&self.path, content).stamp(&bytes))
    }
}

impl Scope {
    /// A stamp which says that this folder put `name` at the top of the archive.
    pub fn claim(&self, name: &[u8]) -> u64 {
        Subject::top_name(name).stamp(&self.origin)
    }
}

impl Listing {
    pub fn find(&self, path: &[u8]) -> Option<&Item> {
        let found = self.items.binary_search_by(|item| stored_path::compare(&item.path, path));
        found.ok().map(|index| &self.items[index])
    }

    /// Refuses a path through a link or a file that is stored too, which could not be restored.
    pub(super) fn check_nothing_is_below_a_file(&self) -> Result<()> {
        for [above, below] in self.items.array_windows() {
            if above.traits.kind != Kind::Directory
                && stored_path::below(&below.path, &above.path).is_some()
            {
                let cause = format!("{} is stored too, and is no folder", escape(&above.path));
                let what = format!("cannot store {}", escape(&below.path));
                return Err(Error::invalid(cause).doing(what));
            }
        }
        Ok(())
    }
}

/// The link group of a file whose first name is `path`, the same on every machine and in every run.
pub(super) fn link_group(path: &[u8]) -> u64 {
    short_hash(path).max(1)
}

pub fn stored_time(time: SystemTime) -> Time {
    const NANOS: i128 = Duration::from_secs(1).as_nanos() as i128;
    let nanos = match time.duration_since(UNIX_EPOCH) {
        Ok(after) => after.as_nanos() as i128,
        Err(before) => -(before.duration().as_nanos() as i128),
    };
    Time { seconds: nanos.div_euclid(NANOS) as i64, nanos: nanos.rem_euclid(NANOS) as u32 }
}

//! The walk below one root: which names are taken, and which folders are entered.

use std::io;
use std::path::{Path, PathBuf};
use std::sync::Arc;

use arc_format::Kind;

use super::git::Ignores;
use super::root::Root;
use super::selection::Selection;
use crate::source::item::{Item, Traits};
use crate::sys::{self, FileId, Status, Type};
use crate::text::show;
use crate::{Error, Remedy, stored_path};

/// The file that marks its folder as a cache, and how it must start.
const CACHE_TAG: &[u8] = b"CACHEDIR.TAG";
const CACHE_SIGNATURE: &[u8] = b"Signature: 8a477f597d28d172789f06886806bc55";

/// A folder that is to be listed.
pub struct Folder {
    path: Vec<u8>,
    ignores: Ignores,
    /// It and the folders above it, where links are followed and so may lead back to them.
    trail: Option<Arc<Trail>>,
}

struct Trail {
    id: FileId,
    above: Option<Arc<Self>>,
}

#[derive(Default)]
pub struct Found {
    pub items: Vec<Item>,
    pub folders: Vec<Folder>,
    pub entered: Vec<Vec<u8>>,
    pub excluded: Vec<Box<[u8]>>,
    pub unreadable: Vec<Box<[u8]>>,
}

/// The walk below one root.
pub struct Walker<'a> {
    root: &'a Root,
    device: u64,
    /// The root's full paths, if a pattern may be one.
    full_paths: Vec<Vec<u8>>,
    selection: &'a Selection<'a>,
    /// What is known of an item so far: of a name itself, and of what a link leads to.
    plain: Arc<Traits>,
    followed: Arc<Traits>,
}

impl<'a> Walker<'a> {
    pub fn new(index: u32, root: &'a Root, device: u64, selection: &'a Selection<'a>) -> Self {
        let has_full_paths = selection.excludes.is_some_and(|it| it.has_full_paths());
        let full_paths = if has_full_paths { root.full_paths() } else { Vec::new() };
        let plain = Traits { root: index, ..Traits::default() };
        let followed = Arc::new(Traits { followed: true, ..plain.clone() });
        Self { root, device, full_paths, selection, plain: Arc::new(plain), followed }
    }

    /// Takes the root itself, and if the user has `chosen` it, warns of surprises.
    pub fn start(
        &self,
        status: &Status,
        is_chosen: bool,
        cache: &mut Option<(PathBuf, Ignores)>,
    ) -> Found {
        let (Root { disk, stored, .. }, selection) = (self.root, self.selection);
        let mut found = Found::default();
        let (ignores, name) = if selection.gitignore {
            Ignores::around(disk, status.file_type(), cache, selection.reporter)
        } else {
            (Ignores::off(), Vec::new())
        };
        if selection.excludes.is_some_and(|it| it.covers(stored)) {
            found.excluded.push(stored.as_slice().into());
        } else {
            let above = Folder { path: Vec::new(), ignores, trail: None };
            self.take(&above, (stored.clone(), &name), status.file_type(), &mut found);
        }
        // The top of an archive has no entry of its own.
        found.items.retain(|item| !item.path.is_empty());
        if selection.advises && is_chosen && !self.root.is_alone {
            self.advise(status, &found);
        }
        found
    }

    /// Warns where a root gives less than its user may expect.
    fn advise(&self, status: &Status, found: &Found) {
        let target = Status::of_target(&self.root.disk).ok().and_then(|it| it.kind());
        let is_link =
            found.items.iter().any(|it| !it.traits.followed) && status.file_type() == Type::Link;
        let error = match target {
            _ if !found.excluded.is_empty() => {
                let what = format!("left out all of {}", show(&self.root.disk));
                return self
                    .selection
                    .warn(what, Error::invalid("a pattern matches it, or a folder above it"));
            }
            Some(Kind::Fifo | Kind::CharDevice(..) | Kind::BlockDevice(..)) => {
                Error::invalid("it is a pipe or a device, so only its name is stored")
                    .with_remedy(Remedy::Stream)
            }
            _ if is_link && self.selection.follow.is_none() => {
                Error::invalid("it is a symbolic link, so only the link is stored")
                    .with_remedy(Remedy::Dereference)
            }
            _ => return,
        };
        self.selection.warn(format!("not reading {}", show(&self.root.disk)), error);
    }

    pub fn list_all(&self, folders: &[Folder]) -> Found {
        let mut found = Found::default();
        for folder in folders {
            if let Err(error) = self.list(folder, &mut found) {
                self.unreadable(&folder.path, error, &mut found);
            }
        }
        found
    }

    fn list(&self, folder: &Folder, found: &mut Found) -> io::Result<()> {
        let disk = self.root.locate(&folder.path);
        let names = sys::list_folder(&disk)?;
        let has = |wanted: &[u8]| names.iter().any(|(name, _)| **name == *wanted);
        let is_cache = self.selection.exclude_caches && has(CACHE_TAG) && is_tagged(&disk);
        let inside = Folder {
            path: Vec::new(),
            ignores: folder.ignores.reading(&disk, has, self.selection.reporter),
            trail: folder.trail.clone(),
        };
        for (name, file_type) in &names {
            let path = stored_path::join(&folder.path, name);
            if is_cache && **name != *CACHE_TAG {
                found.excluded.push(path.into());
            } else {
                self.take(&inside, (path, name), *file_type, found);
            }
        }
        if !is_cache {
            found.entered.push(folder.path.clone());
        }
        Ok(())
    }

    /// Takes a name in the folder `above`, unless it is to be left out.
    fn take(
        &self,
        above: &Folder,
        (path, name): (Vec<u8>, &[u8]),
        listed: Type,
        found: &mut Found,
    ) {
        if self.is_excluded(&path) {
            return found.excluded.push(path.into());
        }
        let (file_type, followed) = match self.resolve(above, &path, listed) {
            Ok(resolved) => resolved,
            Err(error) => return self.unreadable(&path, error, found),
        };
        let is_folder = file_type == Type::Folder;
        if above.ignores.ignores(name, is_folder && !followed) {
            return found.excluded.push(path.into());
        }
        if is_folder
            && !self.root.is_alone
            && let Err(error) = self.descend(above, (&path, name), found)
        {
            return self.unreadable(&path, error, found);
        }
        let traits = if followed { &self.followed } else { &self.plain };
        found.items.push(Item::new(path, traits.clone()));
    }

    fn is_excluded(&self, path: &[u8]) -> bool {
        let Some(excludes) = self.selection.excludes else { return false };
        let rest = stored_path::below(path, &self.root.stored).unwrap_or_default();
        (!path.is_empty() && excludes.matches(path))
            || self.full_paths.iter().any(|input| excludes.matches_full(input, rest))
    }

    /// The type of what is stored at `path`, and whether a link leads to it.
    fn resolve(&self, above: &Folder, path: &[u8], listed: Type) -> io::Result<(Type, bool)> {
        let own = match listed {
            Type::Unknown => Status::of_path(&self.root.locate(path))?.file_type(),
            Type::Namesake => {
                return Err(io::Error::other(
                    "another file in its folder is stored under its name",
                ));
            }
            listed => listed,
        };
        if own != Type::Link || self.root.is_alone || !self.selection.follows(path) {
            return Ok((own, false));
        }
        let disk = self.root.locate(path);
        let cause = match Status::of_target(&disk) {
            Ok(target) => {
                let mut trail = std::iter::successors(above.trail.as_ref(), |it| it.above.as_ref());
                if !trail.any(|folder| folder.id == target.id()) {
                    return Ok((target.file_type(), true));
                }
                Error::invalid("it leads back to a folder above it")
            }
            Err(error) if sys::leads_nowhere(&error) => error.into(),
            Err(error) => return Err(error),
        };
        self.selection.warn(format!("storing {} as a link", show(&disk)), cause);
        Ok((own, false))
    }

    /// Puts the folder at `path` among those to list, unless it is another file system's.
    fn descend(
        &self,
        above: &Folder,
        (path, name): (&[u8], &[u8]),
        found: &mut Found,
    ) -> io::Result<()> {
        let mut trail = None;
        if self.selection.one_file_system || self.selection.follow.is_some() {
            let id = Status::of_target(&self.root.locate(path))?.id();
            if self.selection.one_file_system && id.device != self.device {
                found.excluded.push(path.into());
                return Ok(());
            }
            trail = Some(Arc::new(Trail { id, above: above.trail.clone() }));
        }
        found.folders.push(Folder {
            path: path.into(),
            ignores: above.ignores.entering(name),
            trail,
        });
        Ok(())
    }

    fn unreadable(&self, path: &[u8], error: io::Error, found: &mut Found) {
        let what = format!("cannot read {}", show(&self.root.locate(path)));
        self.selection.reporter.problem(Error::from(error).doing(what).about(path));
        found.unreadable.push(path.into());
    }
}

fn is_tagged(folder: &Path) -> bool {
    let mut start = [0; CACHE_SIGNATURE.len()];
    let tag = sys::open_input(&sys::locate(folder, CACHE_TAG), false);
    tag.and_then(|tag| sys::read_at(&tag, &mut start, 0)).is_ok() && start == CACHE_SIGNATURE
}

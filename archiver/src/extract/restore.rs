//! Every change that extraction makes to the disk.
//!
//! All of them are relative to a handle on the destination, and reach their folder through
//! [`Folder::descend`], which follows no link. So no entry, and no link that is there already, can
//! lead outside. Existing files are never opened: they are replaced by renaming over them.

use std::collections::{HashMap, HashSet};
use std::fs::File;
use std::io;
use std::path::Path;
use std::sync::{Arc, Mutex};

use arc_format::Kind;

use super::links;
use super::options::Existing;
use super::targets::Target;
use crate::interrupt::{self, Unfinished};
use crate::parallel::lock;
use crate::read::{Piece, Tree};
use crate::report::Reporter;
use crate::sys::{self, Folder, Lapse, MetadataWriter};
use crate::{Error, ErrorKind, Result, escape, stored_path};

/// A checked file of at most this length is written straight under its name, in one call, and
/// removed if that fails. Longer ones go by a temporary name, which costs a rename.
const DIRECT_LEN: u64 = 1 << 20;

pub struct Restorer<'a> {
    root: Arc<Folder>,
    tree: &'a Tree,
    replace: bool,
    metadata: MetadataWriter,
    reporter: &'a Reporter<'a>,
    /// The files that are being put together from several blocks.
    assembling: Mutex<HashMap<usize, Temporary>>,
}

/// Something under a temporary name beside its target, which is removed unless it is renamed.
struct Temporary {
    name: Vec<u8>,
    unfinished: Unfinished,
}

impl<'a> Restorer<'a> {
    pub fn new(
        destination: &Path,
        tree: &'a Tree,
        existing: Existing,
        reporter: &'a Reporter<'a>,
    ) -> Result<Self> {
        let root = Arc::new(match Folder::open(destination) {
            Err(error) if error.kind() == io::ErrorKind::NotFound => {
                std::fs::create_dir_all(destination)?;
                Folder::open(destination)?
            }
            opened => opened?,
        });
        Ok(Self {
            root,
            tree,
            replace: existing == Existing::Replace,
            metadata: MetadataWriter::new(),
            reporter,
            assembling: Mutex::default(),
        })
    }

    /// Whether something has this path.
    pub fn is_taken(&self, path: &[u8]) -> Result<bool> {
        let (folder, name) = stored_path::split(path);
        match self.root.descend(folder).and_then(|it| it.holds_folder(name)) {
            Err(error) if sys::leads_nowhere(&error) => Ok(false),
            found => Ok(found?.is_some()),
        }
    }

    /// The names in a folder, as far as they can be found.
    pub fn names_in(&self, folder: &[u8]) -> HashSet<Box<[u8]>> {
        self.root
            .descend(folder)
            .and_then(|it| it.names())
            .unwrap_or_default()
            .into_iter()
            .collect()
    }

    /// Removes anything but a folder.
    pub fn remove(&self, folder: &[u8], name: &[u8]) -> Result<()> {
        Ok(self.root.descend(folder)?.remove(name)?)
    }

    /// Fails if the target's name is taken and may not be replaced, which saves decoding it.
    pub fn check_name(&self, target: Target<'_>) -> Result<()> {
        if target.taken && !self.replace { Err(exists()) } else { Ok(()) }
    }

    /// Makes a folder, or merges with one. Says whether its metadata is to be set.
    ///
    /// A folder that has come since the start is the target's own, made on the way to its content,
    /// unless the target `is_rival` to another entry.
    pub fn make_folder(&self, target: Target<'_>, is_rival: bool) -> Result<bool> {
        let (folder, name) = self.parent(target)?;
        // Until its real mode is set it is private, whatever ACL it inherits.
        let mode = 0o700;
        match folder.make_folder(name, mode) {
            Err(error) if error.kind() == io::ErrorKind::AlreadyExists => {}
            made => return Ok(made.map(|()| true)?),
        }
        if !target.taken {
            let is_own = !is_rival && folder.holds_folder(name)? == Some(true);
            return if is_own { Ok(true) } else { Err(clash()) };
        }
        if target.implied {
            return Ok(false);
        }
        match (folder.holds_folder(name)?, self.replace) {
            // Somebody else's folder cannot be unlocked, and may not need it.
            (Some(true), true) => drop(folder.unlock_folder(name)),
            (Some(true), false) => {}
            (_, true) => folder.remove(name).and_then(|()| folder.make_folder(name, mode))?,
            (_, false) => return Err(exists()),
        }
        Ok(self.replace)
    }

    pub fn finish_folder(&self, target: Target<'_>) -> Result<()> {
        let (folder, name) = self.parent(target)?;
        self.note(target, self.metadata.apply(&folder.open_folder(name)?, target.entry));
        Ok(())
    }

    /// Restores a special file, or a regular one whose pieces are all here and checked.
    pub fn write_whole(&self, id: usize, target: Target<'_>, pieces: &[Piece<'_>]) -> Result<()> {
        let (folder, name) = self.parent(target)?;
        if !matches!(target.entry.kind, Kind::File(_)) {
            let leads_to_folder = || links::leads_to_folder(target.entry, self.tree);
            let make = |name: &[u8]| folder.make_special(name, &target.entry.kind, leads_to_folder);
            let temporary = self.temporary(target, make)?;
            self.note(target, self.metadata.apply_by_name(&folder, &temporary.name, target.entry));
            return self.rename(&folder, temporary, target);
        }
        if target.entry.size() <= DIRECT_LEN && !target.taken {
            let _hold = interrupt::hold();
            let file = match folder.create_file(name) {
                Err(error) if error.kind() == io::ErrorKind::AlreadyExists => return Err(clash()),
                file => file?,
            };
            self.allow_holes(&file, target);
            let written = write_pieces(&file, pieces).and_then(|()| self.finish_file(file, target));
            return Ok(written.inspect_err(|_| drop(folder.remove(name)))?);
        }
        self.finish_parts(id, target, self.write_part(id, target, pieces))
    }

    /// Writes some pieces of a file under a temporary name.
    pub fn write_part(&self, id: usize, target: Target<'_>, pieces: &[Piece<'_>]) -> Result<()> {
        let (folder, _) = self.parent(target)?;
        let mut assembling = lock(&self.assembling);
        let temporary = match assembling.remove(&id) {
            Some(temporary) => temporary,
            None => self.temporary(target, |name| {
                folder.create_file(name).map(|file| self.allow_holes(&file, target))
            })?,
        };
        let file = folder.reopen_file(&temporary.name);
        assembling.insert(id, temporary);
        drop(assembling);
        let file = file?;
        write_pieces(&file, pieces)?;
        Ok(sys::close(file)?)
    }

    /// Gives the file its name if `outcome` is good, and else removes it.
    pub fn finish_parts(&self, id: usize, target: Target<'_>, outcome: Result<()>) -> Result<()> {
        let temporary = lock(&self.assembling).remove(&id);
        let temporary = outcome
            .and_then(|()| temporary.ok_or_else(|| Error::damaged("none of it was found")))?;
        let (folder, _) = self.parent(target)?;
        self.finish_file(folder.reopen_file(&temporary.name)?, target)?;
        self.rename(&folder, temporary, target)
    }

    /// Makes `target` another name of `original`, which has been restored.
    pub fn link(&self, target: Target<'_>, original: Target<'_>) -> Result<()> {
        let (folder, _) = self.parent(target)?;
        let (source, source_name) = self.parent(original)?;
        let temporary = self.temporary(target, |name| folder.link(name, &source, source_name))?;
        let left_over = temporary.name.clone();
        self.rename(&folder, temporary, target)?;
        // Renaming one name of a file over another of the same file leaves both.
        if target.taken && folder.holds_folder(&left_over)?.is_some() {
            folder.remove(&left_over)?;
        }
        Ok(())
    }

    /// Opens the target's folder, making what is missing of it, and gives the target's own name.
    fn parent<'t>(&self, target: Target<'t>) -> Result<(Folder, &'t [u8])> {
        let (path, name) = stored_path::split(target.path());
        if let Ok(folder) = self.root.descend(path) {
            return Ok((folder, name));
        }
        let mut folder = self.root.descend(b"")?;
        for step in stored_path::names(path) {
            let made = folder.make_folder(step, 0o777);
            folder = match (folder.descend(step), made) {
                (Ok(inner), _) => inner,
                (Err(_), Err(error)) if error.kind() != io::ErrorKind::AlreadyExists => {
                    return Err(error.into());
                }
                (Err(_), _) if folder.holds_folder(step)? == Some(false) => {
                    let cause = format_args!(
                        "{} on the way to it is a link or a file, not a folder",
                        escape(step)
                    );
                    return Err(Error::new(ErrorKind::Io(io::ErrorKind::NotADirectory), cause));
                }
                (Err(error), _) => return Err(error.into()),
            };
        }
        Ok((folder, name))
    }

    fn temporary(
        &self,
        target: Target<'_>,
        make: impl FnOnce(&[u8]) -> io::Result<()>,
    ) -> Result<Temporary> {
        let name = interrupt::temporary_name()?.into_bytes();
        let _hold = interrupt::hold();
        make(&name)?;
        let (root, folder, doomed) =
            (self.root.clone(), stored_path::split(target.path()).0.to_vec(), name.clone());
        let unfinished = Unfinished::new(move || {
            drop(root.descend(&folder).and_then(|folder| folder.remove(&doomed)))
        });
        Ok(Temporary { name, unfinished })
    }

    fn rename(&self, folder: &Folder, temporary: Temporary, target: Target<'_>) -> Result<()> {
        let _hold = interrupt::hold();
        let name = stored_path::split(target.path()).1;
        let rename = || folder.rename(&temporary.name, name, self.replace && target.taken);
        match rename() {
            Err(error) if error.kind() == io::ErrorKind::IsADirectory => {
                folder.remove_empty_folder(name).and_then(|()| rename())?
            }
            Err(error) if error.kind() == io::ErrorKind::AlreadyExists => return Err(clash()),
            renamed => renamed?,
        }
        temporary.unfinished.keep();
        Ok(())
    }

    /// Where a new file cannot have holes, they are filled with zeros.
    fn allow_holes(&self, file: &File, target: Target<'_>) {
        if target.entry.extents().iter().any(|extent| extent.is_hole())
            && let Err(error) = sys::allow_holes(file)
        {
            let what = format!("cannot keep the holes of {}", escape(target.path()));
            self.reporter.warning(&Error::from(error).doing(what).about(&target.entry.path));
        }
    }

    /// A file that is to replace another is put on disk first, since some errors show only then.
    fn finish_file(&self, file: File, target: Target<'_>) -> io::Result<()> {
        if target.entry.extents().last().is_some_and(|extent| extent.is_hole()) {
            file.set_len(target.entry.size())?;
        }
        self.note(target, self.metadata.apply(&file, target.entry));
        if target.taken {
            sys::sync(&file)?;
        }
        sys::close(file)
    }

    /// The content is there, so metadata that the destination does not take is only a warning.
    fn note(&self, target: Target<'_>, lapses: Vec<Lapse>) {
        for Lapse { what, error, is_fault } in lapses {
            let what = format!("cannot set the {what} of {}", escape(target.path()));
            let error = Error::from(error).doing(what).about(&target.entry.path);
            if is_fault { self.reporter.problem(error) } else { self.reporter.warning(&error) }
        }
    }
}

fn write_pieces(file: &File, pieces: &[Piece<'_>]) -> io::Result<()> {
    pieces.iter().try_for_each(|piece| sys::write_at(file, piece.bytes, piece.offset))
}

fn exists() -> Error {
    Error::new(ErrorKind::Io(io::ErrorKind::AlreadyExists), "it exists already")
}

/// A name that was free at the start is not any more.
pub fn clash() -> Error {
    Error::invalid("the destination takes its name for that of another entry, or of a new file")
        .with_hint("its file system may not tell letter case or Unicode forms apart")
}

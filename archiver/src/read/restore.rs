//! Every change that extraction makes to the disk.
//!
//! All of them are relative to a handle on the destination, and reach their folder through
//! [`Folder::descend`], which follows no link. So no entry, and no link that is there already, can
//! lead outside. Existing files are never opened: they are replaced by renaming over them.

use std::collections::HashMap;
use std::fs::File;
use std::io;
use std::path::Path;
use std::sync::{Arc, Mutex};

use arc_format::Kind;

use super::Piece;
use super::targets::Target;
use crate::interrupt::{self, Unfinished};
use crate::parallel::lock;
use crate::report::Reporter;
use crate::sys::{self, Folder, Lapse, MetadataWriter};
use crate::{Error, ErrorKind, Result, escape, stored_path};

/// A checked file of at most this length is written straight under its name, in one call, and
/// removed if that fails. Longer ones go by a temporary name, which costs a rename.
const DIRECT_LEN: u64 = 1 << 20;

pub struct Restorer<'a> {
    root: Arc<Folder>,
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
    pub fn new(destination: &Path, replace: bool, reporter: &'a Reporter<'a>) -> Result<Self> {
        std::fs::create_dir_all(destination)?;
        let root = Arc::new(Folder::open(destination)?);
        Ok(Self {
            root,
            replace,
            metadata: MetadataWriter::new(),
            reporter,
            assembling: Mutex::default(),
        })
    }

    /// Whether nothing at the top of the destination has this name.
    pub fn is_free(&self, name: &[u8]) -> bool {
        self.root.holds_folder(name).is_ok_and(|found| found.is_none())
    }

    /// Fails if the target's name is taken and may not be replaced, which saves decoding it.
    pub fn check_name(&self, target: Target<'_>) -> Result<()> {
        let (folder, name) = stored_path::split(target.path);
        let taken = || {
            matches!(self.root.descend(folder).and_then(|it| it.holds_folder(name)), Ok(Some(_)))
        };
        if !self.replace && taken() { Err(exists()) } else { Ok(()) }
    }

    /// Makes a folder, or merges with one. Says whether its metadata is to be set.
    pub fn make_folder(&self, target: Target<'_>) -> Result<bool> {
        let (folder, name) = self.parent(target)?;
        // Until its real mode is set, only its owner can write in it.
        let mode = target.entry.mode & 0o755 | 0o700;
        match folder.make_folder(name, mode) {
            Err(error) if error.kind() == io::ErrorKind::AlreadyExists => {}
            made => return Ok(made.map(|()| true)?),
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
            let temporary =
                self.temporary(target, |name| folder.make_special(name, &target.entry.kind))?;
            self.note(target, self.metadata.apply_by_name(&folder, &temporary.name, target.entry));
            return self.rename(&folder, temporary, name);
        }
        if target.entry.size() <= DIRECT_LEN {
            let _hold = interrupt::hold();
            match folder.create_file(name) {
                Ok(file) => {
                    let written =
                        write_pieces(&file, pieces).and_then(|()| self.finish_file(&file, target));
                    return Ok(written.inspect_err(|_| drop(folder.remove(name)))?);
                }
                Err(error) if error.kind() != io::ErrorKind::AlreadyExists => {
                    return Err(error.into());
                }
                Err(_) if !self.replace => return Err(exists()),
                Err(_) => {}
            }
        }
        self.finish_parts(id, target, self.write_part(id, target, pieces))
    }

    /// Writes some pieces of a file under a temporary name.
    pub fn write_part(&self, id: usize, target: Target<'_>, pieces: &[Piece<'_>]) -> Result<()> {
        let (folder, _) = self.parent(target)?;
        let mut assembling = lock(&self.assembling);
        let temporary = match assembling.remove(&id) {
            Some(temporary) => temporary,
            None => self.temporary(target, |name| folder.create_file(name).map(drop))?,
        };
        let file = folder.reopen_file(&temporary.name);
        assembling.insert(id, temporary);
        drop(assembling);
        Ok(write_pieces(&file?, pieces)?)
    }

    /// Gives the file its name if `outcome` is good, and else removes it.
    pub fn finish_parts(&self, id: usize, target: Target<'_>, outcome: Result<()>) -> Result<()> {
        let temporary = lock(&self.assembling).remove(&id);
        let temporary = outcome
            .and_then(|()| temporary.ok_or_else(|| Error::damaged("none of it was found")))?;
        let (folder, name) = self.parent(target)?;
        self.finish_file(&folder.reopen_file(&temporary.name)?, target)?;
        self.rename(&folder, temporary, name)
    }

    /// Makes `target` another name of `original`, which has been restored.
    pub fn link(&self, target: Target<'_>, original: Target<'_>) -> Result<()> {
        let ((folder, name), (source, source_name)) =
            (self.parent(target)?, self.parent(original)?);
        let temporary = self.temporary(target, |name| folder.link(name, &source, source_name))?;
        let left_over = temporary.name.clone();
        self.rename(&folder, temporary, name)?;
        // Renaming one name of a file over another of the same file leaves both.
        let _ = folder.remove(&left_over);
        Ok(())
    }

    /// Opens the target's folder, making what is missing of it, and gives the target's own name.
    fn parent<'t>(&self, target: Target<'t>) -> Result<(Folder, &'t [u8])> {
        let (path, name) = stored_path::split(target.path);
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
            (self.root.clone(), stored_path::split(target.path).0.to_vec(), name.clone());
        let unfinished = Unfinished::new(move || {
            drop(root.descend(&folder).and_then(|folder| folder.remove(&doomed)))
        });
        Ok(Temporary { name, unfinished })
    }

    fn rename(&self, folder: &Folder, temporary: Temporary, name: &[u8]) -> Result<()> {
        let _hold = interrupt::hold();
        let rename = || folder.rename(&temporary.name, name, self.replace);
        match rename() {
            Err(error) if error.kind() == io::ErrorKind::IsADirectory => {
                folder.remove_empty_folder(name).and_then(|()| rename())?
            }
            Err(error) if error.kind() == io::ErrorKind::AlreadyExists => return Err(exists()),
            renamed => renamed?,
        }
        temporary.unfinished.keep();
        Ok(())
    }

    fn finish_file(&self, file: &File, target: Target<'_>) -> io::Result<()> {
        if target.entry.extents().last().is_some_and(|extent| extent.is_hole()) {
            file.set_len(target.entry.size())?;
        }
        self.note(target, self.metadata.apply(file, target.entry));
        Ok(())
    }

    /// The content is there, so metadata that the destination does not take is only a warning.
    fn note(&self, target: Target<'_>, lapses: Vec<Lapse>) {
        for (what, error) in lapses {
            self.reporter.warning(
                &Error::from(error)
                    .doing(format_args!("cannot set the {what} of {}", escape(target.path))),
            );
        }
    }
}

fn write_pieces(file: &File, pieces: &[Piece<'_>]) -> io::Result<()> {
    pieces.iter().try_for_each(|piece| sys::write_at(file, piece.bytes, piece.offset))
}

fn exists() -> Error {
    Error::new(ErrorKind::Io(io::ErrorKind::AlreadyExists), "it exists already")
}

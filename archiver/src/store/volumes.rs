//! An archive in volumes: `NAME`, `NAME.002`, `NAME.003`, which are its bytes end to end.

use std::fs::{self, File};
use std::io;
use std::path::{Path, PathBuf};
use std::sync::{PoisonError, RwLock, RwLockReadGuard};

use super::interface::Store;
use crate::sys::{self, FileId, Folder, Status};
use crate::text::show;

/// The path of the volume with this number, counted from 1.
pub fn volume_path(first: &Path, number: usize) -> PathBuf {
    let mut path = first.as_os_str().to_owned();
    path.push(volume_suffix(number));
    path.into()
}

/// What follows the archive's name in that of the volume with this number.
pub fn volume_suffix(number: usize) -> String {
    if number > 1 { format!(".{number:03}") } else { String::new() }
}

/// The last name in `path`, for messages.
pub fn file_name(path: &Path) -> String {
    show(path.file_name().map_or(path, Path::new))
}

/// The folder in which `path` is.
pub fn folder_of(path: &Path) -> &Path {
    path.parent().filter(|it| !it.as_os_str().is_empty()).unwrap_or(Path::new("."))
}

pub struct VolumeFile {
    pub path: PathBuf,
    pub len: u64,
    /// Nothing if it is missing. Its length is then a guess, and it reads as zeros.
    pub id: Option<FileId>,
}

/// There may be thousands, so each is open only while it is used.
pub struct Volumes {
    /// The size of those that are yet to be written.
    volume_len: u64,
    state: RwLock<State>,
}

struct State {
    volumes: Vec<VolumeFile>,
    /// Where each starts.
    starts: Vec<u64>,
    /// The first that has changed since the last sync.
    unsynced: usize,
}

impl VolumeFile {
    pub fn of(path: PathBuf, status: &Status) -> Self {
        Self { path, len: status.size(), id: Some(status.id()) }
    }

    fn open(&self, writes: bool) -> io::Result<File> {
        let file = File::options().read(true).write(writes).open(&self.path)?;
        if Some(Status::of_file(&file)?.id()) != self.id {
            return Err(io::Error::other("it has been replaced meanwhile"));
        }
        Ok(file)
    }

    fn with_file<T>(
        &self,
        writes: bool,
        work: impl FnOnce(&File) -> io::Result<T>,
    ) -> io::Result<T> {
        self.open(writes).and_then(|file| work(&file)).map_err(|error| named(&self.path, error))
    }
}

impl Volumes {
    /// There is at least one.
    pub fn new(volumes: Vec<VolumeFile>, volume_len: u64) -> Self {
        let mut end = 0u64;
        let start = |volume: &VolumeFile| {
            let start = end;
            end = end.saturating_add(volume.len);
            start
        };
        let (starts, unsynced) = (volumes.iter().map(start).collect(), volumes.len() - 1);
        Self { volume_len, state: RwLock::new(State { volumes, starts, unsynced }) }
    }

    fn state(&self) -> RwLockReadGuard<'_, State> {
        self.state.read().unwrap_or_else(PoisonError::into_inner)
    }
}

impl State {
    fn last(&mut self) -> &mut VolumeFile {
        self.volumes.last_mut().expect("the first volume is never removed")
    }

    fn start_volume(&mut self, start: u64) -> io::Result<()> {
        let first = &self.volumes[0].path;
        let path = volume_path(first, self.volumes.len() + 1);
        let create = || {
            let file = sys::create_new(&path, true)?;
            sys::inherit_access(&file, first);
            Status::of_file(&file)
        };
        let status = create().map_err(|error| named(&path, error))?;
        self.volumes.push(VolumeFile::of(path, &status));
        self.starts.push(start);
        Ok(())
    }
}

impl Store for Volumes {
    fn size(&self) -> io::Result<u64> {
        let state = self.state();
        let last = state.volumes.len() - 1;
        Ok(state.starts[last].saturating_add(state.volumes[last].len))
    }

    fn read_at(&self, buffer: &mut [u8], offset: u64) -> io::Result<usize> {
        let (state, mut filled) = (self.state(), 0);
        let first = state.starts.partition_point(|&start| start <= offset) - 1;
        for (volume, start) in state.volumes.iter().zip(&state.starts).skip(first) {
            let at = offset + filled as u64 - start;
            let wanted = volume.len.saturating_sub(at).min((buffer.len() - filled) as u64) as usize;
            let part = &mut buffer[filled..][..wanted];
            let len = if volume.id.is_some() {
                volume.with_file(false, |file| sys::read_at(file, part, at))?
            } else {
                part.fill(0);
                wanted
            };
            filled += len;
            if len < wanted || filled == buffer.len() {
                break;
            }
        }
        Ok(filled)
    }

    fn append(&self, mut bytes: &[u8], mut offset: u64) -> io::Result<()> {
        let mut state = self.state.write().unwrap_or_else(PoisonError::into_inner);
        while !bytes.is_empty() {
            if state.last().len >= self.volume_len {
                state.start_volume(offset)?;
            }
            let last = state.last();
            let (part, rest) =
                bytes.split_at((self.volume_len - last.len).min(bytes.len() as u64) as usize);
            last.with_file(true, |file| sys::write_at(file, part, last.len))?;
            last.len += part.len() as u64;
            (bytes, offset) = (rest, offset + part.len() as u64);
        }
        Ok(())
    }

    fn truncate(&self, size: u64) -> io::Result<()> {
        let mut state = self.state.write().unwrap_or_else(PoisonError::into_inner);
        let kept = state.starts.partition_point(|&start| start < size).max(1);
        while state.volumes.len() > kept {
            let path = &state.last().path;
            fs::remove_file(path).map_err(|error| named(path, error))?;
            state.volumes.pop();
            state.starts.pop();
        }
        state.unsynced = state.unsynced.min(kept - 1);
        let len = size - state.starts[kept - 1];
        state.last().with_file(true, |file| file.set_len(len))?;
        state.last().len = len;
        Ok(())
    }

    fn sync(&self) -> io::Result<()> {
        let mut state = self.state.write().unwrap_or_else(PoisonError::into_inner);
        let mut syncs = true;
        for volume in &state.volumes[state.unsynced..] {
            syncs &= volume.with_file(true, sys::sync)?;
        }
        Folder::open(folder_of(&state.volumes[0].path))?.sync()?;
        state.unsynced = state.volumes.len() - 1;
        if syncs { Ok(()) } else { Err(io::ErrorKind::Unsupported.into()) }
    }
}

pub(super) fn named(path: &Path, error: io::Error) -> io::Error {
    io::Error::new(error.kind(), format!("{}: {error}", file_name(path)))
}

/// Whether `error` says that there is no such file, or could be none.
pub fn is_absence(error: &io::Error) -> bool {
    sys::leads_nowhere(error) || error.kind() == io::ErrorKind::InvalidFilename
}

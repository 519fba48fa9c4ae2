//! Finding the volumes of an archive.

use std::collections::BTreeSet;
use std::fs::File;
use std::io;
use std::path::{Path, PathBuf};
use std::sync::Arc;

use arc_format::{Header, RecordHeader};

use crate::container::RecordFile;
use crate::report::Reporter;
use crate::store::{
    FileStore, Staging, Store, Volume, VolumeFile, Volumes, file_name, folder_of, is_absence,
    volume_path,
};
use crate::sys::{self, Status};
use crate::{Error, Result};

/// Below this, the volumes of any real archive would be too many.
pub(super) const MIN_VOLUME_LEN: u64 = 1000;
/// A file whose number is further than this from the last volume's is no volume.
const MAX_MISSING: usize = 100;

/// In a copy of a bucket each generation is a volume. A gap of up to so many is noticed; each costs
/// every archive one more look for a file.
const MAX_MISSING_GENERATIONS: usize = 3;

/// The path and the inode of a volume.
pub type Found = (PathBuf, Status);

pub struct Named {
    pub store: Arc<dyn Store>,
    /// The paths and inodes of the volumes that are there.
    pub files: Vec<Found>,
    /// All volumes, and the size that new ones are to have.
    pub volumes: Vec<Volume>,
    pub volume_len: Option<u64>,
    /// It holds the lock.
    _first: Option<Arc<FileStore>>,
}

impl Named {
    /// For a store that has found its volumes itself.
    pub fn of_store(store: Arc<dyn Store>) -> Self {
        Self { volumes: store.volumes(), store, files: Vec::new(), volume_len: None, _first: None }
    }

    pub fn open(path: &Path) -> Result<Self> {
        match File::open(path) {
            Ok(file) => Self::find(path, Some(FileStore::new(file)?), None),
            Err(error) if error.kind() == io::ErrorKind::NotFound => {
                Self::find(path, None, None).map_err(|_| error.into())
            }
            Err(error) => Err(error.into()),
        }
    }

    /// A file that has the next volume's name, and is neither a volume of this archive nor an archive.
    /// It may be what is left after a program that knows no volumes has changed the first one.
    pub fn stray(&self) -> Option<String> {
        let (first, _) = self.files.first()?;
        let (next, _) = status(volume_path(first, self.volumes.len() + 1)).ok()??;
        Header::parse(&start_of(&next).ok()?).is_err().then(|| file_name(&next))
    }

    /// Opens it for one writer at a time, who makes volumes of `volume_len` if that is given.
    pub fn open_locked(
        path: &Path,
        volume_len: Option<u64>,
        reporter: &Reporter<'_>,
    ) -> Result<Self> {
        check_volume_len(volume_len)?;
        loop {
            let (first, staging) =
                (FileStore::open_locked(path, reporter), Staging::of(&real(path)));
            let was_staged = staging.count()?.is_some();
            staging.complete()?;
            if !was_staged {
                // Without its first volume an archive is damaged, not absent.
                let first = first.or_else(|error| match Self::open(path) {
                    Ok(rest) => rest.check_whole().and(Err(error)),
                    Err(_) => Err(error),
                });
                return Self::find(path, Some(first?), volume_len);
            }
        }
    }

    fn find(path: &Path, first: Option<FileStore>, volume_len: Option<u64>) -> Result<Self> {
        let (path, first) = (real(path), first.map(Arc::new));
        let staging = Staging::of(&path);
        let found = match staging.count()? {
            Some(count) => {
                (1..=count).map(|number| staged(&staging, &path, number)).collect::<Result<_>>()?
            }
            None => {
                let own = first.as_ref().map(|it| (path.clone(), it.status.clone()));
                [vec![own], later_volumes(&path, first.as_ref())?].concat()
            }
        };
        let files: Vec<Found> = found.iter().flatten().cloned().collect();
        let largest = files.iter().map(|(_, status)| status.size()).max();
        let largest = largest.ok_or(io::Error::from(io::ErrorKind::NotFound))?;
        let usual_len = files.iter().rev().nth(1).map_or(largest, |(_, status)| status.size());
        let volume_len = volume_len.or((found.len() > 1).then_some(usual_len.max(MIN_VOLUME_LEN)));
        let or_missing = |(number, file): (usize, Option<Found>)| match file {
            Some((path, status)) => VolumeFile::of(path, &status),
            None => VolumeFile { path: volume_path(&path, number), len: usual_len, id: None },
        };
        let all: Vec<_> = (1..).zip(found).map(or_missing).collect();
        let describe = |it: &VolumeFile| Volume {
            is_missing: it.id.is_none(),
            ..Volume::new(file_name(&it.path), it.len)
        };
        let volumes = all.iter().map(describe).collect();
        let store: Arc<dyn Store> = match &first {
            Some(first) if volume_len.is_none() && files[0].0 == path => first.clone(),
            _ => Arc::new(Volumes::new(all, volume_len.unwrap_or(u64::MAX))),
        };
        Ok(Self { store, files, volumes, volume_len, _first: first })
    }
}

pub(super) fn check_volume_len(volume_len: Option<u64>) -> Result<()> {
    if volume_len.is_some_and(|len| len < MIN_VOLUME_LEN) {
        return Err(Error::invalid("a volume must have at least 1 kB"));
    }
    Ok(())
}

/// Volumes lie beside the first, not beside a link to it.
fn real(path: &Path) -> PathBuf {
    if path.is_symlink() {
        path.canonicalize().unwrap_or_else(|_| path.into())
    } else {
        path.into()
    }
}

pub(super) fn status(path: PathBuf) -> Result<Option<Found>> {
    match Status::of_target(&path) {
        Ok(status) => Ok(status.is_file().then_some((path, status))),
        Err(error) if is_absence(&error) => Ok(None),
        Err(error) => Err(Error::from(error).within(file_name(&path))),
    }
}

fn staged(staging: &Staging, path: &Path, number: usize) -> Result<Option<Found>> {
    match status(staging.staged(number))? {
        None => status(volume_path(path, number)),
        found => Ok(found),
    }
}

/// The volumes from the second on. A file that only has the name of one, such as a copy of the
/// archive, is none.
fn later_volumes(path: &Path, first: Option<&Arc<FileStore>>) -> Result<Vec<Option<Found>>> {
    let mut volumes = Vec::new();
    if let Some(first) = first
        && (!first.status.is_file() || is_end(first.clone(), path, 1)?)
    {
        return Ok(volumes);
    }
    let (listed, full_len) = (listed_numbers(path), first.map_or(0, |it| it.status.size()));
    for number in 2.. {
        let found = status(volume_path(path, number))?;
        let is_beyond = match (&found, volumes.last()) {
            (None, _) => listed.range(number + 1..=number + MAX_MISSING).next().is_none(),
            (Some((path, _)), _) if Header::parse(&start_of(path)?).is_ok() => true,
            (Some(_), Some(Some((before, status)))) if status.size() < full_len => {
                is_end(Arc::new(FileStore::new(File::open(before)?)?), path, number - 1)?
            }
            (Some(_), _) => false,
        };
        if is_beyond {
            break;
        }
        volumes.push(found);
    }
    while volumes.pop_if(|volume| volume.is_none()).is_some() {}
    Ok(volumes)
}

/// An archive ends where a generation does, unless its records go on in a volume after this `number`.
fn is_end(volume: Arc<FileStore>, path: &Path, number: usize) -> Result<bool> {
    let file = RecordFile::new(volume)?;
    let Some(last) = file.find_ending_at(file.len).filter(|it| it.header.last) else {
        return Ok(false);
    };
    for distance in 1..=MAX_MISSING_GENERATIONS + 1 {
        let Some((later, _)) = status(volume_path(path, number + distance))? else { continue };
        let later = RecordFile::new(Arc::new(FileStore::new(File::open(later)?)?))?;
        let first = later.find_forward(0);
        later.failure().cloned().map_or(Ok(()), Err)?;
        let Some(first) = first.filter(|_| !matches!(later.archive_header(), Ok(Ok(_)))) else {
            return Ok(true);
        };
        let step = first.header.sequence.saturating_sub(last.header.sequence);
        // It starts with the next record, or has lost that one's header, or follows a missing volume.
        let goes_on = match (distance, first.offset) {
            (1, 0) => step == 1,
            (1, _) => step == 2,
            (_, offset) => offset == 0 && step > 1,
        };
        return Ok(!goes_on);
    }
    Ok(true)
}

fn start_of(path: &Path) -> Result<[u8; RecordHeader::LEN]> {
    let mut start = [0; RecordHeader::LEN];
    let read = File::open(path).and_then(|file| sys::read_at(&file, &mut start, 0));
    read.map(|_| start).map_err(|error| Error::from(error).within(file_name(path)))
}

/// The numbers that end names beside `path`, as those of its volumes would.
fn listed_numbers(path: &Path) -> BTreeSet<usize> {
    let name = sys::path_bytes(path.file_name().unwrap_or_default().as_ref());
    let number = |(other, _): (Box<[u8]>, _)| {
        str::from_utf8(other.strip_prefix(name)?.strip_prefix(b".")?).ok()?.parse().ok()
    };
    sys::list_folder(folder_of(path)).unwrap_or_default().into_iter().filter_map(number).collect()
}

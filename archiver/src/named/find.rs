//! Finding the volumes of an archive, and telling which are missing.

use std::collections::BTreeSet;
use std::fs::File;
use std::io;
use std::path::{Path, PathBuf};
use std::sync::Arc;

use arc_format::{Header, RecordHeader};

use crate::container::{Catalog, Damage, RecordFile};
use crate::report::Reporter;
use crate::store::{
    FileStore, Staging, Store, Volume, Volumes, folder_of, is_absence, volume_path,
};
use crate::sys::{self, Status};
use crate::text::show;
use crate::{Error, Remedy, Result};

/// Below this, the volumes of any real archive would be too many.
pub(super) const MIN_VOLUME_LEN: u64 = 1000;
/// A file whose number is further than this from the last volume's is no volume.
const MAX_MISSING: usize = 100;

const PUT_BACK: &str = "put it back, or repair the archive if it has parity";

/// The path and the inode of a volume.
pub type Found = (PathBuf, Status);

pub struct Named {
    pub store: Arc<dyn Store>,
    /// The paths and inodes of the volumes that are there.
    pub files: Vec<Found>,
    /// The number of volumes, and the size that new ones are to have.
    pub count: usize,
    pub volume_len: Option<u64>,
    /// Those that are not there, by where they would start.
    missing: Vec<(u64, PathBuf)>,
    /// The path of the first.
    path: PathBuf,
    /// It holds the lock.
    _first: Option<Arc<FileStore>>,
}

impl Named {
    pub fn open(path: &Path) -> Result<Self> {
        match File::open(path) {
            Ok(file) => Self::find(path, Some(FileStore::new(file)?), None),
            Err(error) if error.kind() == io::ErrorKind::NotFound => {
                Self::find(path, None, None).map_err(|_| error.into())
            }
            Err(error) => Err(error.into()),
        }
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
        let (count, mut missing) = (found.len(), Vec::new());
        let usual_len = files.iter().rev().nth(1).map_or(largest, |(_, status)| status.size());
        let volume_len = volume_len.or((count > 1).then_some(usual_len.max(MIN_VOLUME_LEN)));
        let store: Arc<dyn Store> = match &first {
            Some(first) if volume_len.is_none() && files[0].0 == path => first.clone(),
            _ => {
                let (mut volumes, mut start) = (Vec::new(), 0u64);
                for (number, file) in (1..).zip(found) {
                    let volume = match file {
                        Some((path, status)) => Volume::of(path, &status),
                        None => {
                            Volume { path: volume_path(&path, number), len: usual_len, id: None }
                        }
                    };
                    missing.extend(volume.id.is_none().then(|| (start, volume.path.clone())));
                    start = start.saturating_add(volume.len);
                    volumes.push(volume);
                }
                Arc::new(Volumes::new(volumes, volume_len.unwrap_or(u64::MAX)))
            }
        };
        Ok(Self { store, files, count, volume_len, missing, path, _first: first })
    }

    /// Each missing volume, as damage.
    pub fn missing(&self) -> impl Iterator<Item = Damage> {
        let damage = |(start, path): &(u64, PathBuf)| {
            Damage::new(*start, format_args!("the volume {} is missing", file_name(path)))
        };
        self.missing.iter().map(damage)
    }

    /// Refuses an archive that lacks a volume, or seems to. To go on from a cut would take away the
    /// start of the record that the missing volume has the rest of.
    pub fn check_whole(&self) -> Result<()> {
        if self.missing.is_empty() && self.is_last_full() {
            let file = RecordFile::new(self.store.clone())?;
            if file.find_ending_at(file.len).is_none_or(|it| !it.header.last) {
                let next = self.next_name();
                let error = Error::damaged(format_args!("the volume {next} is missing"));
                let hint = format!("put it back; if it is lost for good, make an empty {next}");
                return Err(file.failure().cloned().unwrap_or(error.with_hint(hint)));
            }
        }
        self.missing().next().map_or(Ok(()), |damage| Err(damage.error.with_hint(PUT_BACK)))
    }

    /// Names the missing volumes among the damage that opening found.
    pub fn explain(&self, catalog: &mut Catalog) {
        catalog.damage.splice(..0, self.missing());
        let is_round = self.last_len().is_multiple_of(1000) || self.last_len().is_multiple_of(1024);
        let may_go_on = self.is_last_full() || (self.count == 1 && is_round);
        if let Some(cut_off) = catalog.cut_off.as_mut().filter(|_| may_go_on) {
            let next = self.next_name();
            let cause = format!("{}; is the volume {next} missing?", cut_off.error.reason());
            let error = Error::damaged(cause);
            cut_off.error = match cut_off.error.remedy() {
                Some(remedy) => error.with_remedy(remedy),
                None => error,
            };
        }
    }

    fn last_len(&self) -> u64 {
        self.files.last().map_or(0, |(_, status)| status.size())
    }

    fn is_last_full(&self) -> bool {
        let before = self.files.iter().rev().nth(1).map(|(_, status)| status.size());
        [before, self.volume_len].contains(&Some(self.last_len()))
    }

    fn next_name(&self) -> String {
        file_name(&volume_path(&self.path, self.count + 1))
    }

    /// Says of an archive that does not open which volume is missing, if one is.
    pub fn blame(&self, error: Error) -> Error {
        match self.missing().next() {
            Some(damage) if error.remedy().is_none_or(|it| it == Remedy::Repair) => {
                error.within(damage.error.reason())
            }
            _ => error,
        }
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

fn file_name(path: &Path) -> String {
    show(path.file_name().map_or(path, Path::new))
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
        && (!first.status.is_file() || is_end(first.clone(), &status(volume_path(path, 2))?)?)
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
                is_end(Arc::new(FileStore::new(File::open(before)?)?), &found)?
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

/// An archive ends where a generation does, unless the `next` volume starts with the next record.
fn is_end(volume: Arc<FileStore>, next: &Option<Found>) -> Result<bool> {
    let file = RecordFile::new(volume)?;
    let Some(last) = file.find_ending_at(file.len).filter(|it| it.header.last) else {
        return Ok(false);
    };
    let start = next.as_ref().map(|(path, _)| start_of(path)).transpose()?;
    let next = start.and_then(|start| RecordHeader::parse(&start).ok());
    Ok(next.is_none_or(|next| next.sequence != last.header.sequence.wrapping_add(1)))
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

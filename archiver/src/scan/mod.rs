//! Finding the entries to store. Nothing is opened here but folders.

mod filter;
mod walk;

use std::collections::HashMap;
use std::io;
use std::path::{Path, PathBuf};

use arc_format::{Content, Entry, Kind, Time, limits};

pub use filter::compile_glob;

use crate::error::Doing;
use crate::report::Reporter;
use crate::sys::{self, FileId, OwnerNames, Reachable, Status};
use crate::text::{escape, show};
use crate::{CreateOptions, Error, Result, parallel, stored_path};

/// A path that the user gave.
#[derive(Clone, Debug)]
pub struct Root {
    pub disk: PathBuf,
    pub stored: Vec<u8>,
}

/// Something found on disk. A file's entry has no content yet.
#[derive(Default)]
pub struct Source {
    pub entry: Entry,
    pub size: u64,
    /// The time on disk, which `--mtime` keeps out of the entry.
    pub mtime: Time,
    /// The start of the file, where the archive is known to have it already.
    pub known_start: Option<Box<Content>>,
    /// When its inode last changed, which no program can set back.
    pub ctime: Time,
    /// Set if the file has other names.
    pub linked: Option<Box<FileId>>,
    root: u32,
}

pub struct Scan {
    pub roots: Vec<Root>,
    /// In path order, each path once.
    pub sources: Vec<Source>,
    /// Paths that were excluded or could not be read, and so are not known to be gone.
    pub unseen: Vec<Box<[u8]>>,
}

impl Root {
    pub fn new(input: &Path, options: &CreateOptions) -> Self {
        let disk =
            options.directory.as_ref().map_or_else(|| input.to_owned(), |base| base.join(input));
        Self { disk, stored: stored_path::normalise(sys::path_bytes(input)) }
    }

    pub fn status(&self) -> io::Result<Status> {
        Status::of_path(&Reachable::new(&self.disk)?)
    }

    /// Where the entry stored as `path`, at or below this root, is on disk.
    fn locate(&self, path: &[u8]) -> PathBuf {
        match stored_path::below(path, &self.stored) {
            Some([]) | None => self.disk.clone(),
            Some(rest) => self.disk.join(sys::bytes_path(rest)),
        }
    }
}

impl Source {
    pub fn disk_path(&self, roots: &[Root]) -> PathBuf {
        roots[self.root as usize].locate(&self.entry.path)
    }

    pub fn is_file(&self) -> bool {
        self.entry.content().is_some()
    }

    /// Bytes that are yet to be read.
    pub fn unknown_len(&self) -> u64 {
        self.size.saturating_sub(self.known_start.as_ref().map_or(0, |start| start.size()))
    }
}

/// What scanning works with.
pub struct Scanner<'a> {
    pub options: &'a CreateOptions,
    pub reporter: &'a Reporter<'a>,
    pub threads: usize,
    /// The archive being written, which is left out.
    pub archive: Option<FileId>,
}

impl Scanner<'_> {
    pub fn scan(&self, roots: Vec<Root>) -> Result<Scan> {
        for root in &roots {
            let status = root.status().doing(|| format!("cannot read \"{}\"", show(&root.disk)))?;
            if Some(status.id()) == self.archive && roots.len() == 1 {
                return Err(Error::invalid("it is its own only input"));
            }
        }
        let mut scan = walk::walk(roots, self.options, self.reporter)?;
        scan.sources.sort_by(|a, b| stored_path::compare(&a.entry.path, &b.entry.path));
        drop_repeats(&mut scan)?;

        let (owners, roots) = (OwnerNames::default(), &scan.roots);
        let inspect = |source: &mut Source| {
            let path = source.disk_path(roots);
            let error = self.inspect(source, &path, &owners).err()?;
            Some((
                source.entry.path.clone(),
                error.doing(format_args!("cannot read {}", show(&path))),
            ))
        };
        let failures = parallel::batches(self.threads, &mut scan.sources, |batch| {
            batch.iter_mut().filter_map(inspect).collect::<Vec<_>>()
        })?;
        for (path, error) in failures.into_iter().flatten() {
            self.reporter.problem(error.about(&path));
            scan.unseen.push(path);
        }
        scan.sources.retain(|source| source.entry.kind != Kind::Removed);
        scan.sources.shrink_to_fit();
        check_nothing_is_below_a_file(&scan.sources)?;
        group_hard_links(&mut scan.sources);
        Ok(scan)
    }

    /// Fills in the entry, whose kind stays `Removed` if it is to be left out.
    fn inspect(&self, source: &mut Source, disk: &Path, owners: &OwnerNames) -> Result<()> {
        let path = Reachable::new(disk)?;
        let status = Status::of_path(&path)?;
        let skip = |cause| {
            self.reporter
                .warning(&Error::invalid(cause).doing(format_args!("skipped {}", show(disk))));
            Ok(())
        };
        let kind = match status.kind() {
            _ if Some(status.id()) == self.archive => return skip("it is the archive itself"),
            None => return skip("it is a socket"),
            Some(Kind::Symlink(_)) => Kind::Symlink(sys::read_link(&path)?),
            Some(kind) => kind,
        };
        let entry = &mut source.entry;
        entry.attributes = match sys::attributes(&path) {
            // Such a file cannot be opened either, and is named then.
            Err(error) if error.kind() == io::ErrorKind::PermissionDenied => Box::default(),
            attributes => attributes?,
        };
        if entry.path.len() as u64 > limits::PATH_LEN
            || crate::pack::table_len(entry) > limits::TABLE_LEN / 4
        {
            return Err(Error::invalid(
                "its path or its attributes are longer than an archive can hold",
            ));
        }
        (entry.kind, entry.mode, entry.owner) = (kind, status.mode(), owners.named(status.owner()));
        entry.mtime = self.options.mtime.map_or(status.mtime(), crate::entry::stored_time);
        (source.mtime, source.ctime) = (status.mtime(), status.ctime());
        source.size = if status.is_file() { status.size() } else { 0 };
        source.linked = status.has_other_names().then(|| status.id().into());
        Ok(())
    }
}

/// Keeps one of each path, provided that the others are the same file.
fn drop_repeats(scan: &mut Scan) -> Result<()> {
    for pair in scan.sources.windows(2).filter(|pair| pair[0].entry.path == pair[1].entry.path) {
        let [first, second] = [&pair[0], &pair[1]].map(|source| source.disk_path(&scan.roots));
        let id = |path: &Path| Some(Status::of_path(&Reachable::new(path).ok()?).ok()?.id());
        if id(&first) != id(&second) && !(first.is_dir() && second.is_dir()) {
            let cause = format_args!("both would be stored as {}", escape(&pair[0].entry.path));
            return Err(Error::invalid(cause)
                .doing(format_args!("cannot store {} and {}", show(&first), show(&second)))
                .with_remedy(crate::Remedy::CommonFolder));
        }
    }
    scan.sources.dedup_by(|a, b| a.entry.path == b.entry.path);
    Ok(())
}

/// A path through a link that is stored too could not be restored.
fn check_nothing_is_below_a_file(sources: &[Source]) -> Result<()> {
    let mut pairs = sources.windows(2).map(|pair| (&pair[0].entry, &pair[1].entry));
    match pairs
        .find(|(a, b)| a.kind != Kind::Directory && stored_path::below(&b.path, &a.path).is_some())
    {
        Some((above, below)) => Err(Error::invalid(format_args!(
            "{} is stored too, and is no folder",
            escape(&above.path)
        ))
        .doing(format_args!("cannot store {}", escape(&below.path)))),
        None => Ok(()),
    }
}

/// Numbers each group after its first path, which is the same on every machine and in every run.
fn group_hard_links(sources: &mut [Source]) {
    let mut firsts = HashMap::<FileId, usize>::new();
    for index in 0..sources.len() {
        let Some(id) = sources[index].linked.as_deref() else { continue };
        let first = *firsts.entry(*id).or_insert(index);
        if first != index {
            let hash = blake3::hash(&sources[first].entry.path);
            let group = u64::from_le_bytes(hash.as_bytes().as_chunks().0[0]).max(1);
            (sources[first].entry.link_group, sources[index].entry.link_group) = (group, group);
        }
    }
}

//! Comparing an archive with files on disk.

use std::fs::File;
use std::path::{Path, PathBuf};

use arc_format::{Entry, Kind};

use super::{Archive, Piece, Sink};
use crate::report::Reporter;
use crate::scan::{Root, Scanner, Source};
use crate::text::escape;
use crate::{CreateOptions, Error, ErrorKind, Result, stored_path, sys};

const BUFFER_LEN: usize = 256 << 10;

/// A sink that checks whether a file on disk starts with the content of each entry.
pub struct Comparison<'a, L, D> {
    pub entries: &'a [&'a Entry],
    /// Gives the file on disk.
    pub locate: L,
    /// Hears the result.
    pub done: D,
}

impl<L: Fn(usize) -> PathBuf + Sync, D: Fn(usize, Result<()>) + Sync> Sink
    for Comparison<'_, L, D>
{
    fn write(&self, file: usize, pieces: &[Piece<'_>]) -> Result<()> {
        let disk = sys::open_input(&(self.locate)(file))?;
        for piece in pieces {
            for (offset, expected) in
                (piece.offset..).step_by(BUFFER_LEN).zip(piece.bytes.chunks(BUFFER_LEN))
            {
                compare(&disk, offset, expected)?;
            }
        }
        Ok(())
    }

    fn finish(&self, file: usize, outcome: Result<()>) -> Result<()> {
        (self.done)(
            file,
            outcome.and_then(|()| compare_holes(self.entries[file], &(self.locate)(file))),
        );
        Ok(())
    }
}

fn differs(what: &str) -> Error {
    Error::new(ErrorKind::Changed, what)
}

fn compare(disk: &File, offset: u64, expected: &[u8]) -> Result<()> {
    let mut found = vec![0; expected.len()];
    let len = sys::read_at(disk, &mut found, offset)?;
    if found[..len] == *expected { Ok(()) } else { Err(differs("its content differs")) }
}

/// Checks that the file has only zeros where the entry has holes.
fn compare_holes(entry: &Entry, path: &Path) -> Result<()> {
    if !entry.extents().iter().any(|extent| extent.is_hole()) {
        return Ok(());
    }
    let (disk, zeros) = (sys::open_input(path)?, vec![0; BUFFER_LEN]);
    let mut end = 0;
    for extent in entry.extents() {
        let mut start = end;
        end += extent.len;
        while extent.is_hole() && start < end {
            let data = sys::next_data(&disk, start..end);
            let len = (data.end - data.start).min(BUFFER_LEN as u64);
            compare(&disk, data.start, &zeros[..len as usize])?;
            start = data.start + len;
        }
    }
    Ok(())
}

impl Archive {
    /// Checks every file's content, and reports each way in which the tree at `folder` differs.
    pub(super) fn compare_with(&self, folder: &Path, reporter: &Reporter<'_>) -> Result<()> {
        let roots = self.roots_in(folder)?;
        let options = CreateOptions::default();
        let archive = Some(sys::Status::of_file(&self.records.file.file)?.id());
        let scan =
            Scanner { options: &options, reporter, threads: self.archiver().threads, archive }
                .scan(roots)?;
        let complain = |path: &[u8], error: Error| {
            let verb =
                if error.kind() == ErrorKind::Changed { "differs" } else { "cannot be compared" };
            reporter.problem(error.doing(format_args!("{} {verb}", escape(path))).about(path));
        };

        let (mut compared, mut sources, mut uncompared) = (Vec::new(), Vec::new(), Vec::new());
        for entry in &self.entries {
            let found = scan
                .sources
                .binary_search_by(|it| stored_path::compare(&it.entry.path, &entry.path));
            let source = found.ok().map(|index| &scan.sources[index]);
            let difference = source
                .map_or(Some("it is missing from the disk"), |source| difference(entry, source));
            difference.into_iter().for_each(|what| complain(&entry.path, differs(what)));
            match source.filter(|source| source.is_file() && source.size == entry.size()) {
                Some(source) if entry.content().is_some() => {
                    compared.push(entry);
                    sources.push(source);
                }
                _ => uncompared.push(entry),
            }
        }
        for source in scan.sources.iter().filter(|it| self.at_or_below(&it.entry.path).is_empty()) {
            complain(&source.entry.path, differs("it is on the disk but not in the archive"));
        }
        let comparison = Comparison {
            entries: &compared,
            locate: |file: usize| sources[file].disk_path(&scan.roots),
            done: |file: usize, outcome: Result<()>| match outcome {
                Ok(()) => reporter.entry(compared[file]),
                Err(error) => complain(&compared[file].path, error),
            },
        };
        self.deliver(&compared, &comparison, reporter)?;
        self.check_entries(&uncompared, reporter)
    }

    /// The archive's top entries, on disk. `folder` is the one that they were archived from, or for
    /// an archive of a single folder, that folder itself.
    fn roots_in(&self, folder: &Path) -> Result<Vec<Root>> {
        folder.read_dir().map_err(|error| {
            Error::from(error).doing(format_args!("cannot read {}", crate::text::show(folder)))
        })?;
        if self.whole_folder {
            return Ok(vec![Root { disk: folder.join("."), stored: Vec::new() }]);
        }
        let mut tops = Vec::<&Entry>::new();
        for entry in self.entries.iter().filter(|entry| stored_path::is_safe(&entry.path)) {
            if tops.last().is_none_or(|top| stored_path::below(&entry.path, &top.path).is_none()) {
                tops.push(entry);
            }
        }
        let root = |top: &&Entry| Root {
            disk: folder.join(sys::bytes_path(&top.path)),
            stored: top.path.to_vec(),
        };
        let mut roots: Vec<Root> =
            tops.iter().map(root).filter(|root| root.status().is_ok()).collect();
        if let ([top], true) =
            (&tops[..], roots.is_empty() && tops.iter().all(|top| top.kind == Kind::Directory))
        {
            roots.push(Root { disk: folder.join("."), stored: top.path.to_vec() });
        }
        Ok(roots)
    }
}

/// How what is on disk differs from its entry, content aside. A folder's time changes with every
/// name in it, and only root restores owners, so those are not compared.
fn difference(entry: &Entry, source: &Source) -> Option<&'static str> {
    let found = &source.entry;
    let same_type = std::mem::discriminant(&entry.kind) == std::mem::discriminant(&found.kind);
    [
        (!same_type, "its type differs"),
        (entry.size() != source.size, "its size differs"),
        (!source.is_file() && entry.kind != found.kind, "what it points to differs"),
        (entry.mode != found.mode, "its mode differs"),
        (entry.kind != Kind::Directory && entry.mtime != found.mtime, "its time differs"),
        (entry.attributes != found.attributes, "its extended attributes differ"),
    ]
    .into_iter()
    .find_map(|(differs, what)| differs.then_some(what))
}

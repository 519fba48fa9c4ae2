//! Appending a generation: only what changed is read, and nothing is rewritten.

use std::fs::{File, TryLockError};
use std::io::{self, Write};
use std::path::Path;

use arc_format::{Entry, RecordKind};

use super::changes::{assume_unchanged, is_changed, removed};
use super::generation::{Continuation, Output, Plan};
use super::{reuse, roots};
use crate::container::{Position, Survey};
use crate::error::Doing;
use crate::interrupt::{self, Unfinished};
use crate::report::Reporter;
use crate::scan::{Root, Scanner};
use crate::sys::{self, Status};
use crate::text::show;
use crate::trial::Policy;
use crate::{Archive, Archiver, CreateOptions, Error, Key, OpenOptions, Result, Summary};

impl Archiver {
    /// Appends a generation in which `inputs` are as they are on disk, deletions included, and
    /// everything else is as it was. An encrypted archive needs its `key`.
    ///
    /// If this fails or is killed at any point, the earlier generations are untouched.
    pub fn add(
        &self,
        archive: impl AsRef<Path>,
        inputs: &[impl AsRef<Path>],
        options: &CreateOptions,
        key: Option<&Key>,
    ) -> Result<Summary> {
        let path = archive.as_ref();
        roots(inputs, options)
            .and_then(|roots| self.add_roots(path, roots, options, key))
            .doing(|| format!("cannot add to {}", show(path)))
    }

    fn add_roots(
        &self,
        path: &Path,
        roots: Vec<Root>,
        options: &CreateOptions,
        key: Option<&Key>,
    ) -> Result<Summary> {
        let (policy, reporter) = (Policy::new(options, &self.registry)?, self.reporter());
        let file = open_locked(path, &reporter)?;
        let open = OpenOptions { key: key.cloned(), ..OpenOptions::default() };
        let archive = Archive::read(self, file.try_clone()?, show(path), &open)?;
        if options.encryption.is_some() {
            return Err(Error::invalid(
                "only a new archive can be encrypted; a generation gets the archive's own key",
            ));
        }
        let mut after = continuation(&archive)?;

        // A path that is gone from its folder is gone from this generation. If the folder is missing
        // too, a disk is more likely not mounted.
        let (gone, present) = roots.into_iter().partition::<Vec<_>, _>(|root| {
            root.status().is_err_and(|error| error.kind() == io::ErrorKind::NotFound)
                && root
                    .disk
                    .parent()
                    .is_some_and(|above| above.as_os_str().is_empty() || above.is_dir())
                && !root.stored.is_empty()
                && !archive.at_or_below(&root.stored).is_empty()
        });
        for root in &gone {
            let cause = "it is gone from the disk, so this generation is without it";
            reporter.warning(
                &Error::invalid(cause).doing(format_args!("removing {}", show(&root.disk))),
            );
        }
        let scanner = Scanner {
            options,
            reporter: &reporter,
            threads: self.threads,
            archive: Some(Status::of_file(&file)?.id()),
        };
        let mut scan = scanner.scan(present)?;
        let removed = removed(&archive, &scan, &gone);
        let trusted_until =
            if options.reread { None } else { Some(Status::of_file(&file)?.mtime()) };
        for source in &mut scan.sources {
            assume_unchanged(source, &archive, options, trusted_until);
        }
        scan.sources.retain_mut(|source| is_changed(source, &archive));
        after.seen = reuse::find(&archive, &mut scan, &removed)?;
        scan.sources.retain_mut(|source| is_changed(source, &archive));
        after.settled = removed
            .iter()
            .map(|entry| Entry { path: entry.path.clone(), ..Entry::default() })
            .collect();

        let barrier = || file.sync_data();
        after.barrier = Some(&barrier);
        let mut tail = Tail { file: &file, offset: after.position.offset, unfinished: None };
        if tail.offset < archive.size() {
            reporter.warning(
                &Error::damaged(format_args!(
                    "dropping {} bytes of an unfinished generation from its end",
                    archive.size() - tail.offset
                ))
                .doing(show(path)),
            );
        }
        let summary =
            Plan::new(self, &policy, options, &reporter, scan, after)?.write(&mut tail)?;
        file.sync_all()?;
        tail.unfinished.into_iter().for_each(Unfinished::keep);
        Ok(summary)
    }
}

/// Opens the archive for one writer at a time.
fn open_locked(path: &Path, reporter: &Reporter<'_>) -> Result<File> {
    loop {
        let file =
            File::options().read(true).write(true).open(path).map_err(|error| {
                match error.kind() {
                    io::ErrorKind::NotFound => {
                        Error::from(error).with_remedy(crate::Remedy::Create)
                    }
                    _ => error.into(),
                }
            })?;
        match file.try_lock() {
            Err(TryLockError::WouldBlock) => {
                reporter.warning(
                    &Error::invalid("another add is writing to it")
                        .doing(format_args!("waiting for {}", show(path))),
                );
                file.lock()?;
            }
            locked => locked.map_err(io::Error::from)?,
        }
        // While we waited, a `create -f` may have put another file under the name.
        if Status::of_file(&file)?.id() == Status::of_path(&path.canonicalize()?)?.id() {
            return Ok(file);
        }
    }
}

fn continuation<'a>(archive: &Archive) -> Result<Continuation<'a>> {
    let catalog = &archive.catalog;
    let last =
        catalog.generations.iter().rev().find_map(|it| Some((it.number, it.commit.as_ref()?)));
    let (Some((generations, (commit, record, digest))), Some(end), []) =
        (last, catalog.last_record, &catalog.damage[..])
    else {
        let first = catalog.damage.first().or(catalog.cut_off.as_ref());
        let error = first.map_or_else(|| Error::damaged("it is damaged"), |it| it.error.clone());
        return Err(error.or_remedy(crate::Remedy::Repair));
    };
    let committed = catalog.blocks.iter().filter(|(_, (place, _))| place.offset < end.offset);
    Ok(Continuation {
        position: Position { offset: end.end(), sequence: end.header.sequence.wrapping_add(1) },
        generations,
        blocks: committed.map(|(&number, _)| number).max().unwrap_or(0),
        previous: Some((record.offset, *digest)),
        recovery: commit.recovery,
        whole_folder: archive.whole_folder,
        unprotected: if end.header.last {
            Vec::new()
        } else {
            since_last_parity(archive, end.end())?
        },
        key: archive.records.key.clone(),
        carried: archive.carried_names().cloned().collect(),
        memory: catalog.memory,
        ..Continuation::default()
    })
}

/// The bytes from the end of the last parity record to `end`, or as many of them as make a segment.
fn since_last_parity(archive: &Archive, end: u64) -> Result<Vec<u8>> {
    const MAX_LEN: u64 = 256 << 20;
    let file = &archive.records.file;
    let parity = Survey::of(file)
        .records
        .into_iter()
        .rfind(|it| it.header.kind == RecordKind::PARITY && it.end() <= end);
    let start = parity.map_or(0, |it| it.end()).max(end.saturating_sub(MAX_LEN));
    file.bytes(start, (end - start) as usize)
}

/// The end of the archive, which is cut back to where it was unless the generation is finished.
struct Tail<'a> {
    file: &'a File,
    offset: u64,
    unfinished: Option<Unfinished>,
}

impl Output for Tail<'_> {
    fn open(&mut self) -> Result<&mut dyn Write> {
        let (file, len) = (self.file.try_clone()?, self.offset);
        file.set_len(len)?;
        self.unfinished = Some(Unfinished::new(move || drop(file.set_len(len))));
        Ok(self)
    }
}

impl Write for Tail<'_> {
    fn write(&mut self, bytes: &[u8]) -> io::Result<usize> {
        let _hold = interrupt::hold();
        sys::write_at(self.file, bytes, self.offset)?;
        self.offset += bytes.len() as u64;
        Ok(bytes.len())
    }

    fn flush(&mut self) -> io::Result<()> {
        Ok(())
    }
}

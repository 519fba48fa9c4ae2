//! Making a new archive: in a file, on a stream, or in a store.

use std::fs::File;
use std::io::Write;
use std::path::Path;
use std::sync::Arc;

use arc_format::{Entry, Header, Kind};

use crate::codecs::Policy;
use crate::container::Sequel;
use crate::error::Doing;
use crate::inputs::{Inputs, Supply};
use crate::named::NewArchive;
use crate::options::CreateOptions;
use crate::place::Earlier;
use crate::source::Source;
use crate::source::disk::OwnFile;
use crate::store::{Output, Store, Stream, Tail, warn_unsynced};
use crate::sys::{self, Status};
use crate::text::show;
use crate::write::{Extras, Flow, Run, Summary};
use crate::{Archiver, Error, Result, memory};

impl Archiver {
    /// Writes the files and folders `inputs` to a new archive.
    ///
    /// The archive gets its name only when it is complete and on disk.
    ///
    /// ```
    /// # let folder = tempfile::tempdir()?;
    /// # std::env::set_current_dir(&folder)?;
    /// # std::fs::create_dir("notes")?;
    /// # std::fs::write("notes/todo.txt", "buy milk")?;
    /// use arc_archiver::{Archiver, CreateOptions};
    ///
    /// let mut options = CreateOptions::default();
    /// options.level = 9;
    /// let summary = Archiver::new().create("notes.arc", &["notes"], &options)?;
    /// assert!(summary.report.problems.is_empty());
    /// # Ok::<(), Box<dyn std::error::Error>>(())
    /// ```
    pub fn create(
        &self,
        archive: impl AsRef<Path>,
        inputs: &[impl AsRef<Path>],
        options: &CreateOptions,
    ) -> Result<Summary> {
        self.create_file(archive.as_ref(), || Supply::of_paths(inputs, options), options)
    }

    /// [`create`](Self::create), of all that `source` has. Of the options that choose what to take,
    /// only `exclude` applies.
    pub fn create_from(
        &self,
        archive: impl AsRef<Path>,
        source: &dyn Source,
        options: &CreateOptions,
    ) -> Result<Summary> {
        self.create_file(archive.as_ref(), || Ok(Supply::Foreign(source)), options)
    }

    fn create_file<'a>(
        &self,
        archive: &Path,
        supply: impl FnOnce() -> Result<Supply<'a>>,
        options: &CreateOptions,
    ) -> Result<Summary> {
        let create = || {
            let mut destination = NewArchive::new(archive, options.overwrite, options.volume_size)?;
            let own = destination.replaced().next().map(|(path, status)| OwnFile {
                status: status.clone(),
                volumes: destination.replaced().skip(1).map(|(_, it)| it.clone()).collect(),
                replaced: Some(path.into()),
                precious: status.size() > 0 && !is_archive(path),
            });
            let summary = self.write_archive(&mut destination, supply()?, options, own)?;
            if !destination.finish()? {
                warn_unsynced(&show(archive), &self.reporter());
            }
            Ok::<_, Error>(summary)
        };
        create().doing(|| format!("cannot create {}", show(archive)))
    }

    /// Writes an archive to an open file, which may be a pipe: nothing is read back or sought.
    pub fn create_to(
        &self,
        out: &File,
        inputs: &[impl AsRef<Path>],
        options: &CreateOptions,
    ) -> Result<Summary> {
        let create = || {
            let status = Some(Status::of_file(out)?).filter(Status::is_file);
            let is_file = status.is_some();
            let own = OwnFile::staying(status);
            let supply = Supply::of_paths(inputs, options)?;
            let summary = self.write_archive(&mut Stream(out), supply, options, own)?;
            if is_file {
                sys::sync(out)?;
            }
            Ok::<_, Error>(summary)
        };
        create().doing(|| "cannot write the archive".into())
    }

    /// Writes an archive to any writer.
    pub fn create_to_writer(
        &self,
        out: impl Write,
        inputs: &[impl AsRef<Path>],
        options: &CreateOptions,
    ) -> Result<Summary> {
        Supply::of_paths(inputs, options)
            .and_then(|supply| self.write_archive(&mut Stream(out), supply, options, None))
            .doing(|| "cannot write the archive".into())
    }

    /// [`create_from`](Self::create_from), to any writer.
    pub fn create_to_writer_from(
        &self,
        out: impl Write,
        source: &dyn Source,
        options: &CreateOptions,
    ) -> Result<Summary> {
        self.write_archive(&mut Stream(out), Supply::Foreign(source), options, None)
            .doing(|| "cannot write the archive".into())
    }

    /// Writes an archive to an empty `store`, which messages call `name`. After a failure, the
    /// store is asked to be empty again.
    pub fn create_in(
        &self,
        store: Arc<dyn Store>,
        name: &str,
        inputs: Inputs<'_>,
        options: &CreateOptions,
    ) -> Result<Summary> {
        let create = || {
            let mut tail = Tail::of_empty(store)?;
            let summary =
                self.write_archive(&mut tail, Supply::new(inputs, options)?, options, None)?;
            if !tail.finish()? {
                warn_unsynced(name, &self.reporter());
            }
            Ok::<_, Error>(summary)
        };
        create().doing(|| format!("cannot create {name}"))
    }

    fn write_archive(
        &self,
        out: &mut dyn Output,
        supply: Supply<'_>,
        options: &CreateOptions,
        own: Option<OwnFile>,
    ) -> Result<Summary> {
        let (policy, reporter) = (&Policy::new(options, &self.registry)?, &self.reporter());
        let mut sequel =
            Sequel { recovery: options.recovery_share()?.unwrap_or(0), ..Sequel::first() };
        let (listing, opener) = supply.list(self, reporter, options, own)?;
        let mut earlier = Earlier::nothing();
        if listing.scopes.iter().any(|scope| scope.path.is_empty()) {
            earlier.entries.push(Entry { kind: Kind::Directory, ..Entry::default() });
        }
        let run = Run { archiver: self, policy, reporter, opener: &*opener, solid: options.solid };
        let flow = Flow::plan(run, listing.items, 0, sequel.recovery)?;

        let mut extras = Extras { details: options.details()?, ..Extras::default() };
        if let Some(encryption) = &options.encryption {
            memory::check(memory::BASE + encryption.memory(), self.max_memory())?;
            let (key, wrapped) = encryption.new_key()?;
            (sequel.key, extras.wrapped_key) = (Some(key), Some(wrapped));
        }
        flow.write(out, (&sequel, earlier), extras)
    }
}

/// Whether the file at `path` starts as an archive does, of this version or a later one.
fn is_archive(path: &Path) -> bool {
    let mut start = [0; Header::LEN];
    sys::open_input(path, false).and_then(|file| sys::read_at(&file, &mut start, 0)).is_ok()
        && matches!(Header::parse(&start), Ok(_) | Err(arc_format::Error::Newer(_)))
}

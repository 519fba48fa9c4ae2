//! Making an archive, and adding generations to one.

mod add;
mod budget;
mod changes;
mod destination;
mod encoder;
mod explain;
mod generation;
mod options;
mod reuse;
mod writer;

use std::io::Write;
use std::path::Path;

pub use destination::Destination;
pub use explain::{BlockTrial, Candidate, Verdict};
pub use generation::{Output, Summary};
pub use options::CreateOptions;

use self::generation::{Continuation, Plan};
use crate::error::Doing;
use crate::scan::{Root, Scanner};
use crate::sys::{FileId, Status};
use crate::text::show;
use crate::trial::Policy;
use crate::{Archiver, Error, Result};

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
        let archive = archive.as_ref();
        let create = || {
            let mut destination = Destination::new(archive, options.overwrite)?;
            let summary = self.create_in(
                destination.existing(),
                &mut destination,
                &roots(inputs, options)?,
                options,
            )?;
            destination.finish()?;
            Ok::<_, Error>(summary)
        };
        create().doing(|| format!("cannot create {}", show(archive)))
    }

    /// Writes an archive to an open file, which may be a pipe: nothing is read back or sought.
    pub fn create_to(
        &self,
        mut out: &std::fs::File,
        inputs: &[impl AsRef<Path>],
        options: &CreateOptions,
    ) -> Result<Summary> {
        let id = Status::of_file(out).ok().filter(Status::is_file).map(|status| status.id());
        self.create_in(id, &mut Stream(&mut out), &roots(inputs, options)?, options)
            .doing(|| "cannot write the archive".into())
    }

    /// Writes an archive to any writer.
    pub fn create_to_writer(
        &self,
        mut out: impl Write,
        inputs: &[impl AsRef<Path>],
        options: &CreateOptions,
    ) -> Result<Summary> {
        self.create_in(None, &mut Stream(&mut out), &roots(inputs, options)?, options)
            .doing(|| "cannot write the archive".into())
    }

    fn create_in(
        &self,
        archive: Option<FileId>,
        out: &mut dyn Output,
        roots: &[Root],
        options: &CreateOptions,
    ) -> Result<Summary> {
        let policy = Policy::new(options, &self.registry)?;
        let reporter = self.reporter();
        let scan = Scanner { options, reporter: &reporter, threads: self.threads, archive }
            .scan(roots.to_vec())?;
        let plan = Plan::new(self, &policy, options, &reporter, scan, Continuation::default())?;
        plan.write(out)
    }
}

fn roots(inputs: &[impl AsRef<Path>], options: &CreateOptions) -> Result<Vec<Root>> {
    if inputs.is_empty() {
        return Err(Error::invalid("no files or folders were named"));
    }
    Ok(inputs.iter().map(|input| Root::new(input.as_ref(), options)).collect())
}

struct Stream<'a>(&'a mut dyn Write);

impl Output for Stream<'_> {
    fn open(&mut self) -> Result<&mut dyn Write> {
        Ok(self.0)
    }
}

//! `arc export`.

use std::io::{self, IsTerminal};
use std::path::PathBuf;
use std::time::Instant;

use arc_archiver::{Entry, Error, NewFile};
use clap::Args;

use crate::exchange::export::{Export, Format, Passed, choose};
use crate::exchange::{Spool, SpoolArgs, is_same_file};
use crate::excludes::ExcludeArgs;
use crate::failure::{Failure, Outcome, Status};
use crate::session::{ArchiveArgs, Session};
use crate::streams::{is_standard_stream, is_stream, standard_output};
use crate::units;
use crate::url::is_url;
use crate::words::show;

#[derive(Args)]
pub struct ExportArgs {
    #[command(flatten)]
    archive: ArchiveArgs,
    /// Only these files, folders or globs
    #[arg(value_name = "PATH")]
    paths: Vec<PathBuf>,
    /// Write this .zip, .tar, .tar.gz, .tar.bz2, .tar.xz or .tar.zst; - is a tar on standard output
    #[arg(short, long, value_name = "FILE")]
    output: PathBuf,
    /// Replace FILE if it exists
    #[arg(short, long)]
    force: bool,
    #[command(flatten)]
    excludes: ExcludeArgs,
    #[command(flatten)]
    spool: SpoolArgs,
}

pub fn run(session: &Session, args: &ExportArgs) -> Outcome {
    let format = args.check_output()?;
    let exclude = args.excludes.patterns()?;
    let archive = &session.open(&args.archive)?;
    let (start, status) = (Instant::now(), session.report_damage(archive));
    let mut chosen = choose(archive, (&args.paths, &exclude), format, &session.console)?;
    let is_file = !is_stream(&args.output);
    let folder = args.spool.folder(is_file.then_some(&args.output));

    let mut skipped = chosen.refused;
    loop {
        let spool = Spool::new(&folder, archive.info().encrypted).map_err(Error::from)?;
        let passed = args.write(&Export { session, archive, format, spool }, &chosen.entries)?;
        chosen.entries.retain(|entry| !passed.damaged.contains(entry.path_bytes()));
        skipped += passed.damaged.len() as u64;
        match (passed.is_spoiled, is_file) {
            (false, _) => break,
            (true, true) => session.console.restart_progress(),
            (true, false) => {
                return Err(Failure::new(
                    "cannot finish the export",
                    "a long file proved damaged after it was begun, so the output is cut off there\n  \
                     hint: export to a file, which leaves damaged files out, or --exclude them",
                ));
            }
        }
    }

    let count = |number| units::count(number, "entry", "entries");
    if is_file {
        let bytes = chosen.entries.iter().map(Entry::size).fold(0, u64::saturating_add);
        let written = args.output.metadata().map_or(0, |status| status.len());
        let (name, entries) = (show(&args.output), count(chosen.entries.len() as u64));
        let (from, to) = (units::size(bytes), units::size(written));
        let time = units::duration(start.elapsed());
        session.console.note(&format_args!("{name}: {entries}, {from} -> {to} in {time}"));
    }
    if skipped > 0 {
        session.console.conclude();
        session.console.warn(&format_args!("the export lacks {}; see above", count(skipped)));
        return Ok(Status::Incomplete);
    }
    Ok(status)
}

impl ExportArgs {
    /// Refuses what can be refused before anybody has typed a passphrase.
    fn check_output(&self) -> Result<Format, Failure> {
        let path = &self.output;
        if is_standard_stream(path) {
            if io::stdout().is_terminal() {
                let hint = "hint: redirect standard output, or name a file";
                return Err(Failure::new("cannot write a tar to a terminal", hint));
            }
            return Ok(Format::Tar);
        }
        let refuse = |cause: &str| Failure::new(format_args!("cannot write {}", show(path)), cause);
        if is_url(path) {
            return Err(refuse(
                "it is a URL\n  hint: pass -o -, and pipe the tar to what uploads it",
            ));
        }
        if path.is_dir() {
            return Err(refuse("it is a folder\n  hint: `arc extract` writes into a folder"));
        }
        if is_same_file(path, &self.archive.archive) {
            return Err(refuse("it is the archive itself"));
        }
        let format =
            Format::of(path).or(is_stream(path).then_some(Format::Tar)).ok_or_else(|| {
                refuse(&format!(
                    "its name gives no format\n  hint: end it with {}",
                    Format::ENDINGS
                ))
            })?;
        if !self.force && path.exists() {
            return Err(Failure::exists("write", path));
        }
        Ok(format)
    }

    /// A file gets its name unless it is spoiled.
    fn write<'a>(&self, export: &Export<'a>, entries: &[Entry<'a>]) -> Result<Passed<'a>, Failure> {
        if is_standard_stream(&self.output) {
            let mut out = standard_output()?;
            let passed = export.write(entries, &mut out)??;
            arc_archiver::close(out)?;
            return Ok(passed);
        }
        let failed = |error: Error| {
            let what = format_args!("cannot write {}", show(&self.output));
            Failure::new(what, crate::words::error(&error))
        };
        let mut file = NewFile::create(&self.output, self.force).map_err(failed)?;
        let passed = export.write(entries, &mut file)?.map_err(|error| failed(error.into()))?;
        if !passed.is_spoiled {
            file.finish().map_err(failed)?;
        }
        Ok(passed)
    }
}

//! `arc create` and `arc add`.

use std::io::{self, IsTerminal};
use std::path::{Path, PathBuf};
use std::time::{Instant, SystemTime};

use arc_archiver::{CreateOptions, Summary};
use clap::Args;

use super::info::pipeline_table;
use super::input::InputArgs;
use crate::failure::{Failure, Outcome, Status};
use crate::keys::{EncryptArgs, KeyArgs};
use crate::session::Session;
use crate::streams::{is_standard_stream, standard_output};
use crate::units;
use crate::words::show;

#[derive(Args)]
pub struct CreateArgs {
    /// The archive to write, or - for standard output
    archive: PathBuf,
    /// Replace ARCHIVE if it exists
    #[arg(short, long)]
    force: bool,
    #[command(flatten)]
    writing: WriteArgs,
    #[command(flatten)]
    encryption: EncryptArgs,
}

#[derive(Args)]
pub struct AddArgs {
    /// The archive to append to
    archive: PathBuf,
    /// Read every file and compare it with the archive, whatever its time says
    #[arg(long)]
    reread: bool,
    /// Refuse if more than this share (20%) of the files within the PATHs would be removed
    #[arg(long, value_name = "PERCENT", value_parser = units::parse_percent)]
    max_removed: Option<f64>,
    /// Remove what is left out, instead of carrying it over
    #[arg(long)]
    drop_excluded: bool,
    #[command(flatten)]
    keys: KeyArgs,
    #[command(flatten)]
    writing: WriteArgs,
}

#[derive(Args)]
struct WriteArgs {
    /// Add this much parity (5%), so that `arc repair` can undo damage
    #[arg(long, value_name = "PERCENT", value_parser = units::parse_percent)]
    recovery: Option<f64>,
    /// Record this time for every entry (2024-02-29, 2024-02-29T13:05:00Z, @SECONDS)
    #[arg(long, value_name = "TIME", value_parser = units::parse_time, allow_negative_numbers = true)]
    mtime: Option<SystemTime>,
    /// Record these words with the generation
    #[arg(long, value_name = "TEXT")]
    comment: Option<String>,
    /// Record TIME as when the generation was made [default for add: now, or --mtime]
    #[arg(long, value_name = "TIME", value_parser = units::parse_time, allow_negative_numbers = true)]
    time: Option<SystemTime>,
    /// Cut the archive into ARCHIVE, ARCHIVE.002, ... of this size (4000M)
    #[arg(long, value_name = "SIZE", value_parser = units::parse_size)]
    volume_size: Option<u64>,
    #[command(flatten)]
    input: InputArgs,
    /// Use this pipeline instead of a trial: name[:key=value,...], joined by +
    #[arg(long, value_name = "SPEC")]
    codec: Option<String>,
    /// Allow --codec to be lossy
    #[arg(long, requires = "codec")]
    lossy: bool,
    /// Do not decode and compare each block before it is written
    #[arg(long)]
    no_verify: bool,
}

impl WriteArgs {
    fn resolve(&self) -> Result<(Vec<PathBuf>, CreateOptions), Failure> {
        let (paths, mut options) = self.input.resolve()?;
        #[cfg(target_os = "linux")]
        if options.level >= 3 {
            crate::allocator::return_large_buffers();
        }
        options.codec.clone_from(&self.codec);
        (options.lossy, options.verify) = (self.lossy, !self.no_verify);
        (options.mtime, options.recovery) = (self.mtime, self.recovery);
        (options.time, options.volume_size) = (self.time, self.volume_size);
        options.comment = self.comment.clone().unwrap_or_default();
        Ok((paths, options))
    }
}

pub fn create(session: &Session, args: &CreateArgs) -> Outcome {
    let to_stdout = is_standard_stream(&args.archive);
    if to_stdout && io::stdout().is_terminal() {
        return Err(Failure::new(
            "cannot write an archive to a terminal",
            "hint: redirect standard output, or name a file",
        ));
    }
    if to_stdout && args.writing.volume_size.is_some() {
        return Err(Failure::new("cannot write volumes to a pipe", "hint: name a file"));
    }
    let (paths, mut options) = args.writing.resolve()?;
    options.overwrite = args.force;
    // Nobody should type a passphrase twice only to hear that the archive exists.
    if to_stdout || args.force || !args.archive.exists() {
        options.encryption = args.encryption.encryption(&session.console)?;
    } else {
        return Err(Failure::exists("create", &args.archive));
    }
    let start = Instant::now();
    let summary = if to_stdout {
        let out = standard_output()?;
        let summary = session.archiver.create_to(&out, &paths, &options);
        arc_archiver::close(out)?;
        summary
    } else {
        session.archiver.create(&args.archive, &paths, &options)
    };
    // A reader that leaves early has no whole archive, so here a broken pipe is an error.
    let summary = summary.map_err(|error| Failure::Message(crate::words::error(&error)))?;
    Ok(summarise(session, &args.archive, &summary, start))
}

pub fn add(session: &Session, args: &AddArgs) -> Outcome {
    if is_standard_stream(&args.archive) {
        return Err(Failure::new("cannot add to a pipe", "a generation is appended to a file"));
    }
    let (paths, mut options) = args.writing.resolve()?;
    options.reread = args.reread;
    options.max_removed = args.max_removed;
    options.drop_excluded = args.drop_excluded;
    let mut start = Instant::now();
    let summary = args.keys.unlock(&show(&args.archive), |key| {
        start = Instant::now();
        Ok(session.archiver.add(&args.archive, &paths, &options, key.as_ref()))
    })?;
    Ok(summarise(session, &args.archive, &summary, start))
}

fn summarise(session: &Session, archive: &Path, summary: &Summary, start: Instant) -> Status {
    let Summary { report, written, .. } = summary;
    let mut what = units::count(report.entries, "entry", "entries");
    if summary.generation > 1 {
        what = format!(
            "generation {}: {what} changed, {} removed",
            summary.generation, summary.removed
        );
    }
    let ratio = if report.bytes > 0 {
        format!(" ({})", units::percent(*written, report.bytes))
    } else {
        String::new()
    };
    let (from, to, time) =
        (units::size(report.bytes), units::size(*written), units::duration(start.elapsed()));
    let mut lines = vec![format!("{}: {what}, {from} -> {to}{ratio} in {time}", show(archive))];
    lines.extend(pipeline_table(&summary.pipelines, false));
    if summary.deduplicated > 0 {
        lines.push(format!("  {} was stored already", units::size(summary.deduplicated)));
    }
    session.console.note(&lines.join("\n"));
    if !summary.plugins_needed.is_empty() {
        let names = summary.plugins_needed.join(", ");
        session
            .console
            .warn(&format_args!("extracting this archive will need these plugins: {names}"));
    }
    if !report.problems.is_empty() {
        let problems = units::count(report.problems.len() as u64, "path was", "paths were");
        session.console.warn(&format_args!("{problems} skipped or changed; see above"));
    }
    Status::of(&report.problems)
}

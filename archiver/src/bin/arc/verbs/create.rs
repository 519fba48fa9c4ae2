//! `arc create` and `arc add`.

use std::io::{self, IsTerminal};
use std::path::{Path, PathBuf};
use std::time::{Instant, SystemTime};

use arc_archiver::{CreateOptions, Summary, TrialMode};
use clap::{Args, ValueEnum};

use super::info::pipeline_table;
use crate::failure::{Failure, Outcome, Status};
use crate::keys::{EncryptArgs, KeyArgs};
use crate::session::Session;
use crate::streams::{is_standard_stream, standard_output};
use crate::words::show;
use crate::{typed, units};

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

/// What goes in, and how it stands trial.
#[derive(Args)]
pub struct InputArgs {
    /// Files and folders
    #[arg(value_name = "PATH", required_unless_present = "files_from")]
    paths: Vec<PathBuf>,
    /// Take relative PATHs from DIR
    #[arg(short = 'C', long, value_name = "DIR")]
    directory: Option<PathBuf>,
    /// Read more PATHs from LIST, one a line; - is standard input
    #[arg(short = 'T', long, value_name = "LIST")]
    files_from: Option<PathBuf>,
    /// Leave out what matches GLOB, at any depth; may be repeated
    #[arg(long, value_name = "GLOB")]
    exclude: Vec<String>,
    /// Leave out what .gitignore files name
    #[arg(long)]
    gitignore: bool,
    /// 0 stores, 1 is fastest, 3 extracts fast, 9 is smallest
    #[arg(short, long, value_name = "0..9", default_value_t = CreateOptions::default().level)]
    #[arg(value_parser = clap::value_parser!(u8).range(0..=9), overrides_with_all = ["fast", "best", "level"])]
    level: u8,
    /// Level 1
    #[arg(long, overrides_with = "best")]
    fast: bool,
    /// Level 9
    #[arg(long)]
    best: bool,
    /// How much of the data each candidate compresses
    #[arg(long, value_enum, default_value_t)]
    trial: Trial,
    /// Give every file its own block and trial
    #[arg(long)]
    no_solid: bool,
}

#[derive(Clone, Copy, Default, ValueEnum)]
enum Trial {
    #[default]
    Sample,
    Full,
}

impl InputArgs {
    pub fn resolve(&self) -> Result<(Vec<PathBuf>, CreateOptions), Failure> {
        let listed = self.files_from.as_deref().map(typed::paths).transpose()?;
        let mut options = CreateOptions::default();
        options.level = match (self.fast, self.best) {
            (true, _) => 1,
            (_, true) => 9,
            _ => self.level,
        };
        options.trial = match self.trial {
            Trial::Sample => TrialMode::Sample,
            Trial::Full => TrialMode::Full,
        };
        options.solid = !self.no_solid;
        options.directory.clone_from(&self.directory);
        options.exclude.clone_from(&self.exclude);
        options.gitignore = self.gitignore;
        Ok((self.paths.iter().cloned().chain(listed.into_iter().flatten()).collect(), options))
    }
}

impl WriteArgs {
    fn resolve(&self) -> Result<(Vec<PathBuf>, CreateOptions), Failure> {
        let (paths, mut options) = self.input.resolve()?;
        options.codec.clone_from(&self.codec);
        (options.lossy, options.verify) = (self.lossy, !self.no_verify);
        (options.mtime, options.recovery) = (self.mtime, self.recovery);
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
    let (paths, mut options) = args.writing.resolve()?;
    options.overwrite = args.force;
    // Nobody should type a passphrase twice only to hear that the archive exists.
    if to_stdout || args.force || args.archive.symlink_metadata().is_err() {
        options.encryption = args.encryption.encryption()?;
    } else {
        return Err(Failure::exists("create", &args.archive));
    }
    let start = Instant::now();
    let summary = if to_stdout {
        session.archiver.create_to(&standard_output()?, &paths, &options)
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
    let mut start = Instant::now();
    let summary = args.keys.unlock(&show(&args.archive), |key| {
        start = Instant::now();
        session.archiver.add(&args.archive, &paths, &options, key.as_ref())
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

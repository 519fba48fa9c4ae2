//! What the verbs that compress have in common: their flags, and their last words.

use std::io::{self, IsTerminal};
use std::path::Path;
use std::time::{Instant, SystemTime};

use arc_archiver::{CreateOptions, Summary, TrialMode};
use clap::{Args, ValueEnum};

use super::info::pipeline_table;
use crate::failure::{Failure, Status};
use crate::session::Session;
use crate::streams::is_standard_stream;
use crate::units;
use crate::words::show;

/// How blocks are filled, and how they stand trial.
#[derive(Args)]
pub struct LevelArgs {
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
    /// Aim for blocks of this size (1M): shorter ones compress worse, and give a file sooner
    #[arg(long, value_name = "SIZE", value_parser = units::parse_size)]
    block_size: Option<u64>,
}

#[derive(Clone, Copy, Default, ValueEnum)]
enum Trial {
    #[default]
    Sample,
    Full,
}

#[derive(Args)]
pub struct WriteArgs {
    /// Add this much parity, such as 5%, so that `arc repair` can undo damage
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
    level: LevelArgs,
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

impl LevelArgs {
    pub fn options(&self) -> CreateOptions {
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
        (options.solid, options.block_size) = (!self.no_solid, self.block_size);
        options
    }
}

impl WriteArgs {
    pub fn options(&self) -> CreateOptions {
        let mut options = self.level.options();
        #[cfg(target_os = "linux")]
        if options.level >= 3 {
            crate::allocator::return_large_buffers();
        }
        options.codec.clone_from(&self.codec);
        (options.lossy, options.verify) = (self.lossy, !self.no_verify);
        (options.mtime, options.recovery) = (self.mtime, self.recovery);
        (options.time, options.volume_size) = (self.time, self.volume_size);
        options.comment = self.comment.clone().unwrap_or_default();
        options
    }
}

/// Refuses a place that cannot take a new archive, before anybody types a passphrase for it twice.
pub fn check_output(archive: &Path, options: &CreateOptions) -> Result<(), Failure> {
    if !is_standard_stream(archive) {
        let is_taken = !options.overwrite && archive.exists();
        return if is_taken { Err(Failure::exists("create", archive)) } else { Ok(()) };
    }
    if io::stdout().is_terminal() {
        let hint = "hint: redirect standard output, or name a file";
        return Err(Failure::new("cannot write an archive to a terminal", hint));
    }
    if options.volume_size.is_some() {
        return Err(Failure::new("cannot write volumes to a pipe", "hint: name a file"));
    }
    Ok(())
}

/// Says what was written to `archive` since `start`.
pub fn summarise(session: &Session, archive: &Path, summary: &Summary, start: Instant) -> Status {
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

//! `arc extract` and `arc cat`.

use std::io::BufWriter;
use std::path::PathBuf;

use arc_archiver::{Existing, ExtractOptions, Slice};
use clap::Args;

use crate::excludes::ExcludeArgs;
use crate::failure::{Outcome, Status};
use crate::session::{ArchiveArgs, Session};
use crate::streams::{require_local, standard_output};
use crate::units;

#[derive(Args)]
pub struct ExtractArgs {
    #[command(flatten)]
    archive: ArchiveArgs,
    /// Only these files, folders or globs
    #[arg(value_name = "PATH")]
    paths: Vec<PathBuf>,
    #[command(flatten)]
    excludes: ExcludeArgs,
    /// Extract into DIR, which is made if it is missing
    #[arg(short = 'C', long, value_name = "DIR", default_value = ".")]
    directory: PathBuf,
    /// Drop the first N names of each path
    #[arg(long, value_name = "N", default_value_t = 0)]
    strip_components: usize,
    /// Replace existing files
    #[arg(short, long, conflicts_with = "skip_existing")]
    force: bool,
    /// Keep existing files, without an error
    #[arg(long)]
    skip_existing: bool,
    /// With -f: extract the Kth of N shares of the files, or after all of them the folders
    #[arg(long, value_name = "K/N|folders", value_parser = units::parse_slice)]
    #[arg(requires = "force", conflicts_with = "skip_existing")]
    slice: Option<Slice>,
}

#[derive(Args)]
pub struct CatArgs {
    #[command(flatten)]
    archive: ArchiveArgs,
    /// The file's stored path
    path: PathBuf,
}

pub fn extract(session: &Session, args: &ExtractArgs) -> Outcome {
    require_local(&args.directory, "extract to")?;
    let mut options = ExtractOptions::default();
    options.paths.clone_from(&args.paths);
    options.exclude = args.excludes.patterns()?;
    options.strip_components = args.strip_components;
    options.slice = args.slice;
    options.existing = match (args.force, args.skip_existing) {
        (true, _) => Existing::Replace,
        (_, true) => Existing::Skip,
        _ => Existing::Report,
    };
    let report = session.open(&args.archive)?.extract(&args.directory, &options)?;
    if !report.problems.is_empty() {
        let entries = units::count(report.entries, "entry", "entries");
        let problems = units::count(report.problems.len() as u64, "error", "errors");
        session.console.note(&format_args!("extracted {entries}, with {problems}"));
    }
    Ok(Status::of(&report.problems))
}

pub fn cat(session: &Session, args: &CatArgs) -> Outcome {
    let archive = session.open_for_one_file(&args.archive)?;
    let status = session.report_damage(&archive);
    let out = standard_output()?;
    archive.read_file(&args.path, BufWriter::with_capacity(1 << 16, &out))?;
    arc_archiver::close(out)?;
    Ok(status)
}

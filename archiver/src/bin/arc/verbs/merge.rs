//! `arc merge`.

use std::path::{Path, PathBuf};

use arc_archiver::{Location, MergeOptions};
use clap::Args;

use crate::failure::{Failure, Outcome, Status};
use crate::keys::KeyArgs;
use crate::remote::Pace;
use crate::session::Session;
use crate::streams::is_standard_stream;
use crate::url::is_url;
use crate::words::show;
use crate::{units, wildcards};

#[derive(Args)]
pub struct MergeArgs {
    /// The archive to write: a file, or s3://BUCKET/KEY
    #[arg(value_name = "OUT")]
    archive: PathBuf,
    /// The archives to join, as files or URLs; of two entries with one path, the later stays
    #[arg(value_name = "PART", required = true)]
    parts: Vec<PathBuf>,
    /// Replace OUT if it exists
    #[arg(short, long)]
    force: bool,
    /// Add this much parity, such as 5% [default: the most that any PART has]
    #[arg(long, value_name = "PERCENT", value_parser = units::parse_percent)]
    recovery: Option<f64>,
    /// Cut the archive into OUT, OUT.002, ... of this size (4000M)
    #[arg(long, value_name = "SIZE", value_parser = units::parse_size)]
    volume_size: Option<u64>,
    #[command(flatten)]
    keys: KeyArgs,
}

pub fn run(session: &Session, args: &MergeArgs) -> Outcome {
    if args.parts.iter().chain([&args.archive]).any(|path| is_standard_stream(path)) {
        return Err(Failure::new("cannot merge from or to a pipe", "hint: name a file"));
    }
    let parts = wildcards::expand(&args.parts, None)?;
    let mut options = MergeOptions::default();
    (options.overwrite, options.recovery, options.volume_size) =
        (args.force, args.recovery, args.volume_size);
    let archive = match session.new_store(&args.archive, args.force, args.volume_size)? {
        Some(store) => Location::Store(store, show(&args.archive)),
        None => Location::Path(&args.archive),
    };
    let parts = parts.iter().map(|part| locate(session, part));
    let parts = parts.collect::<Result<Vec<_>, _>>()?;
    let merged = args.keys.unlock("the parts", |key| {
        options.key = key;
        Ok(session.archiver.merge_in(&archive, &parts, &options))
    })?;
    let entries = units::count(merged.entries, "entry", "entries");
    let parts = units::count(parts.len() as u64, "archive", "archives");
    let (name, size) = (show(&args.archive), units::size(merged.size));
    session.console.note(&format_args!("{name}: {entries} from {parts}, {size}"));
    Ok(Status::Done)
}

fn locate<'a>(session: &Session, part: &'a Path) -> Result<Location<'a>, Failure> {
    if !is_url(part) {
        return Ok(Location::Path(part));
    }
    Ok(Location::Store(session.network.open(part, Pace::Parallel)?, show(part)))
}

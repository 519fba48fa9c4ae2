//! `arc merge`.

use std::path::PathBuf;

use arc_archiver::MergeOptions;
use clap::Args;

use crate::failure::{Failure, Outcome, Status};
use crate::keys::KeyArgs;
use crate::session::Session;
use crate::streams::is_standard_stream;
use crate::words::show;
use crate::{units, wildcards};

#[derive(Args)]
pub struct MergeArgs {
    /// The archive to write
    #[arg(value_name = "OUT")]
    archive: PathBuf,
    /// The archives to join; of two entries with one path, the later stays
    #[arg(value_name = "PART", required = true)]
    parts: Vec<PathBuf>,
    /// Replace OUT if it exists
    #[arg(short, long)]
    force: bool,
    /// Add this much parity (5%) [default: the most that any PART has]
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
    let merged = args.keys.unlock("the parts", |key| {
        options.key = key;
        Ok(session.archiver.merge(&args.archive, &parts, &options))
    })?;
    let entries = units::count(merged.entries, "entry", "entries");
    let parts = units::count(parts.len() as u64, "archive", "archives");
    let (name, size) = (show(&args.archive), units::size(merged.size));
    session.console.note(&format_args!("{name}: {entries} from {parts}, {size}"));
    Ok(Status::Done)
}

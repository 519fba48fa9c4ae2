//! `arc prune`.

use std::io::{self, Write};
use std::path::PathBuf;

use arc_archiver::{PruneOptions, Pruned};
use clap::{ArgGroup, Args};

use super::info::generation_table;
use crate::failure::{Failure, Outcome, Status};
use crate::keys::KeyArgs;
use crate::session::Session;
use crate::streams::is_stream;
use crate::units;
use crate::url::is_url;
use crate::words::show;

#[derive(Args)]
#[command(group = ArgGroup::new("rules").required(true).multiple(true))]
pub struct PruneArgs {
    /// The archive to make smaller
    archive: PathBuf,
    /// Keep the N latest generations
    #[arg(long, value_name = "N", group = "rules")]
    keep_last: Option<u32>,
    /// Keep the latest generation of each of the last N days (UTC) that have one
    #[arg(long, value_name = "N", group = "rules")]
    keep_daily: Option<u32>,
    /// The same for weeks
    #[arg(long, value_name = "N", group = "rules")]
    keep_weekly: Option<u32>,
    /// The same for months
    #[arg(long, value_name = "N", group = "rules")]
    keep_monthly: Option<u32>,
    /// Show which generations would go, and change nothing
    #[arg(short = 'n', long)]
    dry_run: bool,
    /// The level for what is compressed again [default: that of the latest generation]
    #[arg(short, long, value_name = "0..9", value_parser = clap::value_parser!(u8).range(0..=9))]
    level: Option<u8>,
    /// Cut the archive into volumes of this size [default: as it is]
    #[arg(long, value_name = "SIZE", value_parser = units::parse_size)]
    volume_size: Option<u64>,
    #[command(flatten)]
    keys: KeyArgs,
}

pub fn run(session: &Session, args: &PruneArgs) -> Outcome {
    let name = show(&args.archive);
    if is_url(&args.archive) {
        let cause = "only an archive on disk can be pruned\n  \
                     hint: download its volumes, or keep its latest generation with `arc merge`";
        return Err(Failure::new(format_args!("cannot prune {name}"), cause));
    }
    if is_stream(&args.archive) {
        return Err(Failure::new(format_args!("cannot prune {name}"), "it is not a regular file"));
    }
    let mut options = PruneOptions::default();
    [options.keep_last, options.keep_daily, options.keep_weekly, options.keep_monthly] =
        [args.keep_last, args.keep_daily, args.keep_weekly, args.keep_monthly]
            .map(|it| it.unwrap_or(0));
    (options.dry_run, options.level, options.volume_size) =
        (args.dry_run, args.level, args.volume_size);
    let prune = |key: Option<_>| Ok(session.archiver.prune(&args.archive, &options, key.as_ref()));
    let Pruned { kept, dropped, old_size, size, .. } = args.keys.unlock(&name, prune)?;

    let [stay, go] =
        [&kept, &dropped].map(|it| units::count(it.len() as u64, "generation", "generations"));
    let [old_size, size] = [old_size, size].map(units::size);
    if args.dry_run {
        let mut out = io::stdout().lock();
        for (verb, generations) in
            [("keep", &kept), ("drop", &dropped)].into_iter().filter(|it| !it.1.is_empty())
        {
            writeln!(out, "would {verb}:\n{}", generation_table(generations).join("\n"))?;
        }
        writeln!(out, "{name}: would drop {go} and keep {stay}, {old_size} -> about {size}")?;
    } else if dropped.is_empty() && args.volume_size.is_none() {
        session.console.note(&format_args!("{name}: nothing to drop; it has {stay}"));
    } else {
        session
            .console
            .note(&format_args!("{name}: dropped {go} and kept {stay}, {old_size} -> {size}"));
    }
    Ok(Status::Done)
}

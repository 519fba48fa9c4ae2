//! `arc mount`.

use std::path::PathBuf;

use clap::Args;

use crate::failure::Outcome;
use crate::mount::{self, MountPoint, Options};
use crate::session::{ArchiveArgs, Session};
use crate::words::show;
use crate::{allocator, units};

#[derive(Args)]
pub struct MountArgs {
    #[command(flatten)]
    archive: ArchiveArgs,
    /// The folder that shows the archive, until Ctrl-C or `fusermount3 -u DIR`
    #[arg(value_name = "DIR")]
    folder: PathBuf,
    /// Show each generation as a folder, named by its number
    #[arg(long, conflicts_with = "generation")]
    all_generations: bool,
    /// Keep up to SIZE of decoded data in memory [default: 256M, or what --memory leaves]
    #[arg(long, value_name = "SIZE", value_parser = units::parse_size)]
    cache: Option<u64>,
    /// Keep up to SIZE more, decoded but not yet read, in a temporary file; 0 for none [default: 8G]
    #[arg(long, value_name = "SIZE", value_parser = parse_size_or_zero)]
    spill: Option<u64>,
}

pub fn run(session: &Session, args: &MountArgs) -> Outcome {
    let point = MountPoint::check(&args.folder)?;
    if session.memory.is_some() {
        allocator::return_large_buffers();
    }
    let archive = if args.all_generations {
        session.open_with_history(&args.archive)?
    } else {
        session.open(&args.archive)?
    };
    let options = Options {
        name: show(&args.archive.archive),
        all_generations: args.all_generations,
        cache: args.cache,
        spill: args.spill,
    };
    mount::serve(session, archive, &point, &options)
}

fn parse_size_or_zero(text: &str) -> Result<u64, String> {
    if text == "0" { Ok(0) } else { units::parse_size(text) }
}

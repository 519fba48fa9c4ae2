//! `arc repair`.

use std::fs::File;
use std::path::{Path, PathBuf};

use clap::Args;

use crate::failure::{Failure, Outcome, Status};
use crate::remote::{self, Pace};
use crate::session::Session;
use crate::streams::{input_file, is_standard_stream, is_stream};
use crate::units;
use crate::url::is_url;
use crate::words::show;

#[derive(Args)]
pub struct RepairArgs {
    /// The damaged archive: a file, a URL, or - for standard input
    archive: PathBuf,
    /// Write the mended archive to FIXED
    #[arg(short, long, value_name = "FIXED")]
    output: PathBuf,
    /// Replace FIXED if it exists
    #[arg(short, long)]
    force: bool,
}

pub fn run(session: &Session, args: &RepairArgs) -> Outcome {
    if is_standard_stream(&args.output) {
        return Err(Failure::new("cannot repair to a pipe", "hint: name a file after -o"));
    }
    if is_url(&args.output) {
        return Err(Failure::new("cannot repair to a URL", "hint: name a file after -o"));
    }
    let (repair, name) = if is_url(&args.archive) {
        let (file, name) = (download(session, args)?, show(&args.archive));
        (session.archiver.repair(file, &name, &args.output, args.force)?, name)
    } else if is_stream(&args.archive) {
        let (file, name) = input_file(&args.archive)?;
        (session.archiver.repair(file, &name, &args.output, args.force)?, name)
    } else {
        (session.archiver.repair_at(&args.archive, &args.output, args.force)?, show(&args.archive))
    };
    for problem in &repair.problems {
        let problem = crate::words::error(problem);
        session.console.error(&format_args!("cannot repair all of {name}\n  {problem}"));
    }
    let (fixed, mended) = (show(&args.output), units::count(repair.mended, "byte", "bytes"));
    session.console.note(&match (repair.mended, repair.problems.is_empty()) {
        (0, _) => format!("{name} is not damaged; {fixed} is a copy of it"),
        (_, true) => format!("{fixed}: mended {mended}; it is the original again"),
        (_, false) => format!("{fixed}: mended {mended}, but damage remains; `arc extract` restores the files that it spared"),
    });
    Ok(Status::of(&repair.problems))
}

/// A nameless copy beside the output, where there is most likely room.
fn download(session: &Session, args: &RepairArgs) -> Result<File, Failure> {
    if !args.force && args.output.exists() {
        return Err(Failure::exists("create", &args.output));
    }
    let store = session.network.open(&args.archive, Pace::Parallel)?;
    for volume in store.volumes().iter().filter(|it| it.is_missing) {
        session.console.warn(&format_args!("the volume {} is missing", volume.name));
    }
    let folder = args.output.parent().filter(|it| !it.as_os_str().is_empty());
    let file = tempfile::tempfile_in(folder.unwrap_or(Path::new(".")))
        .map_err(|error| Failure::file("create", &args.output, error))?;
    remote::copy(&*store, &file, &*session.console)
        .map_err(|error| Failure::file("download", &args.archive, error))?;
    Ok(file)
}

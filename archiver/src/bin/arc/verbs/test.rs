//! `arc test`.

use std::io::{self, Write};
use std::path::PathBuf;

use arc_archiver::Slice;
use clap::Args;

use crate::failure::{Outcome, Status};
use crate::session::{ArchiveArgs, Session};
use crate::units;
use crate::words::show;

#[derive(Args)]
pub struct TestArgs {
    #[command(flatten)]
    archive: ArchiveArgs,
    /// Also compare the entries with the tree in DIR, the folder that they were archived from
    #[arg(long, value_name = "DIR")]
    against: Option<PathBuf>,
    /// Check the Kth of N shares of the archive
    #[arg(long, value_name = "K/N", value_parser = units::parse_slice, conflicts_with = "against")]
    slice: Option<Slice>,
}

pub fn run(session: &Session, args: &TestArgs) -> Outcome {
    let archive = session.open_with_history(&args.archive)?;
    let tested = match args.slice {
        Some(slice) => archive.test_slice(slice)?,
        None => archive.test(args.against.as_deref())?,
    };
    session.console.conclude();
    let (name, report) = (show(&args.archive.archive), &tested.report);
    let verdict = match report.problems.len() as u64 {
        0 => format!(
            "ok, {}, {}",
            units::count(report.entries, "entry", "entries"),
            units::size(report.bytes)
        ),
        problems => format!("FAILED, with {}", units::count(problems, "error", "errors")),
    };
    let repair = match tested.repairable {
        Some(true) => format!("\nThe damage can be repaired: arc repair {name} -o FIXED"),
        Some(false) => "\nThe damage cannot be repaired in full; `arc extract` restores the files that it spared.".into(),
        None => String::new(),
    };
    // The exit code is the verdict too, and a closed pipe must not turn it into success.
    if !(session.console.is_quiet() && report.problems.is_empty()) {
        let _ = writeln!(io::stdout(), "{name}: {verdict}{repair}");
    }
    Ok(Status::of(&report.problems))
}

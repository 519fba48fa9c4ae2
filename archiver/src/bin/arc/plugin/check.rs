//! `arc plugin check`.

use std::io::{self, Write};

use super::args::CheckArgs;
use super::watch::{Task, watch};
use super::worker;
use crate::failure::{Outcome, Status};
use crate::units;
use crate::words::show;

pub fn run(args: &CheckArgs) -> Outcome {
    let files = [&args.file].into_iter().chain(&args.samples).map(AsRef::as_ref).collect();
    let task =
        Task { verb: worker::VERB, codecs: args.codec.as_slice(), files, timeout: args.timeout };
    // The exit code is the verdict too, and a closed pipe must not turn it into success.
    let print = |line: &str| drop(writeln!(io::stdout(), "{line}"));
    let (verdict, status) = match watch(&task, print)?.findings {
        0 => ("ok".into(), Status::Done),
        findings => {
            let findings = units::count(findings, "finding", "findings");
            (format!("FAILED, with {findings}"), Status::Incomplete)
        }
    };
    print(&format!("\n{}: {verdict}", show(&args.file)));
    Ok(status)
}

//! `arc list`.

use std::io::{BufWriter, Write};
use std::path::PathBuf;

use arc_archiver::{Entry, EntryKind, escape};
use clap::Args;

use super::diff;
use super::entries::{codec, mode, object, owner, size};
use crate::failure::Outcome;
use crate::session::{ArchiveArgs, Session};
use crate::streams::standard_output;
use crate::{json, units};

#[derive(Args)]
pub struct ListArgs {
    #[command(flatten)]
    archive: ArchiveArgs,
    /// Only these files, folders or globs
    #[arg(value_name = "PATH")]
    paths: Vec<PathBuf>,
    /// Show mode, owner, size, time (UTC) and codec too
    #[arg(short, long)]
    long: bool,
    /// Show each generation in which they were added, changed or removed
    #[arg(long, conflicts_with = "long")]
    history: bool,
    /// Print one JSON object for each entry
    #[arg(long)]
    json: bool,
}

pub fn run(session: &Session, args: &ListArgs) -> Outcome {
    if args.history {
        let archive = session.open_with_history(&args.archive)?;
        diff::history(&archive, &args.paths, args.json)?;
        return Ok(session.report_damage(&archive));
    }
    let archive = session.open(&args.archive)?;
    let entries = archive.select(&args.paths)?;
    let mut out = BufWriter::new(standard_output()?);
    let widest = |column: fn(&Entry<'_>) -> String| {
        entries.iter().filter(|_| args.long).map(|it| column(it).len()).max().unwrap_or(0)
    };
    let (owner_width, size_width, codec_width) = (widest(owner), widest(size), widest(codec));
    for entry in &entries {
        if args.json {
            json::line(&mut out, &object(entry))?;
            continue;
        }
        if args.long {
            let (mode, owner, size, codec) = (mode(entry), owner(entry), size(entry), codec(entry));
            let date = units::date(entry.mtime().0);
            write!(
                out,
                "{mode} {owner:owner_width$} {size:>size_width$} {date} {codec:codec_width$} "
            )?;
        }
        let suffix = match entry.kind() {
            EntryKind::Directory => "/".into(),
            EntryKind::Symlink(target) if args.long => format!(" -> {}", escape(target)),
            _ if entry.is_lossy() => " (lossy)".into(),
            _ => String::new(),
        };
        writeln!(out, "{}{suffix}", escape(entry.path_bytes()))?;
    }
    out.flush()?;
    Ok(session.report_damage(&archive))
}

//! `arc diff`, and `arc list --history`.

use std::collections::BTreeMap;
use std::io::{BufWriter, Write};
use std::path::PathBuf;

use arc_archiver::{Archive, Change, Entry, EntryKind, OpenOptions, escape};
use clap::Args;
use serde_json::Value;

use super::entries;
use crate::failure::{Failure, Outcome};
use crate::keys::KeyArgs;
use crate::session::Session;
use crate::streams::standard_output;
use crate::units::Generation;
use crate::{json, units};

#[derive(Args)]
pub struct DiffArgs {
    /// The archive: a file, an http(s):// or s3:// URL, or - for standard input
    archive: PathBuf,
    /// The generation to start from [default: the one before --to]
    #[arg(long, value_name = "N|DATE", value_parser = units::parse_generation)]
    from: Option<Generation>,
    /// The generation to compare it with [default: the latest]
    #[arg(long, value_name = "N|DATE", value_parser = units::parse_generation)]
    to: Option<Generation>,
    /// Print one JSON object for each path
    #[arg(long)]
    json: bool,
    #[command(flatten)]
    keys: KeyArgs,
}

pub fn run(session: &Session, args: &DiffArgs) -> Outcome {
    let archive = session.open_with(&args.archive, &args.keys, OpenOptions::default())?;
    let number = |generation: Option<Generation>, default: u32| match generation {
        Some(Generation::Number(number)) => Ok(number),
        Some(Generation::At(time)) => archive.generation_at(time),
        None => Ok(default),
    };
    let info = archive.info();
    let to = number(args.to, info.generation)?;
    let previous = info.generations.iter().rfind(|it| it.number < to);
    let from = number(args.from, previous.map_or(0, |it| it.number))?;

    let mut out = BufWriter::new(standard_output()?);
    for change in archive.diff(from, to)? {
        let Some(entry) = change.after.or(change.before) else { continue };
        if args.json {
            json::line(&mut out, &object(&change, &entry))?;
        } else {
            writeln!(out, "{:7}  {}", verb(&change), describe(&change, &entry))?;
        }
    }
    out.flush()?;
    Ok(session.report_damage(&archive))
}

/// Lists each change of the entries at `paths`.
pub fn history(archive: &Archive, paths: &[PathBuf], as_json: bool) -> Result<(), Failure> {
    let times: BTreeMap<u32, _> =
        archive.info().generations.iter().map(|it| (it.number, it.time)).collect();
    let mut out = BufWriter::new(standard_output()?);
    for change in archive.history(paths)? {
        let Some(entry) = change.after.or(change.before) else { continue };
        let (number, time) = (change.generation, times.get(&change.generation).copied().flatten());
        if as_json {
            let mut object = object(&change, &entry);
            (object["generation"], object["time"]) = (number.into(), time.into());
            json::line(&mut out, &object)?;
        } else {
            let time = time.map_or("-".into(), units::date);
            let size = change.after.map_or("-".into(), |entry| entry.size().to_string());
            writeln!(
                out,
                "{number:6}  {time:19}  {:7} {size:>12}  {}",
                verb(&change),
                describe(&change, &entry)
            )?;
        }
    }
    Ok(out.flush()?)
}

fn verb(change: &Change<'_>) -> &'static str {
    match (change.before, change.after) {
        (None, _) => "added",
        (_, None) => "removed",
        _ => "changed",
    }
}

fn describe(change: &Change<'_>, entry: &Entry<'_>) -> String {
    let slash = if entry.kind() == EntryKind::Directory { "/" } else { "" };
    let remark = if change.is_of_content() { "" } else { " (metadata only)" };
    format!("{}{slash}{remark}", escape(entry.path_bytes()))
}

/// The fields of `list`, for what the entry has become or last was, and how it changed.
fn object(change: &Change<'_>, entry: &Entry<'_>) -> Value {
    let mut object = entries::object(entry);
    (object["change"], object["content"]) = (verb(change).into(), change.is_of_content().into());
    object
}

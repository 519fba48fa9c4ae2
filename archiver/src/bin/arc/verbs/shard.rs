//! `arc shard`.

use std::ffi::OsStr;
use std::fs;
use std::io::{self, Write};
use std::path::{Path, PathBuf};

use arc_archiver::ShardOptions;
use clap::Args;

use super::input::InputArgs;
use crate::failure::{Failure, Outcome, Status};
use crate::session::Session;
use crate::streams::require_local;
use crate::units;
use crate::words::show;

#[derive(Args)]
#[command(mut_arg("stdin", |arg| arg.hide(true)))]
pub struct ShardArgs {
    /// The number of lists
    #[arg(short = 'n', long, value_name = "N")]
    count: usize,
    /// Write the lists to DIR, which is made if it is missing
    #[arg(short, long, value_name = "DIR")]
    output: PathBuf,
    /// Replace the lists that are in DIR
    #[arg(short, long)]
    force: bool,
    /// Open no file, and tell by their names alone which are alike
    #[arg(long)]
    by_name: bool,
    #[command(flatten)]
    input: InputArgs,
}

pub fn run(session: &Session, args: &ShardArgs) -> Outcome {
    let folder = &args.output;
    require_local(folder, "write lists to")?;
    let old = lists_in(folder).map_err(|error| Failure::file("write to", folder, error))?;
    if let Some(list) = old.first().filter(|_| !args.force) {
        return Err(Failure::exists("write", list));
    }
    let mut options = ShardOptions::default();
    options.by_name = args.by_name;
    let paths = args.input.resolve(&mut options.selection)?;
    let (shards, report) = session.archiver.shard(&paths, args.count, &options)?;

    let write = || {
        fs::create_dir_all(folder)?;
        // No list takes its name until all are written: some of them would pass for the whole.
        let written = shards.iter().map(|shard| write_list(folder, &shard.paths));
        let written = written.collect::<io::Result<Vec<_>>>()?;
        old.iter().try_for_each(fs::remove_file)?;
        let width = args.count.to_string().len().max(3);
        for (number, list) in (1..).zip(written) {
            list.persist(folder.join(format!("{number:0width$}.list")))?;
        }
        Ok(())
    };
    write().map_err(|error| Failure::file("write the lists to", folder, error))?;

    let sizes = shards.iter().map(|shard| shard.bytes);
    let [least, most] = [sizes.clone().min(), sizes.max()].map(|it| units::size(it.unwrap_or(0)));
    let lists = units::count(args.count as u64, "list", "lists");
    session.console.note(&format_args!("{}: {lists}, of {least} to {most}", show(folder)));
    Ok(Status::of(&report.problems))
}

/// The lists of an earlier run.
fn lists_in(folder: &Path) -> io::Result<Vec<PathBuf>> {
    let is_list = |name: &OsStr| {
        let number = name.to_str().and_then(|name| name.strip_suffix(".list"));
        number.is_some_and(|it| it.len() >= 3 && it.bytes().all(|byte| byte.is_ascii_digit()))
    };
    let entries = match fs::read_dir(folder) {
        Err(error) if error.kind() == io::ErrorKind::NotFound => return Ok(Vec::new()),
        entries => entries?.collect::<io::Result<Vec<_>>>()?,
    };
    let mut lists: Vec<_> =
        entries.iter().filter(|it| is_list(&it.file_name())).map(fs::DirEntry::path).collect();
    lists.sort();
    Ok(lists)
}

/// Writes `paths` under a temporary name, so that `-T` reads them back as they are: one a line, or
/// with a zero byte after each if one of them would not be a line.
fn write_list(folder: &Path, paths: &[PathBuf]) -> io::Result<tempfile::TempPath> {
    let names = || paths.iter().map(|path| path.as_os_str().as_encoded_bytes());
    let is_line = |name: &[u8]| {
        !name.contains(&b'\n') && !name.ends_with(b"\r") && !name.trim_ascii().is_empty()
    };
    let end = if names().all(is_line) { b'\n' } else { 0 };
    // This could be taken for a byte-order mark, or for UTF-16.
    let is_odd_start = names().next().is_some_and(|name| name.len() < 2 || name[0] >= 0xef);

    let create = |path: &Path| fs::File::create_new(path);
    let (file, path) = tempfile::Builder::new().make_in(folder, create)?.into_parts();
    let mut out = io::BufWriter::new(file);
    if is_odd_start {
        out.write_all(b"./")?;
    }
    for name in names() {
        out.write_all(name)?;
        out.write_all(&[end])?;
    }
    arc_archiver::close(out.into_inner()?)?;
    Ok(path)
}

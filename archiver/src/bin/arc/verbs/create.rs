//! `arc create` and `arc add`.

use std::path::PathBuf;
use std::time::Instant;

use arc_archiver::Inputs;
use clap::Args;

use super::input::InputArgs;
use super::writing::{WriteArgs, check_output, summarise};
use crate::failure::{Failure, Outcome};
use crate::keys::{EncryptArgs, KeyArgs};
use crate::session::Session;
use crate::streams::{is_standard_stream, standard_output};
use crate::units;
use crate::url::is_url;
use crate::words::show;

#[derive(Args)]
pub struct CreateArgs {
    /// The archive to write: a file, s3://BUCKET/KEY, or - for standard output
    archive: PathBuf,
    /// Replace ARCHIVE if it exists
    #[arg(short, long)]
    force: bool,
    #[command(flatten)]
    input: InputArgs,
    #[command(flatten)]
    writing: WriteArgs,
    #[command(flatten)]
    encryption: EncryptArgs,
}

#[derive(Args)]
pub struct AddArgs {
    /// The archive to append to: a file, or s3://BUCKET/KEY
    archive: PathBuf,
    /// Read every file and compare it with the archive, whatever its time says
    #[arg(long)]
    reread: bool,
    /// Refuse if more than this share (20%) of the files within the PATHs would be removed
    #[arg(long, value_name = "PERCENT", value_parser = units::parse_percent)]
    max_removed: Option<f64>,
    /// Remove what is left out, instead of carrying it over
    #[arg(long)]
    drop_excluded: bool,
    #[command(flatten)]
    keys: KeyArgs,
    #[command(flatten)]
    input: InputArgs,
    #[command(flatten)]
    writing: WriteArgs,
}

pub fn create(session: &Session, args: &CreateArgs) -> Outcome {
    let mut options = args.writing.options();
    let paths = args.input.resolve(&mut options)?;
    options.overwrite = args.force;
    check_output(&args.archive, &options)?;
    let store = session.new_store(&args.archive, args.force, options.volume_size)?;
    options.encryption = args.encryption.encryption(&session.console)?;
    let start = Instant::now();
    let summary = if is_standard_stream(&args.archive) {
        let out = standard_output()?;
        let summary = session.archiver.create_to(&out, &paths, &options);
        arc_archiver::close(out)?;
        summary
    } else if let Some(store) = store {
        session.archiver.create_in(store, &show(&args.archive), Inputs::Paths(&paths), &options)
    } else {
        session.archiver.create(&args.archive, &paths, &options)
    };
    // A reader that leaves early has no whole archive, so here a broken pipe is an error.
    let summary = summary.map_err(|error| Failure::Message(crate::words::error(&error)))?;
    Ok(summarise(session, &args.archive, &summary, start))
}

pub fn add(session: &Session, args: &AddArgs) -> Outcome {
    if is_standard_stream(&args.archive) {
        return Err(Failure::new("cannot add to a pipe", "a generation is appended to a file"));
    }
    let mut options = args.writing.options();
    let paths = args.input.resolve(&mut options)?;
    options.reread = args.reread;
    options.max_removed = args.max_removed;
    options.drop_excluded = args.drop_excluded;
    let mut start = Instant::now();
    let (archiver, name) = (&session.archiver, show(&args.archive));
    let open = || session.network.add(&args.archive, options.volume_size);
    let store = is_url(&args.archive).then(open).transpose()?;
    let summary = args.keys.unlock(&name, |key| {
        start = Instant::now();
        Ok(match store.clone() {
            Some(store) => {
                archiver.add_in(store, &name, Inputs::Paths(&paths), &options, key.as_ref())
            }
            None => archiver.add(&args.archive, &paths, &options, key.as_ref()),
        })
    })?;
    Ok(summarise(session, &args.archive, &summary, start))
}

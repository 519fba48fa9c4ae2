//! `arc import`.

use std::io::{self, IsTerminal};
use std::path::PathBuf;
use std::time::Instant;

use arc_archiver::Inputs;
use clap::Args;

use super::writing::{WriteArgs, check_output, summarise};
use crate::exchange::import::{Import, Input};
use crate::exchange::{Encoding, SpoolArgs, is_same_file};
use crate::excludes::ExcludeArgs;
use crate::failure::{Failure, Outcome, Status};
use crate::keys::EncryptArgs;
use crate::session::Session;
use crate::streams::{is_standard_stream, is_stream, standard_output};
use crate::url::is_url;
use crate::words::{self, show};

#[derive(Args)]
pub struct ImportArgs {
    /// The archive to write: a file, s3://BUCKET/KEY, or - for standard output
    #[arg(value_name = "OUT")]
    archive: PathBuf,
    /// A zip, or a tar that may be packed with gzip, bzip2, xz or zstd; - is standard input
    input: PathBuf,
    /// Replace OUT if it exists
    #[arg(short, long)]
    force: bool,
    #[command(flatten)]
    excludes: ExcludeArgs,
    /// Read the names of an old zip in this code page (cp866, shift_jis) [default: cp437]
    #[arg(long, value_name = "NAME", value_parser = Encoding::parse)]
    encoding: Option<Encoding>,
    #[command(flatten)]
    spool: SpoolArgs,
    #[command(flatten)]
    writing: WriteArgs,
    #[command(flatten)]
    encryption: EncryptArgs,
}

pub fn run(session: &Session, args: &ImportArgs) -> Outcome {
    args.check_input()?;
    let mut options = args.writing.options();
    (options.overwrite, options.exclude) = (args.force, args.excludes.patterns()?);
    check_output(&args.archive, &options)?;
    let store = session.new_store(&args.archive, args.force, options.volume_size)?;
    let is_file = store.is_none() && !is_stream(&args.archive);
    options.encryption = args.encryption.encryption(&session.console)?;
    let import = Import::new(Input {
        session,
        path: &args.input,
        encoding: args.encoding,
        spool_folder: args.spool.folder(is_file.then_some(&args.archive)),
        is_secret: options.encryption.is_some(),
    });

    let start = Instant::now();
    let summary = if is_standard_stream(&args.archive) {
        let out = standard_output()?;
        let summary = session.archiver.create_to_writer_from(&out, &import, &options);
        arc_archiver::close(out)?;
        summary
    } else if let Some(store) = store {
        session.archiver.create_in(store, &show(&args.archive), Inputs::Source(&import), &options)
    } else {
        session.archiver.create_from(&args.archive, &import, &options)
    };
    let input_status = import.outcome()?;
    // A reader that leaves early has no whole archive, so here a broken pipe is an error.
    let summary = summary.map_err(|error| Failure::Message(words::error(&error)))?;
    let status = summarise(session, &args.archive, &summary, start);
    Ok(if status == Status::Done { input_status } else { status })
}

impl ImportArgs {
    fn check_input(&self) -> Result<(), Failure> {
        let path = &self.input;
        let refuse = |cause| Err(Failure::new(format_args!("cannot import {}", show(path)), cause));
        if is_url(path) {
            return refuse("it is a URL\n  hint: fetch it into a pipe, and import -");
        }
        if !is_standard_stream(&self.archive) && is_same_file(&self.archive, path) {
            let what = format_args!("cannot create {}", show(&self.archive));
            return Err(Failure::new(what, "it is the input itself"));
        }
        if !is_standard_stream(path) {
            return match path.metadata() {
                Ok(status) if status.is_dir() => {
                    refuse("it is a folder\n  hint: `arc create` makes an archive of a folder")
                }
                Err(error) if !is_stream(path) => Err(Failure::file("import", path, error)),
                _ => Ok(()),
            };
        }
        if io::stdin().is_terminal() {
            let hint = "hint: redirect standard input, or name a file";
            return Err(Failure::new("cannot read a tar from a terminal", hint));
        }
        if self.excludes.uses_of_standard_input() > 0 {
            return Err(Failure::new(
                "cannot read standard input twice",
                "hint: put a list in a file",
            ));
        }
        Ok(())
    }
}

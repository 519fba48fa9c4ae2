//! `arc codecs`.

use std::io::{self, Write};

use arc_archiver::{CodecInfo, escape};
use clap::Args;
use serde_json::json;

use crate::failure::{Outcome, Status};
use crate::json;
use crate::session::Session;
use crate::words::show;

#[derive(Args)]
pub struct CodecsArgs {
    /// Print one JSON object for each codec
    #[arg(long)]
    json: bool,
}

pub fn run(session: &Session, args: &CodecsArgs) -> Outcome {
    let mut out = io::stdout().lock();
    let width =
        session.registry.codecs().map(|codec| codec.descriptor.name.len()).max().unwrap_or(0);
    for codec in session.registry.codecs() {
        if args.json {
            json::line(&mut out, &object(codec))?
        } else {
            describe(&mut out, codec, width)?
        }
    }
    session
        .skipped_plugins
        .iter()
        .for_each(|error| session.console.warn(&crate::words::error(error)));
    Ok(Status::Done)
}

/// A plugin's words are a stranger's text, like a file's name.
fn describe(out: &mut impl Write, codec: CodecInfo<'_>, width: usize) -> io::Result<()> {
    let about = codec.descriptor;
    let traits = [
        (about.transform, "transform"),
        (about.lossy, "lossy"),
        (about.decode_only, "decode only"),
        (codec.portable, "portable"),
    ];
    let traits: String =
        traits.iter().filter(|(has, _)| *has).map(|(_, name)| format!(" [{name}]")).collect();
    writeln!(
        out,
        "{:width$} v{}  {}{traits}",
        about.name,
        about.version,
        escape(about.summary.as_bytes())
    )?;
    if let Some(file) = codec.file {
        writeln!(out, "{:width$}       from {}", "", show(file))?;
    }
    for option in &about.options {
        let line = format!("{}={}: {}", option.key, option.default, option.help);
        writeln!(out, "{:width$}       {}", "", escape(line.as_bytes()))?;
    }
    Ok(())
}

fn object(codec: CodecInfo<'_>) -> serde_json::Value {
    let about = codec.descriptor;
    let options = about
        .options
        .iter()
        .map(|it| json!({"key": it.key, "default": it.default, "help": it.help}));
    let mut object = json!({
        "name": about.name,
        "version": about.version,
        "summary": about.summary,
        "transform": about.transform,
        "lossy": about.lossy,
        "decode_only": about.decode_only,
        "portable": codec.portable,
        "options": options.collect::<Vec<_>>(),
    });
    json::set_name(
        &mut object,
        "origin",
        codec.file.map_or(b"bundled", |file| file.as_os_str().as_encoded_bytes()),
    );
    object
}

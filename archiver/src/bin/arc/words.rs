//! Paths and the library's errors, in the words of the command line.

use std::path::Path;

use arc_archiver::{Error, Remedy, escape};

use crate::os::PLUGIN_FOLDER;
use crate::url;

/// A path, safe to print. A URL goes without its password and its query.
pub fn show(path: &Path) -> String {
    url::public(path).map_or_else(|| arc_archiver::show(path), |url| escape(url.as_bytes()))
}

/// What failed, why, and what to try.
pub fn error(error: &Error) -> String {
    let hint = error.remedy().map(advice).or_else(|| error.hint());
    match hint {
        Some(hint) => format!("{}\n  hint: {hint}", error_without_hint(error)),
        None => error_without_hint(error),
    }
}

/// What failed, and why.
pub fn error_without_hint(error: &Error) -> String {
    match error.what() {
        "" => error.reason().into(),
        what => format!("{what}\n  {}", error.reason()),
    }
}

fn advice(remedy: Remedy) -> String {
    let advice = match remedy {
        Remedy::Overwrite => {
            "pass -f to replace it; the archive's name comes before what goes in it"
        }
        Remedy::ReplaceOrSkip => "pass -f to replace it, or --skip-existing to keep it quietly",
        Remedy::Memory(bytes) => return format!("pass --memory {}MiB", bytes.div_ceil(1 << 20)),
        Remedy::Passphrase => "pass --passphrase-file FILE",
        Remedy::Identity => "pass --identity FILE",
        Remedy::AllowLossy => "pass --lossy if that is what you want",
        Remedy::AllowEmbedded => "leave out --no-embedded, or pass --plugin FILE",
        Remedy::LoadPlugin => {
            return format!("pass --plugin FILE, or put the library in {PLUGIN_FOLDER}");
        }
        Remedy::ListCodecs => "`arc codecs` lists them",
        Remedy::ListEntries => {
            "`arc list` shows the stored paths; a folder to extract into goes after -C"
        }
        Remedy::Create => "`arc create` makes a new archive",
        Remedy::Repair => "run `arc repair`, or extract what is left and create a new archive",
        Remedy::Salvage => "`arc extract` restores the files that the damage spared",
        Remedy::Generation(number) => {
            return format!(
                "--generation {number} reads what there is of it; the next add keeps what is whole"
            );
        }
        Remedy::CommonFolder => "name them from a folder above both, with -C",
        Remedy::Dereference => "pass -L to store what links lead to",
        Remedy::Stream => "to store its bytes, send them to standard input and pass --stdin NAME",
        other => return other.to_string(),
    };
    advice.into()
}

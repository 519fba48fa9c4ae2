//! `arc plugin new`.

use std::env::consts::{DLL_PREFIX, DLL_SUFFIX};
use std::path::{self, Path, PathBuf};
use std::{fs, io};

use arc_plugin_api::source;
use clap::Args;

use crate::failure::{Failure, Outcome, Status};
use crate::session::Session;
use crate::words::show;

/// Where the crate keeps its copy of the interface, so that it builds without any registry.
const VENDORED: &str = "vendor/arc-plugin-api";

const TEMPLATES: [(&str, &str); 4] = [
    (".gitignore", "/target\n"),
    ("Cargo.toml", include_str!("template/Cargo.toml.in")),
    ("src/lib.rs", include_str!("template/lib.rs.in")),
    ("vendor/arc-plugin-api/Cargo.toml", include_str!("template/api.toml.in")),
];

/// Leaves room for prefixes within the 64 bytes of a codec's name.
const MAX_NAME_LEN: usize = 48;

#[derive(Args)]
pub struct NewArgs {
    /// A new or empty folder; the crate and its codec are named after it
    dir: PathBuf,
}

pub fn run(session: &Session, NewArgs { dir }: &NewArgs) -> Outcome {
    if fs::read_dir(dir).is_ok_and(|mut entries| entries.next().is_some()) {
        let what = format!("cannot write a plugin into {}", show(dir));
        return Err(Failure::new(what, "the folder is not empty"));
    }
    let name = crate_name(&path::absolute(dir).unwrap_or_default());
    let library = format!("target/release/{DLL_PREFIX}{}{DLL_SUFFIX}", name.replace('-', "_"));
    for (path, template) in TEMPLATES {
        let text = template
            .replace("@NAME@", &name)
            .replace("@LIBRARY@", &library)
            .replace("@API_VERSION@", source::VERSION)
            .replace("@RUST_VERSION@", env!("CARGO_PKG_RUST_VERSION"));
        write(&dir.join(path), &text)?;
    }
    for (path, text) in source::FILES {
        write(&dir.join(VENDORED).join(path), text)?;
    }
    session.console.note(&format_args!(
        "The codec is in {}. In that crate, run:\n  \
         cargo test\n  arc plugin build .\n  arc plugin check {library}\n\
         The decoder that archives carry needs `rustup target add wasm32-unknown-unknown`.\n\
         `cargo build --release` makes a library without it, whose archives need the plugin.",
        show(&dir.join("src/lib.rs"))
    ));
    Ok(Status::Done)
}

fn write(path: &Path, text: &str) -> Result<(), Failure> {
    let write = || -> io::Result<()> {
        path.parent().map_or(Ok(()), fs::create_dir_all)?;
        fs::write(path, text)
    };
    write().map_err(|error| Failure::file("write", path, error))
}

/// The folder's name, bent into one that both Cargo and a codec may have.
fn crate_name(dir: &Path) -> String {
    let folder = dir.file_name().unwrap_or_default().to_string_lossy().to_ascii_lowercase();
    let words = folder.split(|c: char| !c.is_ascii_alphanumeric() && c != '_');
    let mut name = words.filter(|word| !word.is_empty()).collect::<Vec<_>>().join("-");
    name.truncate(MAX_NAME_LEN);
    if name.is_empty() {
        "codec".into()
    } else if name.starts_with(|c: char| c.is_ascii_digit()) || name == "arc-plugin-api" {
        format!("codec-{name}")
    } else {
        name
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn any_folder_gives_a_usable_name() {
        for (dir, name) in [
            ("/a/My Codec.v2/", "my-codec-v2"),
            ("/a/run_length", "run_length"),
            ("/a/7z", "codec-7z"),
            ("/a/圧縮", "codec"),
            ("/a/arc-plugin-api", "codec-arc-plugin-api"),
        ] {
            assert_eq!(crate_name(Path::new(dir)), name);
        }
    }
}

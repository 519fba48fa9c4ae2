//! `arc plugin build`: a Rust plugin's library, with a portable decoder inside for each codec.
//!
//! The crate is built for WebAssembly and for this machine. A child process cuts the decoders out
//! of the first and tests them against the encoders of the second. Then the library is built once
//! more, and `export!` includes the decoders. They lie in a file of a new name each time, which
//! Cargo cannot take for one that it has seen, and which no later build finds.

use std::fs;
use std::io::{self, IsTerminal, Write};
use std::path::Path;

use tempfile::TempPath;

use super::args::{BuildArgs, TIMEOUT, Uses};
use super::cargo::{Crate, WITHOUT_DECODERS};
use super::event::Decoder;
use super::watch::{Task, Watched, watch};
use super::{examine, port};
use crate::console::Console;
use crate::failure::{Failure, Outcome, Status};
use crate::session::Session;
use crate::words::show;

pub fn run(session: &Session, BuildArgs { dir, uses }: &BuildArgs) -> Outcome {
    let console = &*session.console;
    // A mistyped name should not wait for the compiler.
    examine::read_samples(&uses.samples)?;
    let plugin = Crate::find(dir, console.is_quiet())?;
    let module = plugin.build_module(false)?;
    let compiled = read(&module)?;
    let library = plugin.build_library(&list_beside(&module, &[])?, false)?;

    let finish = || {
        let Watched { findings, decoders, is_complete } =
            make_decoders(&library, &module, uses, console)?;
        if !is_complete || (findings > 0 && decoders.is_empty()) {
            let cause = format!("it has no portable decoder that works\n  {WITHOUT_DECODERS}");
            return Err(plugin.failure(cause));
        }
        put_inside(&plugin, &module, &decoders)?;
        if read(&plugin.build_module(true)?)? != compiled {
            return Err(plugin.failure("its source changed during the build"));
        }
        Ok(if findings == 0 { Status::Done } else { Status::Incomplete })
    };
    // A library that lacks its decoders must not pass for the result.
    let status = finish().inspect_err(|_| drop(fs::remove_file(&library)))?;
    if status == Status::Incomplete {
        console.error(&"the library is built, but each codec with a finding lacks a sound decoder");
    }
    // A script gets the path as it is.
    let path =
        if io::stdout().is_terminal() { show(&library) } else { library.display().to_string() };
    match writeln!(io::stdout(), "{path}").map_err(Failure::from) {
        // The exit code is the verdict too, and a closed pipe must not turn it into success.
        Ok(()) | Err(Failure::OutputClosed) => Ok(status),
        Err(failure) => Err(failure),
    }
}

fn make_decoders(
    library: &Path,
    module: &Path,
    uses: &Uses,
    console: &Console,
) -> Result<Watched, Failure> {
    let samples = uses.samples.iter().map(AsRef::as_ref);
    let files = [library.as_os_str(), module.as_os_str()].into_iter().chain(samples).collect();
    let task = Task { verb: port::VERB, codecs: &uses.settings, files, timeout: TIMEOUT };
    // With `-q`, the report is held back in case there are findings to explain.
    let mut held_back = String::new();
    let watched = watch(&task, |line| {
        if console.is_quiet() { held_back.extend([line, "\n"]) } else { console.note(&line) }
    })?;
    if watched.findings > 0 {
        let _ = io::stderr().write_all(held_back.as_bytes());
    }
    Ok(watched)
}

/// Builds the library again, and makes sure that it holds the `decoders`.
fn put_inside(plugin: &Crate<'_>, module: &Path, decoders: &[Decoder]) -> Result<(), Failure> {
    let library = read(&plugin.build_library(&list_beside(module, decoders)?, true)?)?;
    let is_inside =
        |(_, _, decoder): &Decoder| library.windows(decoder.len()).any(|it| it == decoder);
    if !decoders.iter().all(is_inside) {
        return Err(plugin.failure(
            "the library has not taken its decoders in\n  \
             hint: call `export!` in this crate itself, not in one that it depends on",
        ));
    }
    Ok(())
}

/// Writes `decoders` as the expression that `export!` includes, in the folder of `module`.
fn list_beside(module: &Path, decoders: &[Decoder]) -> Result<TempPath, Failure> {
    let item = |(name, version, module): &Decoder| {
        format!("({name:?}, {version}, b\"{}\" as &[u8]),\n", module.escape_ascii())
    };
    let list = format!("&[\n{}]\n", decoders.iter().map(item).collect::<String>());
    let folder = module.parent().unwrap_or(module);
    let write = || {
        let mut file =
            tempfile::Builder::new().prefix("decoders-").suffix(".rs").tempfile_in(folder)?;
        file.write_all(list.as_bytes())?;
        Ok(file.into_temp_path())
    };
    write().map_err(|error| Failure::file("write into", folder, error))
}

fn read(path: &Path) -> Result<Vec<u8>, Failure> {
    fs::read(path).map_err(|error| Failure::file("read", path, error))
}

//! Standard input and output as files.

use std::fs::File;
use std::io::{self, IsTerminal};
use std::path::Path;

use arc_archiver::Error;

use crate::failure::Failure;
use crate::os;
use crate::words::show;

pub fn is_standard_stream(path: &Path) -> bool {
    path.as_os_str() == "-"
}

/// Whether `path` is standard input, a pipe or a device, and so no file that may have volumes.
pub fn is_stream(path: &Path) -> bool {
    is_standard_stream(path)
        || os::is_device_name(path)
        || path.metadata().is_ok_and(|status| !status.is_file())
}

/// Opens an archive or standard input so that it can be read more than once, and names it.
pub fn input_file(path: &Path) -> Result<(File, String), Failure> {
    let (opened, name) = if is_standard_stream(path) {
        if io::stdin().is_terminal() {
            return Err(Failure::new(
                "cannot read an archive from a terminal",
                "hint: redirect standard input, or name a file",
            ));
        }
        (os::duplicate(io::stdin()), "standard input".to_owned())
    } else {
        (os::open_stream(path), show(path))
    };
    let spool = |mut file: File| {
        if os::is_seekable(&file) {
            return Ok(file);
        }
        let mut copy = tempfile::tempfile()?;
        io::copy(&mut file, &mut copy).map(|_| copy)
    };
    let file = opened
        .and_then(spool)
        .map_err(|error| Failure::new(format_args!("cannot open {name}"), Error::from(error)))?;
    Ok((file, name))
}

/// Standard output without Rust's line buffer.
pub fn standard_output() -> io::Result<File> {
    os::duplicate(io::stdout())
}

/// Refuses a URL, which would otherwise become a folder with an odd name.
pub fn require_local(folder: &Path, verb: &str) -> Result<(), Failure> {
    if crate::url::is_url(folder) {
        let what = format_args!("cannot {verb} {}", show(folder));
        return Err(Failure::new(what, "it is a URL\n  hint: name a folder on this machine"));
    }
    Ok(())
}

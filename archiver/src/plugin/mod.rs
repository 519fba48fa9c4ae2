//! Codecs from outside the binary: native libraries, and WebAssembly modules in a sandbox.
//!
//! Both kinds come back as plain [`Codec`]s, so the rest of the archiver cannot tell them from
//! bundled ones. A native library is trusted code; a module may be hostile.

mod error;
mod native;
mod search;
mod under_test;
mod wasm;

use std::fs::{self, File};
use std::io::Read;
use std::path::{self, Path};

use arc_plugin_api::{Codec, Error, Fit, abi};

pub(crate) use error::LoadError;
pub(crate) use search::installed;
pub use under_test::CodecUnderTest;

/// Loads the codecs of a native library or of a WebAssembly module.
pub(crate) fn load(path: &Path) -> Result<Vec<Box<dyn Codec>>, LoadError> {
    // Given a bare name, the system's loader would search its own folders.
    let path = path::absolute(path)?;
    let metadata = fs::metadata(&path)?;
    if !metadata.is_file() {
        return Err(LoadError::NotAPlugin("it is not a regular file"));
    }
    let mut start = Vec::new();
    File::open(&path)?.take(wasm::MAX_MODULE_LEN as u64 + 1).read_to_end(&mut start)?;
    if start.starts_with(wasm::MAGIC) {
        return Ok(vec![Box::new(wasm::WasmCodec::new(&start)?)]);
    }
    if native::is_cut_short(&start, metadata.len()) {
        return Err(LoadError::NotAPlugin("the file is cut short"));
    }
    native::load(&path)
}

/// Makes a decode-only codec of a module that an archive carries for this name and version.
pub(crate) fn carried(
    module: &[u8],
    name: &str,
    version: u32,
) -> Result<Box<dyn Codec>, LoadError> {
    let codec = wasm::WasmCodec::new(module)?.decode_only();
    let found = codec.describe();
    if (found.name.as_str(), found.version) != (name, version) {
        return Err(LoadError::OtherCodec { name: found.name, version: found.version });
    }
    Ok(Box::new(codec))
}

/// Interprets the status that a plugin of either kind returned, with its explanation if any.
fn outcome(status: abi::Status, message: Option<String>) -> arc_plugin_api::Result<()> {
    let or = |fallback: &str| message.unwrap_or_else(|| fallback.into());
    Err(match status {
        abi::OK => return Ok(()),
        abi::DECLINED => Error::Declined,
        abi::CORRUPT => Error::Corrupt(or("the plugin rejects it")),
        abi::BAD_OPTION => Error::BadOption(or("the plugin does not take this option value")),
        _ => Error::Failed(or(&format!("the plugin failed with status {status}"))),
    })
}

/// Interprets the answer of a probe. One that fails rules its codec out.
fn fit(answer: arc_plugin_api::Result<abi::Fit>) -> Fit {
    match answer {
        Err(_) | Ok(abi::FIT_NO) => Fit::No,
        Ok(abi::FIT_RECOGNISED) => Fit::Recognised,
        Ok(_) => Fit::Possible,
    }
}

/// The error for an encoder that goes past [`arc_plugin_api::Encoded::max_len`] or `MAX_CUTS`.
fn too_much_output() -> Error {
    Error::failed("the plugin made more bytes or cuts than a block may have")
}

//! From a file, or from a module in an archive, to codecs.

use std::fs::{self, File};
use std::io::Read;
use std::path::{self, Path};

use arc_plugin_api::Codec;

use super::error::LoadError;
use super::{native, wasm};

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

//! Native plugins: opens a shared library and reads its tables.
//!
//! Each `unsafe` here rests on the library keeping the rules of `arc_plugin.h`. Nothing can enforce
//! that: a native plugin is trusted code.

#![expect(unsafe_code, reason = "this is the boundary with C")]

mod callbacks;
mod codec;
mod library;
mod services;
mod table;
#[cfg(test)]
mod tests;

use std::error::Error as _;
use std::mem;
use std::path::Path;

use arc_plugin_api::{Codec, abi};

use super::error::LoadError;
use codec::NativeCodec;
use table::read_table;

/// Loads the library at an absolute path.
pub(super) fn load(path: &Path) -> Result<Vec<Box<dyn Codec>>, LoadError> {
    // SAFETY: this runs the library's initialisers, which the user chose to trust.
    let library = unsafe { library::open(path) }.map_err(|error| {
        let cause = error.source().map_or_else(|| error.to_string(), ToString::to_string);
        LoadError::Unloadable(cause.replace(&format!("{}: ", path.display()), ""))
    })?;
    // SAFETY: the header gives the symbol this type.
    let entry = unsafe { library.get::<abi::Entry>(abi::ENTRY) }.map(|symbol| *symbol);
    // Unloading would leave dangling any thread or exit handler that the library has set up.
    mem::forget(library);
    // SAFETY: the entry returns null or tables that last as long as the process.
    unsafe { codecs_of(entry.map_err(|_| LoadError::NoEntry)?(abi::VERSION)) }
}

/// Tells from its `start` that an ELF file of `len` bytes lacks its end, as after an interrupted
/// copy. The system's loader would map it regardless, and crash.
pub(super) fn is_cut_short(start: &[u8], len: u64) -> bool {
    const LITTLE_ENDIAN_ELF64: &[u8] = b"\x7fELF\x02\x01";
    /// The field that locates the section headers, which linkers put last.
    const E_SHOFF: usize = 0x28;
    let section_headers = start.get(E_SHOFF..).and_then(<[u8]>::first_chunk);
    start.starts_with(LITTLE_ENDIAN_ELF64)
        && section_headers.is_none_or(|&offset| u64::from_le_bytes(offset) > len)
}

unsafe fn codecs_of(plugin: *const abi::Plugin) -> Result<Vec<Box<dyn Codec>>, LoadError> {
    // SAFETY: the pointer is null or a table, and zero is a valid value for each of its fields.
    let plugin = unsafe { read_table(plugin) }.ok_or(LoadError::Faulty("it failed to start"))?;
    if plugin.abi_version != abi::VERSION {
        return Err(LoadError::OtherAbi(plugin.abi_version));
    }
    // SAFETY: the table describes an array of pointers.
    let tables = unsafe { abi::slice(plugin.codecs, plugin.codec_count) };
    if tables.is_empty() {
        return Err(LoadError::Faulty("it has no codecs"));
    }
    // SAFETY: each pointer is null or a codec's table that lasts as long as the process.
    tables.iter().map(|&table| Ok(Box::new(unsafe { NativeCodec::new(table) }?) as _)).collect()
}

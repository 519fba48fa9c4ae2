//! Why a plugin did not load.

use std::io;

use arc_plugin_api::abi;

/// The reason alone; the caller names the file or the codec.
#[derive(Debug, thiserror::Error)]
pub(crate) enum LoadError {
    #[error("{0}")]
    Unreadable(#[from] io::Error),
    #[error("not a library: {0}")]
    NotAPlugin(&'static str),
    #[error("not a library that this system can load: {0}")]
    Unloadable(String),
    #[error("not an arc plugin: the library does not export {}", abi::ENTRY.to_string_lossy())]
    NoEntry,
    #[error("it is built for plugin ABI version {0}, and this arc has version {v}", v = abi::VERSION)]
    OtherAbi(u64),
    #[error("the plugin is faulty: {0}")]
    Faulty(&'static str),
    /// The reason may quote a hostile module, so it is escaped.
    #[error("the WebAssembly module is refused: {}", printable(.0))]
    BadModule(String),
    #[error("the WebAssembly module decodes another codec: {name:?}, version {version}")]
    OtherCodec { name: String, version: u32 },
}

fn printable(text: &str) -> String {
    text.replace(char::is_control, "\u{fffd}")
}

//! Why a codec gets no portable decoder.

use crate::plugin::error::LoadError;

pub(super) type Result<T> = std::result::Result<T, PortError>;

/// The reason alone; the caller names the codec.
#[derive(Debug, thiserror::Error)]
pub(in crate::plugin) enum PortError {
    #[error("{0} uses floating point, which a portable decoder may not")]
    Float(String),
    #[error("{0} lies outside the module, and a portable decoder may import nothing")]
    Import(String),
    #[error("the plugin does not export this codec when it is built for WebAssembly")]
    NotListed,
    #[error(
        "the WebAssembly build lacks {0}, so the crate's arc-plugin-api is too old: \
         replace it with the copy that `arc plugin new` writes"
    )]
    Missing(&'static str),
    #[error("the WebAssembly build has {0}, which arc cannot link")]
    Unsupported(&'static str),
    #[error("the WebAssembly build cannot be read: {0}")]
    Unreadable(#[from] wasmparser::BinaryReaderError),
    #[error(transparent)]
    Refused(#[from] LoadError),
    #[error("making the plugin's list of codecs failed: {0}")]
    Stopped(#[from] arc_plugin_api::Error),
}

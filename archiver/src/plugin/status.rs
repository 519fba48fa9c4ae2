//! What the answers of a plugin mean, be it native or WebAssembly.

use arc_plugin_api::{Error, Fit, abi};

/// Interprets the status that a plugin of either kind returned, with its explanation if any.
pub(super) fn outcome(status: abi::Status, message: Option<String>) -> arc_plugin_api::Result<()> {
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
pub(super) fn fit(answer: arc_plugin_api::Result<abi::Fit>) -> Fit {
    match answer {
        Err(_) | Ok(abi::FIT_NO) => Fit::No,
        Ok(abi::FIT_RECOGNISED) => Fit::Recognised,
        Ok(_) => Fit::Possible,
    }
}

/// The error for an encoder that goes past its room, or makes too many cuts.
pub(super) fn too_much_output() -> Error {
    Error::failed("the plugin made more bytes or cuts than a block may have")
}

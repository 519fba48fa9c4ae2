//! A transform for fixed-width records and numeric tables, for arc.

use arc_plugin_api::Codec;

/// The codecs of this family.
pub fn codecs() -> Vec<Box<dyn Codec>> {
    Vec::new()
}

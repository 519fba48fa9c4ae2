//! Lossless JPEG recompression for arc.
//!
//! There are two codecs. `jpeg` wraps Lepton, which is quick and takes what cameras and common
//! libraries write. `jpeg-cm` has a parser and a model of its own: it takes any Huffman-coded DCT
//! picture, however odd or damaged, and spends more time for a smaller result.
//!
//! | Module | Job |
//! |---|---|
//! | `markers`, `frame`, `find` | The outer syntax, and finding pictures inside other data |
//! | `lepton` | The `jpeg` codec |
//! | `syntax` | From scans to coefficients and back, bit for bit |
//! | `model` | Predicts coefficients |
//! | `mixed` | The `jpeg-cm` codec, which joins these two |

#![forbid(unsafe_code)]

mod find;
mod frame;
mod lepton;
mod markers;
mod mixed;
mod model;
mod syntax;

use arc_plugin_api::Codec;

#[cfg(feature = "export")]
arc_plugin_api::export!(codecs());

/// The codecs of this family.
pub fn codecs() -> Vec<Box<dyn Codec>> {
    vec![Box::new(lepton::Jpeg), Box::new(mixed::JpegCm)]
}

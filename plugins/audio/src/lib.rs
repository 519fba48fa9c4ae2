//! Lossless sound: the `audio` codec, for integer PCM in WAV and AIFF files.
//!
//! A sample is predicted from those before it and from the other channels, and only the miss is
//! stored. There are two ways to come by the predictor, and the codec has an engine for each:
//!
//! - `transmitted` (effort 1) fits it to each span by Levinson-Durbin and stores its coefficients,
//!   so the decoder only filters.
//! - `adaptive` (efforts 2 to 4) has the decoder repeat the fit on the samples that it already has.
//!   With no coefficients to pay for, it can afford to refit long filters every few milliseconds.
//!
//! Containers concern the encoder alone. The bitstream knows a run of frames, and the bytes around it.

mod adaptive;
mod codec;
mod container;
mod pcm;
mod span;
mod transmitted;
mod wrapping;

use arc_plugin_api::Codec;

/// The codecs of this family.
pub fn codecs() -> Vec<Box<dyn Codec>> {
    vec![Box::new(codec::Audio)]
}

#[cfg(feature = "export")]
arc_plugin_api::export!(codecs());

//! Lossless sound: the `audio` codec for WAV and AIFF files, and `flac` for FLAC files.
//!
//! A sample is predicted from those before it and from the other channels, and only the miss is
//! stored. There are two ways to come by the predictor, and `audio` has an engine for each:
//!
//! - `transmitted` (effort 1) fits it to each span by Levinson-Durbin and stores its coefficients,
//!   so the decoder only filters.
//! - `adaptive` (efforts 2 to 4) has the decoder repeat the fit on the samples that it already has.
//!   With no coefficients to pay for, it can afford to refit long filters every few milliseconds.
//!
//! The engines know only integers. `floats` are made into those, and `flac` takes its frames apart
//! for the adaptive engine.
//!
//! Containers concern the encoder alone. The bitstream knows a run of frames, and the bytes around
//! it.

mod adaptive;
mod codec;
mod container;
mod flac;
mod floats;
mod pcm;
mod span;
mod transmitted;
mod wrapping;

use arc_plugin_api::Codec;

use crate::codec::Audio;

/// The codecs of this family.
pub fn codecs() -> Vec<Box<dyn Codec>> {
    let audio = |version| Box::new(Audio { version });
    vec![audio(Audio::LATEST), Box::new(flac::Flac), audio(1)]
}

#[cfg(feature = "export")]
arc_plugin_api::export!(codecs());

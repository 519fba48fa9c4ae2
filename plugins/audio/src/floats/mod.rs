//! Floating-point samples, as integers for an engine and *details* beside them.
//!
//! Much floating-point sound was integers once, and each sample is exactly a multiple of one step.
//! In the rest, the integer is the sample's top two dozen bits at the scale of the loudest passage.
//! What a quieter sample has below those is noise, and is stored as it is.

mod choice;
mod scale;

pub use choice::choose_scale;
pub use scale::Scale;

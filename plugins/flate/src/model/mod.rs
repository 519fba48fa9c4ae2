//! What encoders choose: given some content, the tokens that one of them would make of it.

pub(crate) mod encoders;
mod index;
mod predictor;
pub(crate) mod sample;
pub(crate) mod search;
mod settings;
pub(crate) mod tuner;
mod walk;

pub use index::Index;
pub use predictor::Predictor;
pub use settings::{Hash, Parse, Settings};

//! `arc plugin build`: Rust plugins that carry their decoders.

mod builds;
mod refusals;

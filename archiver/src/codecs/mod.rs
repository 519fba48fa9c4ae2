//! The codecs that an archiver has, and running them.

pub mod bundled;
pub mod decode;
pub mod levels;
mod measure;
mod pipeline;
mod registered;
mod registry;

pub use measure::Measurement;
pub use pipeline::{Pipeline, Step};
pub use registered::Registered;
pub use registry::{CodecInfo, Registry};

//! The codecs that an archiver has, and running them.

pub mod bundled;
mod class;
pub mod decode;
pub mod levels;
mod pipeline;
mod policy;
mod registered;
mod registry;

pub use class::Class;
pub use pipeline::{Pipeline, Step};
pub use policy::{Candidate, Policy, Settings, TrialMode};
pub use registered::Registered;
pub use registry::{CodecInfo, Registry};

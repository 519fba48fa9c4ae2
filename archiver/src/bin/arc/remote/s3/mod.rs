//! As much of Amazon S3's protocol as an archive needs.

mod bucket;
mod errors;
mod multipart;
mod profile;
mod settings;
mod signature;
mod xml;

pub use bucket::Bucket;
pub use multipart::{MAX_OBJECT_LEN, MAX_PARTS, Upload};

//! Writing to a bucket. Bytes are cut into [`parts`] and sent as they come, but no upload is completed
//! before the generation is whole. That [`change`] is made only if nobody else has made one.

mod change;
mod parts;
mod publish;
mod replace;
mod uploads;
mod writer;

pub use change::Change;
pub use writer::Writer;

//! The toolkit for codec authors: bit I/O, prefix codes, arithmetic coders and models.

#![forbid(unsafe_code)]

pub mod binary;
pub mod bits;
pub mod bytes;
pub mod prefix;

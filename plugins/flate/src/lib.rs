//! Takes deflate streams (RFC 1951) apart, and makes them again bit for bit.

#![forbid(unsafe_code)]

pub mod syntax;

//! Tests of the conformance kit and of the C header.

mod conformance;
mod header;

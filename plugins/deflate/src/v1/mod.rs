//! What only version 1 has.

pub mod corrected;

//! Settings from the environment.

use std::num::NonZeroU32;

use crate::remote::fault::{Fault, Result};

/// The value of a variable, unless it is unset or blank.
pub fn variable(name: &str) -> Option<String> {
    std::env::var(name).ok().map(|value| value.trim().to_owned()).filter(|value| !value.is_empty())
}

pub fn number(name: &str, default: u32) -> Result<u32> {
    let Some(text) = variable(name) else { return Ok(default) };
    let wrong = |_| Fault::lasting(format_args!("{name} must be a whole number, 1 or more"));
    text.parse().map(NonZeroU32::get).map_err(wrong)
}

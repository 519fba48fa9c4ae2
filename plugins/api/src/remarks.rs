//! What an encoder has to say to a person who asks how it went.

use std::fmt;
use std::sync::{Mutex, PoisonError};

/// Collects the [remarks](crate::Input::remark) of an encoder, for `arc explain` or for a test.
///
/// ```
/// use arc_plugin_api::{Error, Input, Remarks};
///
/// let remarks = Remarks::default();
/// let input = Input::new(b"data").with_remarks(&remarks);
/// assert_eq!(input.decline("it has four colours"), Error::Declined);
/// assert_eq!(remarks.into_lines(), ["it has four colours"]);
/// ```
#[derive(Debug, Default)]
pub struct Remarks(Mutex<Vec<String>>);

impl Remarks {
    /// The most lines that are kept for one block.
    pub const MAX_LINES: usize = 256;

    /// The remarks, in the order in which they were made.
    pub fn into_lines(self) -> Vec<String> {
        self.0.into_inner().unwrap_or_else(PoisonError::into_inner)
    }

    pub(crate) fn add(&self, line: &dyn fmt::Display) {
        let mut lines = self.0.lock().unwrap_or_else(PoisonError::into_inner);
        if lines.len() < Self::MAX_LINES {
            lines.push(line.to_string());
        }
    }
}

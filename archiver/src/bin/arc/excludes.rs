//! The flags that leave paths out, on the way in and on the way out.

use std::path::PathBuf;

use clap::Args;

use crate::failure::Failure;
use crate::streams::is_standard_stream;
use crate::typed;

#[derive(Args)]
pub struct ExcludeArgs {
    /// Leave out what matches GLOB, at any depth; may be repeated
    #[arg(long, value_name = "GLOB")]
    exclude: Vec<String>,
    /// Read more GLOBs from FILE, one a line; - is standard input
    #[arg(long, value_name = "FILE")]
    exclude_from: Vec<PathBuf>,
}

impl ExcludeArgs {
    pub fn patterns(&self) -> Result<Vec<String>, Failure> {
        let mut patterns = self.exclude.clone();
        for list in &self.exclude_from {
            patterns.extend(typed::patterns(list)?);
        }
        Ok(patterns)
    }

    /// The number of its lists that are standard input.
    pub fn uses_of_standard_input(&self) -> usize {
        self.exclude_from.iter().filter(|list| is_standard_stream(list)).count()
    }
}

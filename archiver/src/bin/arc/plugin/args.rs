//! The arguments of `arc plugin check`, which its child process gets too.

use std::path::PathBuf;

use clap::Args;

#[derive(Args)]
pub struct CheckArgs {
    /// The shared library or WebAssembly module
    pub(super) file: PathBuf,
    /// Files of the kind that the plugin is for, to test and to measure it on
    #[arg(value_name = "SAMPLE")]
    pub(super) samples: Vec<PathBuf>,
    /// Check only this codec, with these options
    #[arg(long, value_name = "NAME[:KEY=VALUE,...]")]
    pub(super) codec: Option<String>,
    /// Take a step that lasts this long for a hang
    #[arg(long, value_name = "SECONDS", default_value_t = 30)]
    #[arg(value_parser = clap::value_parser!(u32).range(1..))]
    pub(super) timeout: u32,
}

//! The arguments of `arc plugin check` and `arc plugin build`, and of their child processes.

use std::path::PathBuf;

use clap::Args;

/// Seconds without an answer, after which a plugin is taken to hang.
pub const TIMEOUT: u32 = 30;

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
    #[arg(long, value_name = "SECONDS", default_value_t = TIMEOUT)]
    #[arg(value_parser = clap::value_parser!(u32).range(1..))]
    pub(super) timeout: u32,
}

#[derive(Args)]
pub struct BuildArgs {
    /// The folder of the plugin's Cargo.toml
    pub(super) dir: PathBuf,
    #[command(flatten)]
    pub(super) uses: Uses,
}

/// What a plugin's decoders must cope with.
#[derive(Args)]
pub struct Uses {
    /// Files of the kind that the plugin is for, to test its decoders on
    #[arg(value_name = "SAMPLE")]
    pub(super) samples: Vec<PathBuf>,
    /// Give this codec's decoder the memory for these options too, and test it with them
    #[arg(long = "codec", value_name = "NAME:KEY=VALUE,...")]
    pub(super) settings: Vec<String>,
}

#[derive(Args)]
pub struct PortArgs {
    /// The plugin, built for this machine
    pub(super) library: PathBuf,
    /// The plugin, built for WebAssembly
    pub(super) module: PathBuf,
    #[command(flatten)]
    pub(super) uses: Uses,
}

//! The options that every verb takes.

use std::num::NonZeroUsize;
use std::path::PathBuf;

use clap::Args;

use crate::units;

#[derive(Args)]
#[command(next_help_heading = "General options")]
pub struct Global {
    /// Encode or decode on N threads [default: all cores]
    #[arg(short = 'j', long = "threads", value_name = "N", global = true)]
    pub threads: Option<NonZeroUsize>,
    /// Use at most SIZE of memory (512M, 2G), or refuse at the start
    #[arg(long, value_name = "SIZE", global = true, value_parser = units::parse_size)]
    pub memory: Option<u64>,
    /// Load codecs from a shared library or a WebAssembly module
    #[arg(long = "plugin", value_name = "FILE", global = true)]
    pub plugins: Vec<PathBuf>,
    /// Load no installed plugins, only those named with --plugin
    #[arg(long, global = true)]
    pub no_plugins: bool,
    /// Show no progress, summary or warnings, only errors
    #[arg(short, long, global = true, conflicts_with = "verbose")]
    pub quiet: bool,
    /// Name each entry as it is dealt with
    #[arg(short, long, global = true)]
    pub verbose: bool,
}

//! The command line. Help, the man page and completions all come from this one definition.

use std::num::NonZeroUsize;
use std::path::PathBuf;

use clap::{Args, Parser, Subcommand};

use crate::units;
use crate::verbs::{analyze, codecs, create, explain, extract, generate, info, list, repair, test};

const AFTER_HELP: &str = "\
Examples:
  arc create photos.arc photos/
  arc list photos.arc --long
  arc extract photos.arc -C restored/

Exit status: 0 all done; 1 finished, but some files were skipped, changed or damaged; 2 failed.";

/// An archiver that tries codecs on each file and keeps the best
#[derive(Parser)]
#[command(name = "arc", version, after_help = AFTER_HELP, max_term_width = 100)]
pub struct Cli {
    #[command(subcommand)]
    pub verb: Verb,
    #[command(flatten)]
    pub global: Global,
}

#[derive(Subcommand)]
pub enum Verb {
    /// Make an archive of files and folders
    Create(create::CreateArgs),
    /// Restore files from an archive
    Extract(extract::ExtractArgs),
    /// Show the entries of an archive
    List(list::ListArgs),
    /// Write one file from an archive to standard output
    Cat(extract::CatArgs),
    /// Check every byte of an archive
    Test(test::TestArgs),
    /// Show an archive's totals, generations and pipelines
    Info(info::InfoArgs),
    /// Append a generation in which the given paths are up to date
    Add(create::AddArgs),
    /// Mend a damaged archive with its recovery records
    Repair(repair::RepairArgs),
    /// Show the trials that create would hold, and why each winner won
    Explain(explain::ExplainArgs),
    /// Show why a file compresses as it does: entropies, code tables, all codecs
    Analyze(analyze::AnalyzeArgs),
    /// Show the available codecs and their options
    Codecs(codecs::CodecsArgs),
    /// Start a codec plugin, or test one
    Plugin(crate::plugin::PluginArgs),
    /// Write the man pages or a shell's completions
    Generate(generate::GenerateArgs),
}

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

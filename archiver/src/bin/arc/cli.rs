//! The command line. Help, the man page and completions all come from this one definition.

use clap::{Parser, Subcommand};

use crate::global::Global;
use crate::verbs::{
    analyze, codecs, create, diff, explain, export, extract, generate, import, info, list, merge,
    prune, repair, shard, test,
};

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
    #[command(visible_alias = "c")]
    Create(create::CreateArgs),
    /// Restore files from an archive
    #[command(visible_alias = "x")]
    Extract(extract::ExtractArgs),
    /// Show the entries of an archive
    #[command(visible_alias = "l")]
    List(list::ListArgs),
    /// Write one file from an archive to standard output
    Cat(extract::CatArgs),
    /// Check every byte of an archive
    #[command(visible_alias = "t")]
    Test(test::TestArgs),
    /// Show an archive's totals, generations and pipelines
    Info(info::InfoArgs),
    /// Append a generation in which the given paths are up to date
    Add(create::AddArgs),
    /// Show what was added, removed and changed between two generations
    Diff(diff::DiffArgs),
    /// Drop old generations, and free the space that only they took
    Prune(prune::PruneArgs),
    /// Join archives into a new one, without compressing again
    Merge(merge::MergeArgs),
    /// Mend a damaged archive with its recovery records
    Repair(repair::RepairArgs),
    /// Make an archive of what a tar or zip file holds
    Import(import::ImportArgs),
    /// Write files from an archive as a tar or zip file
    Export(export::ExportArgs),
    /// Show an archive as a read-only folder, until Ctrl-C
    #[cfg(all(feature = "mount", target_os = "linux"))]
    Mount(crate::verbs::mount::MountArgs),
    /// Split files and folders into lists, so that several machines can archive them
    Shard(shard::ShardArgs),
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

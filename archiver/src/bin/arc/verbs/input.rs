//! The flags that `create`, `add` and `explain` share.

use std::path::PathBuf;

use arc_archiver::{CreateOptions, TrialMode};
use clap::{Args, ValueEnum};

use crate::excludes::ExcludeArgs;
use crate::failure::Failure;
use crate::streams::is_standard_stream;
use crate::typed;

/// What goes in, and how it stands trial.
#[derive(Args)]
pub struct InputArgs {
    /// Files and folders
    #[arg(value_name = "PATH", required_unless_present_any = ["files_from", "stdin"])]
    paths: Vec<PathBuf>,
    /// Take relative PATHs from DIR
    #[arg(short = 'C', long, value_name = "DIR")]
    directory: Option<PathBuf>,
    /// Read more PATHs from LIST, one a line; - is standard input
    #[arg(short = 'T', long, value_name = "LIST")]
    files_from: Option<PathBuf>,
    /// Store standard input as a file called NAME
    #[arg(long, value_name = "NAME")]
    stdin: Option<PathBuf>,
    #[command(flatten)]
    excludes: ExcludeArgs,
    /// Leave out what git ignores
    #[arg(long)]
    gitignore: bool,
    /// Leave out the content of folders that have a CACHEDIR.TAG
    #[arg(long)]
    exclude_caches: bool,
    /// Enter no folder that lies on another file system
    #[arg(long)]
    one_file_system: bool,
    /// Store what symbolic links lead to, instead of the links
    #[arg(short = 'L', long)]
    dereference: bool,
    /// 0 stores, 1 is fastest, 3 extracts fast, 9 is smallest
    #[arg(short, long, value_name = "0..9", default_value_t = CreateOptions::default().level)]
    #[arg(value_parser = clap::value_parser!(u8).range(0..=9), overrides_with_all = ["fast", "best", "level"])]
    level: u8,
    /// Level 1
    #[arg(long, overrides_with = "best")]
    fast: bool,
    /// Level 9
    #[arg(long)]
    best: bool,
    /// How much of the data each candidate compresses
    #[arg(long, value_enum, default_value_t)]
    trial: Trial,
    /// Give every file its own block and trial
    #[arg(long)]
    no_solid: bool,
}

#[derive(Clone, Copy, Default, ValueEnum)]
enum Trial {
    #[default]
    Sample,
    Full,
}

impl InputArgs {
    pub fn resolve(&self) -> Result<(Vec<PathBuf>, CreateOptions), Failure> {
        let is_listed_there = self.files_from.as_deref().is_some_and(is_standard_stream);
        let others = self.excludes.uses_of_standard_input() + usize::from(is_listed_there);
        if others + usize::from(self.stdin.is_some()) > 1 {
            return Err(Failure::new(
                "cannot read standard input twice",
                "hint: put a list in a file",
            ));
        }
        let listed = self.files_from.as_deref().map(typed::paths).transpose()?;
        let mut options = CreateOptions::default();
        options.level = match (self.fast, self.best) {
            (true, _) => 1,
            (_, true) => 9,
            _ => self.level,
        };
        options.trial = match self.trial {
            Trial::Sample => TrialMode::Sample,
            Trial::Full => TrialMode::Full,
        };
        options.solid = !self.no_solid;
        options.directory.clone_from(&self.directory);
        options.stdin.clone_from(&self.stdin);
        options.exclude = self.excludes.patterns()?;
        options.exclude_caches = self.exclude_caches;
        options.one_file_system = self.one_file_system;
        options.dereference = self.dereference;
        options.gitignore = self.gitignore;
        Ok((self.paths.iter().cloned().chain(listed.into_iter().flatten()).collect(), options))
    }
}

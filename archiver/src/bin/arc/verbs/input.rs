//! The flags that say which files on disk a verb takes.

use std::path::PathBuf;

use arc_archiver::CreateOptions;
use clap::Args;

use crate::excludes::ExcludeArgs;
use crate::failure::Failure;
use crate::streams::is_standard_stream;
use crate::{typed, wildcards};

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
    /// Name and skip a PATH that is not there, instead of failing
    #[arg(long)]
    skip_missing: bool,
}

impl InputArgs {
    /// Gives the paths, and sets the `options` that choose among what is in them.
    pub fn resolve(&self, options: &mut CreateOptions) -> Result<Vec<PathBuf>, Failure> {
        let is_listed_there = self.files_from.as_deref().is_some_and(is_standard_stream);
        let others = self.excludes.uses_of_standard_input() + usize::from(is_listed_there);
        if others + usize::from(self.stdin.is_some()) > 1 {
            return Err(Failure::new(
                "cannot read standard input twice",
                "hint: put a list in a file",
            ));
        }
        let listed = self.files_from.as_deref().map(typed::paths).transpose()?;
        options.directory.clone_from(&self.directory);
        options.stdin.clone_from(&self.stdin);
        options.exclude = self.excludes.patterns()?;
        options.exclude_caches = self.exclude_caches;
        options.one_file_system = self.one_file_system;
        options.dereference = self.dereference;
        options.skip_missing = self.skip_missing;
        options.gitignore = self.gitignore;
        let paths = wildcards::expand(&self.paths, self.directory.as_deref())?;
        Ok(paths.into_iter().chain(listed.into_iter().flatten()).collect())
    }
}

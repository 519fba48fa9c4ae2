//! The rules that are in force in one folder, as a walk goes down.

use std::path::{Path, PathBuf};
use std::sync::Arc;

use super::config::read_if_there;
use super::repository::Repository;
use super::rules::Rules;
use crate::report::Reporter;
use crate::sys::{self, Status, Type};
use crate::text::show;
use crate::{Error, Result, stored_path};

const GIT: &[u8] = b".git";
const GITIGNORE: &[u8] = b".gitignore";

#[derive(Clone, Default)]
pub struct Ignores {
    /// Unless this is set, nothing is ignored, here or below.
    on: bool,
    /// Outside a repository, only `.gitignore` files count.
    repository: Option<Arc<Repository>>,
    /// The folder's path from the repository's top, or from where the walk began.
    path: Vec<u8>,
    /// Outermost first, each with the path of its folder.
    files: Vec<Arc<(Vec<u8>, Rules)>>,
    /// The folder is ignored, and is entered only for what is tracked in it.
    is_ignored: bool,
}

impl Ignores {
    pub fn off() -> Self {
        Self::default()
    }

    fn on() -> Self {
        Self { on: true, ..Self::default() }
    }

    /// The rules in the folder that holds `disk`, and its name there. `cache` keeps the last answer.
    pub fn around(
        disk: &Path,
        file_type: Type,
        cache: &mut Option<(PathBuf, Self)>,
        reporter: &Reporter<'_>,
    ) -> (Self, Vec<u8>) {
        let real = match (file_type, disk.parent(), disk.file_name()) {
            (Type::Link, Some(folder), Some(name)) => {
                Path::new(".").join(folder).canonicalize().map(|folder| folder.join(name))
            }
            _ => disk.canonicalize(),
        };
        let Some((folder, name)) =
            real.as_ref().ok().and_then(|it| it.parent().zip(it.file_name()))
        else {
            return (Self::on(), Vec::new());
        };
        cache.take_if(|(cached, _)| cached != folder);
        let (_, ignores) = cache.get_or_insert_with(|| (folder.into(), Self::of(folder, reporter)));
        (ignores.clone(), sys::stored(name.as_ref()))
    }

    /// Comes down from the top of the repository that `folder`, a real path, lies in.
    fn of(folder: &Path, reporter: &Reporter<'_>) -> Self {
        let holds =
            |folder: &Path, name: &[u8]| Status::of_path(&sys::locate(folder, name)).is_ok();
        let Some(depth) = folder.ancestors().position(|above| holds(above, GIT)) else {
            return Self::on();
        };
        let way: Vec<&Path> = folder.ancestors().take(depth + 1).collect();
        let mut ignores = Self::on();
        for (step, folder) in way.into_iter().rev().enumerate() {
            if let Some(name) = folder.file_name().filter(|_| step > 0) {
                ignores = ignores.entering(&sys::stored(name.as_ref()));
            }
            ignores = ignores.reading(folder, |name| holds(folder, name), reporter);
        }
        ignores
    }

    /// The rules on the way into the folder `name`, before its own are [read](Self::reading).
    pub fn entering(&self, name: &[u8]) -> Self {
        if !self.on || name == GIT {
            return Self::off();
        }
        let path = stored_path::join(&self.path, name);
        Self { is_ignored: self.is_matched(&path, true), path, ..self.clone() }
    }

    /// Adds the rules of the folder at `disk`, of which `has` says whether it holds a name.
    ///
    /// Rules that cannot be read may have kept a file, so nothing is left out below them.
    pub fn reading(
        &self,
        disk: &Path,
        has: impl Fn(&[u8]) -> bool,
        reporter: &Reporter<'_>,
    ) -> Self {
        if !self.on {
            return Self::off();
        }
        self.read(disk, has).unwrap_or_else(|error: Error| {
            let what = format!("cannot tell what git ignores in {}, so all is stored", show(disk));
            reporter.warning(&error.doing(what));
            Self::off()
        })
    }

    fn read(&self, disk: &Path, has: impl Fn(&[u8]) -> bool) -> Result<Self> {
        let repository = if has(GIT) { Repository::open(disk)? } else { None };
        // A repository within another has only its own rules.
        let mut ignores = match repository {
            Some(repository) => Self { repository: Some(Arc::new(repository)), ..Self::on() },
            None => self.clone(),
        };
        if has(GITIGNORE)
            && let Some(text) = read_if_there(&sys::locate(disk, GITIGNORE), false)?
        {
            let ignores_case = ignores.repository.as_ref().is_some_and(|it| it.ignores_case);
            let rules = Rules::parse(&text, ignores_case)?;
            ignores.files.push(Arc::new((ignores.path.clone(), rules)));
        }
        Ok(ignores)
    }

    /// Whether `name` in this folder is left out.
    pub fn ignores(&self, name: &[u8], is_folder: bool) -> bool {
        if !self.on || name == GIT {
            return false;
        }
        let path = stored_path::join(&self.path, name);
        self.is_matched(&path, is_folder)
            && !self.repository.as_ref().is_some_and(|it| it.tracks(&path))
    }

    fn is_matched(&self, path: &[u8], is_folder: bool) -> bool {
        let in_files = self.files.iter().rev().filter_map(|file| {
            let (folder, rules) = &**file;
            rules.verdict(stored_path::below(path, folder)?, is_folder)
        });
        let everywhere = self.repository.iter().flat_map(|it| it.rules.iter().rev());
        let mut verdicts = in_files.chain(everywhere.filter_map(|it| it.verdict(path, is_folder)));
        self.is_ignored || verdicts.next().unwrap_or(false)
    }
}

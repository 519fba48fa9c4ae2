//! Where installed plugins are looked for.

use std::collections::HashSet;
use std::env::{self, consts::DLL_EXTENSION};
use std::ffi::OsString;
use std::fs;
use std::path::{Path, PathBuf};

/// The plugins in the folders of `$ARC_PLUGIN_PATH` and then in the user's data folder, each
/// folder's sorted by name.
pub(crate) fn installed() -> Vec<PathBuf> {
    search(|name| env::var_os(name))
}

fn search(variable: impl Fn(&str) -> Option<OsString>) -> Vec<PathBuf> {
    let listed = variable("ARC_PLUGIN_PATH").unwrap_or_default();
    let absolute = |name| variable(name).map(PathBuf::from).filter(|path| path.is_absolute());
    let data = absolute("XDG_DATA_HOME").or_else(|| Some(absolute("HOME")?.join(".local/share")));
    let mut seen = HashSet::new();
    env::split_paths(&listed)
        // An empty or relative entry would run code from whichever folder arc is started in.
        .filter(|place| place.is_absolute())
        .chain(data.map(|data| data.join("arc/plugins")))
        .flat_map(plugins_at)
        .filter(|path| seen.insert(path.canonicalize().unwrap_or_else(|_| path.clone())))
        .collect()
}

/// The plugins in a folder, or the one that `place` names.
fn plugins_at(place: PathBuf) -> Vec<PathBuf> {
    if place.is_file() {
        return vec![place];
    }
    let entries = fs::read_dir(place).into_iter().flatten().flatten();
    let mut paths: Vec<_> = entries.map(|entry| entry.path()).filter(|p| is_plugin(p)).collect();
    paths.sort();
    paths
}

fn is_plugin(path: &Path) -> bool {
    path.extension().is_some_and(|extension| extension == DLL_EXTENSION || extension == "wasm")
}

#[cfg(test)]
mod tests {
    use super::*;

    fn search_with(variables: &[(&str, &str)]) -> Vec<PathBuf> {
        search(|name| variables.iter().find(|(key, _)| *key == name).map(|(_, value)| value.into()))
    }

    #[test]
    fn listed_folders_come_first_and_each_plugin_comes_once() {
        let home = tempfile::tempdir().unwrap();
        let library = format!("listed/b.{DLL_EXTENSION}");
        let names = ["listed/a.wasm", &library, ".local/share/arc/plugins/a.wasm", "listed/notes"];
        let paths = names.map(|name| home.path().join(name));
        for path in &paths {
            fs::create_dir_all(path.parent().unwrap()).unwrap();
            fs::write(path, "").unwrap();
        }
        let home = home.path().to_str().unwrap();
        let listed = format!("{home}/missing:{home}/listed:{home}/listed/a.wasm");
        assert_eq!(search_with(&[("ARC_PLUGIN_PATH", &listed), ("HOME", home)]), paths[..3]);
        assert!(search_with(&[("XDG_DATA_HOME", home), ("HOME", home)]).is_empty());
    }

    #[test]
    fn relative_entries_are_ignored() {
        assert!(Path::new("Cargo.toml").is_file());
        assert!(search_with(&[("ARC_PLUGIN_PATH", ":.:Cargo.toml")]).is_empty());
    }
}

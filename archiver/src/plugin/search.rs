//! Where installed plugins are looked for.

use std::collections::HashSet;
use std::env::{self, consts::DLL_EXTENSION};
use std::ffi::OsString;
use std::fs;
use std::path::{Path, PathBuf};

/// The variable that names a folder of the user's, and the place for data within that.
const HOME: &str = if cfg!(windows) { "APPDATA" } else { "HOME" };
const DATA_IN_HOME: &str = if cfg!(windows) { "." } else { ".local/share" };

/// The plugins in the folders of `$ARC_PLUGIN_PATH` and then in the user's data folder, each
/// folder's sorted by name.
pub(crate) fn installed() -> Vec<PathBuf> {
    search(|name| env::var_os(name))
}

fn search(variable: impl Fn(&str) -> Option<OsString>) -> Vec<PathBuf> {
    let listed = variable("ARC_PLUGIN_PATH").unwrap_or_default();
    let absolute = |name| variable(name).map(PathBuf::from).filter(|path| path.is_absolute());
    let data = absolute("XDG_DATA_HOME").or_else(|| Some(absolute(HOME)?.join(DATA_IN_HOME)));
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
    let extension = path.extension().unwrap_or_default();
    extension.eq_ignore_ascii_case(DLL_EXTENSION) || extension.eq_ignore_ascii_case("wasm")
}

#[cfg(test)]
mod tests {
    use super::*;

    fn search_with(variables: &[(&str, &str)]) -> Vec<PathBuf> {
        search(|name| variables.iter().find(|(key, _)| *key == name).map(|(_, value)| value.into()))
    }

    fn joined(places: [String; 3]) -> String {
        env::join_paths(places).unwrap().into_string().unwrap()
    }

    #[test]
    fn listed_folders_come_first_and_each_plugin_comes_once() {
        let home = tempfile::tempdir().unwrap();
        let library = format!("listed/b.{DLL_EXTENSION}");
        let own = format!("{DATA_IN_HOME}/arc/plugins/a.wasm");
        let names = ["listed/a.wasm", &library, &own, "listed/notes"];
        let paths = names.map(|name| home.path().join(name));
        for path in &paths {
            fs::create_dir_all(path.parent().unwrap()).unwrap();
            fs::write(path, "").unwrap();
        }
        let home = home.path().to_str().unwrap();
        let listed =
            joined(["missing", "listed", "listed/a.wasm"].map(|it| format!("{home}/{it}")));
        assert_eq!(search_with(&[("ARC_PLUGIN_PATH", &listed), (HOME, home)]), paths[..3]);
        let elsewhere = format!("{home}/listed");
        assert!(search_with(&[("XDG_DATA_HOME", &elsewhere), (HOME, home)]).is_empty());
    }

    #[test]
    fn relative_entries_are_ignored() {
        assert!(Path::new("Cargo.toml").is_file());
        assert!(
            search_with(&[("ARC_PLUGIN_PATH", &joined(["", ".", "Cargo.toml"].map(Into::into)))])
                .is_empty()
        );
    }
}

//! Finds the plugin's crate in a folder, which may be a workspace or a member of one.

use std::fs;
use std::path::{Path, PathBuf};

use serde_json::Value;

use crate::words::show;

pub const MANIFEST: &str = "Cargo.toml";

/// The identifier of the crate that `dir` stands for, out of the output of `cargo metadata`, or the
/// reason why there is none.
pub fn choose(dir: &Path, metadata: &Value) -> Result<String, String> {
    let dir = real(dir);
    let packages = items(&metadata["packages"]).iter().filter(|package| is_library(package));
    let within: Vec<&Value> =
        packages.filter(|package| folder(package).starts_with(&dir)).collect();
    let plugins: Vec<&Value> = match within.iter().find(|package| folder(package) == dir) {
        Some(own) => vec![own],
        None => within.into_iter().filter(|package| uses_the_interface(package)).collect(),
    };
    match plugins[..] {
        [plugin] => Ok(plugin["id"].as_str().unwrap_or_default().into()),
        [] => Err(format!(
            "it holds no plugin\n  \
             hint: a plugin's {MANIFEST} has crate-type = [\"cdylib\"] under [lib]"
        )),
        _ => {
            let name = |plugin| show(folder(plugin).strip_prefix(&dir).unwrap_or(&dir));
            let names: Vec<String> = plugins.into_iter().map(name).collect();
            Err(format!(
                "it holds several plugins: {}\n  hint: name the folder of one",
                names.join(", ")
            ))
        }
    }
}

/// The items of a JSON array. Anything else has none.
pub fn items(value: &Value) -> &[Value] {
    value.as_array().map_or(&[], Vec::as_slice)
}

pub fn is_cdylib(target: &Value) -> bool {
    items(&target["kind"]).iter().any(|kind| kind == "cdylib")
}

fn is_library(package: &Value) -> bool {
    items(&package["targets"]).iter().any(is_cdylib)
}

fn uses_the_interface(package: &Value) -> bool {
    items(&package["dependencies"]).iter().any(|dependency| dependency["name"] == "arc-plugin-api")
}

fn folder(package: &Value) -> PathBuf {
    let manifest = Path::new(package["manifest_path"].as_str().unwrap_or_default());
    real(manifest.parent().unwrap_or(manifest))
}

/// The path without links, so that two ways to one folder compare equal.
fn real(path: &Path) -> PathBuf {
    fs::canonicalize(path).unwrap_or_else(|_| path.into())
}

//! `*` and `?` in the names of inputs, which the shells of Windows leave to each program.

use std::ffi::OsStr;
use std::fs;
use std::path::{Component, Path, PathBuf};

use crate::failure::Failure;
use crate::url::is_url;
use crate::words::show;

/// `paths`, with those that have wildcards replaced by what they match. Relative ones start from
/// `directory`. No name on Windows holds a wildcard, and elsewhere the shell has done the work.
pub fn expand(paths: &[PathBuf], directory: Option<&Path>) -> Result<Vec<PathBuf>, Failure> {
    let mut expanded = Vec::new();
    for path in paths {
        let has_pattern = || path.components().any(|step| pattern_of(step).is_some());
        if cfg!(windows) && !is_url(path) && has_pattern() {
            expanded.extend(matching(path, directory.unwrap_or(Path::new(".")))?);
        } else {
            expanded.push(path.clone());
        }
    }
    Ok(expanded)
}

fn pattern_of(step: Component<'_>) -> Option<&OsStr> {
    let Component::Normal(name) = step else { return None };
    name.as_encoded_bytes().iter().any(|byte| b"*?".contains(byte)).then_some(name)
}

/// The paths that `path` stands for, in order. There is at least one.
fn matching(path: &Path, directory: &Path) -> Result<Vec<PathBuf>, Failure> {
    let mut found = vec![PathBuf::new()];
    for step in path.components() {
        let Some(pattern) = pattern_of(step) else {
            found.iter_mut().for_each(|path| path.push(step));
            continue;
        };
        let mut inside = Vec::new();
        for folder in found.iter().filter(|folder| directory.join(folder).is_dir()) {
            let place = directory.join(folder);
            let unreadable = |error| Failure::file("read", &place, error);
            for entry in fs::read_dir(&place).map_err(unreadable)? {
                let name = entry.map_err(unreadable)?.file_name();
                if matches(&pattern.to_string_lossy(), &name.to_string_lossy()) {
                    inside.push(folder.join(name));
                }
            }
        }
        found = inside;
    }
    // What is there but cannot be looked at stays, to be named when it is read.
    if path.components().next_back().is_some_and(|last| pattern_of(last).is_none()) {
        found.retain(|path| directory.join(path).try_exists().unwrap_or(true));
    }
    if found.is_empty() {
        return Err(Failure::new(format_args!("cannot read {}", show(path)), "nothing matches it"));
    }
    found.sort();
    Ok(found)
}

/// As on Windows: letter case does not count, and a last `.*` also fits a name without an extension.
fn matches(pattern: &str, name: &str) -> bool {
    let folded = |text: &str| -> Vec<char> {
        text.chars().map(|letter| letter.to_lowercase().next().unwrap_or(letter)).collect()
    };
    let name = folded(name);
    fits(&folded(pattern), &name)
        || pattern.strip_suffix(".*").is_some_and(|stem| fits(&folded(stem), &name))
}

fn fits(mut pattern: &[char], mut name: &[char]) -> bool {
    // What follows the latest star, and what that star has not taken of the name.
    let mut latest_star: Option<(&[char], &[char])> = None;
    while let Some((letter, rest_of_name)) = name.split_first() {
        match (pattern.split_first(), latest_star) {
            (Some(('*', rest)), _) => (pattern, latest_star) = (rest, Some((rest, name))),
            (Some((wanted, rest)), _) if wanted == letter || *wanted == '?' => {
                (pattern, name) = (rest, rest_of_name);
            }
            (_, Some((rest, [_, left @ ..]))) => {
                (pattern, name, latest_star) = (rest, left, Some((rest, left)));
            }
            _ => return false,
        }
    }
    pattern.iter().all(|&wanted| wanted == '*')
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn wildcards_match_as_on_windows() {
        let cases = [
            ("*", ".hidden", true),
            ("*.*", "Makefile", true),
            ("*.TXT", "a.b.txt", true),
            ("*.txt", "a.txt.bak", false),
            ("caf?", "CAF\u{c9}", true),
            ("a?", "a", false),
            ("*ab*c", "aabxabc", true),
            ("[a]*", "a1", false),
            ("[a]*", "[a]1", true),
        ];
        for (pattern, name, expected) in cases {
            assert_eq!(matches(pattern, name), expected, "{pattern} and {name}");
        }
    }

    #[test]
    fn wildcards_may_be_in_any_name_of_a_path() {
        let top = tempfile::tempdir().unwrap();
        for folder in ["b/x", "a/x", "c/y"] {
            fs::create_dir_all(top.path().join(folder)).unwrap();
        }
        assert_eq!(matching(Path::new("?/x"), top.path()).unwrap(), ["a/x", "b/x"].map(Path::new));
        assert!(matching(Path::new("*/z*"), top.path()).is_err());
    }
}

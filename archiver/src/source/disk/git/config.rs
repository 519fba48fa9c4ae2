//! The few settings of git that decide what it ignores.

use std::env;
use std::io::{self, Read};
use std::path::{Path, PathBuf};

use crate::sys::{self, Status};

/// Files that include files that include...
const MAX_DEPTH: usize = 10;

#[derive(Default)]
pub struct Config {
    /// The user's own list of patterns.
    pub excludes_file: Option<PathBuf>,
    pub ignores_case: bool,
    pub uses_sha256: bool,
}

impl Config {
    /// The system's settings, then the user's, then those in `own`.
    pub fn read(own: &Path) -> io::Result<Self> {
        let home = home();
        let folder = variable("XDG_CONFIG_HOME").or_else(|| Some(home.as_ref()?.join(".config")));
        let in_folder = |name| folder.as_ref().map(|folder| folder.join("git").join(name));

        let mut files = Vec::new();
        if variable("GIT_CONFIG_NOSYSTEM").is_none() {
            files.push(variable("GIT_CONFIG_SYSTEM").unwrap_or_else(|| "/etc/gitconfig".into()));
        }
        match variable("GIT_CONFIG_GLOBAL") {
            Some(file) => files.push(file),
            None => files.extend(
                in_folder("config").into_iter().chain(home.map(|it| it.join(".gitconfig"))),
            ),
        }
        files.push(own.into());

        let mut config = Self { excludes_file: in_folder("ignore"), ..Self::default() };
        for file in files {
            config.apply(&file, 0)?;
        }
        Ok(config)
    }

    fn apply(&mut self, file: &Path, depth: usize) -> io::Result<()> {
        let Some(text) = read_if_there(file, true)? else { return Ok(()) };
        let mut section = String::new();
        for line in String::from_utf8_lossy(&text).lines() {
            let mut line = line.trim_start_matches('\u{feff}').trim();
            if let Some((name, rest)) = line.strip_prefix('[').and_then(|it| it.split_once(']')) {
                (section, line) = (name.trim().to_ascii_lowercase(), rest);
            }
            let (key, value) = line.split_once('=').unwrap_or((line, "true"));
            let value = unquoted(value);
            match (section.as_str(), key.trim().to_ascii_lowercase().as_str()) {
                ("core", "excludesfile") => self.excludes_file = Some(expanded(&value)),
                ("core", "ignorecase") => {
                    let value = value.to_ascii_lowercase();
                    self.ignores_case = ["true", "yes", "on", "1"].contains(&value.as_str());
                }
                ("extensions", "objectformat") => self.uses_sha256 = value == "sha256",
                ("include", "path") if depth < MAX_DEPTH => {
                    let folder = file.parent().unwrap_or(Path::new(""));
                    self.apply(&folder.join(expanded(&value)), depth + 1)?;
                }
                _ => {}
            }
        }
        Ok(())
    }
}

fn variable(name: &str) -> Option<PathBuf> {
    env::var_os(name).filter(|it| !it.is_empty()).map(PathBuf::from)
}

fn home() -> Option<PathBuf> {
    variable("HOME").or_else(|| variable("USERPROFILE").filter(|_| cfg!(windows)))
}

/// A value without its quotes, its escapes and the comment after it.
fn unquoted(value: &str) -> String {
    let (mut text, mut quoted, mut chars) = (String::new(), false, value.chars());
    while let Some(c) = chars.next() {
        match c {
            '"' => quoted = !quoted,
            '#' | ';' if !quoted => break,
            '\\' => text.extend(chars.next()),
            c => text.push(c),
        }
    }
    text.trim().into()
}

fn expanded(path: &str) -> PathBuf {
    match (path.strip_prefix("~/"), home()) {
        (Some(rest), Some(home)) => home.join(rest),
        _ => path.into(),
    }
}

/// The bytes of a regular file, or nothing if there is none at `path`.
pub fn read_if_there(path: &Path, follow: bool) -> io::Result<Option<Vec<u8>>> {
    let mut file = match sys::open_input(path, follow) {
        Err(error) if sys::leads_nowhere(&error) => return Ok(None),
        file => file?,
    };
    let mut bytes = Vec::new();
    if !Status::of_file(&file)?.is_file() {
        return Ok(None);
    }
    file.read_to_end(&mut bytes)?;
    Ok(Some(bytes))
}

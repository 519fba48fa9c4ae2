//! A profile in the files that the AWS tools share.

use std::collections::HashMap;
use std::io;
use std::path::PathBuf;

use arc_archiver::{Error, escape};

use crate::remote::fault::{Fault, Result};
use crate::remote::http::variable;
use crate::words::show;

#[derive(Default)]
pub struct Profile {
    settings: HashMap<String, String>,
    is_found: bool,
}

impl Profile {
    /// The one that `AWS_PROFILE` names, or else the default one, which need not exist.
    pub fn load() -> Result<Self> {
        let chosen = variable("AWS_PROFILE").or_else(|| variable("AWS_DEFAULT_PROFILE"));
        let name = chosen.as_deref().unwrap_or("default");
        let mut profile = Self::default();
        let config = text_of("AWS_CONFIG_FILE", "config")?;
        profile.take(&config, |heading| match heading {
            ["profile", named] => *named == name,
            _ => heading == ["default"] && name == "default",
        });
        let credentials = text_of("AWS_SHARED_CREDENTIALS_FILE", "credentials")?;
        profile.take(&credentials, |heading| heading == [name]);
        if chosen.is_some() && !profile.is_found {
            let name = escape(name.as_bytes());
            return Err(Fault::lasting(format_args!("there is no AWS profile called {name}")));
        }
        Ok(profile)
    }

    pub fn get(&self, name: &str) -> Option<String> {
        self.settings.get(name).filter(|value| !value.is_empty()).cloned()
    }

    /// Takes the settings under each heading whose words are `wanted`.
    fn take(&mut self, text: &str, wanted: impl Fn(&[&str]) -> bool) {
        let (mut is_wanted, mut in_group) = (false, false);
        for line in text.trim_start_matches('\u{feff}').lines() {
            if let Some((heading, _)) =
                line.trim().strip_prefix('[').and_then(|it| it.split_once(']'))
            {
                let words = match heading.trim().strip_prefix("profile ") {
                    Some(name) => vec!["profile", name.trim().trim_matches('"')],
                    None => vec![heading.trim()],
                };
                (is_wanted, in_group) = (wanted(&words), false);
                self.is_found |= is_wanted;
            } else if let Some((name, value)) = line.split_once('=').filter(|_| is_wanted) {
                // A setting without a value heads a group, which is indented and not for us.
                let is_comment = name.trim_start().starts_with(['#', ';']);
                if is_comment || (in_group && name.starts_with(char::is_whitespace)) {
                    continue;
                }
                in_group = value.trim().is_empty();
                self.settings.insert(name.trim().to_lowercase(), value.trim().into());
            }
        }
    }
}

/// The file that a variable names, or else the one called `name` in `~/.aws`.
fn text_of(named_by: &str, name: &str) -> Result<String> {
    let usual = || Some(std::env::home_dir()?.join(".aws").join(name));
    let Some(path) = variable(named_by).map(PathBuf::from).or_else(usual) else {
        return Ok(String::new());
    };
    match std::fs::read(&path) {
        Ok(bytes) => Ok(String::from_utf8_lossy(&bytes).into()),
        Err(error) if error.kind() == io::ErrorKind::NotFound => Ok(String::new()),
        Err(error) => Err(Fault::lasting(Error::from(error)).within(show(&path))),
    }
}

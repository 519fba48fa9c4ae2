//! One file of rules in the syntax of `.gitignore`.

use crate::Result;
use crate::pattern::{Dialect, Globs};

pub struct Rules {
    globs: Globs,
    effects: Vec<Effect>,
    ignores_case: bool,
}

struct Effect {
    ignores: bool,
    only_folders: bool,
}

impl Rules {
    /// Like git, this passes over lines that make no sense.
    pub fn parse(text: &[u8], ignores_case: bool) -> Result<Self> {
        let text = text.strip_prefix(b"\xef\xbb\xbf").unwrap_or(text);
        let (mut expressions, mut effects) = (Vec::new(), Vec::new());
        for line in text.split(|&byte| byte == b'\n').filter(|line| !line.starts_with(b"#")) {
            let line = without_trailing_spaces(line.strip_suffix(b"\r").unwrap_or(line));
            let (ignores, line) = line.strip_prefix(b"!").map_or((true, line), |it| (false, it));
            let only_folders = line.ends_with(b"/");
            let line = &line[..line.len() - usize::from(only_folders)];
            let glob = text_of(line.strip_prefix(b"/").unwrap_or(line), ignores_case);
            if !glob.is_empty()
                && let Ok(expression) = Dialect::Git.expression(&glob, line.contains(&b'/'))
            {
                expressions.push(expression);
                effects.push(Effect { ignores, only_folders });
            }
        }
        Ok(Self { globs: Globs::new(&expressions)?, effects, ignores_case })
    }

    /// Whether the last rule that matches `path`, relative to the rules' folder, ignores it.
    pub fn verdict(&self, path: &[u8], is_folder: bool) -> Option<bool> {
        let matching = self.globs.matching(&text_of(path, self.ignores_case));
        let mut effects = matching.into_iter().map(|index| &self.effects[index]);
        effects.rfind(|effect| is_folder || !effect.only_folders).map(|effect| effect.ignores)
    }
}

fn text_of(bytes: &[u8], ignores_case: bool) -> String {
    let text = Dialect::Git.text(bytes);
    if ignores_case { text.to_ascii_lowercase() } else { text.into_owned() }
}

/// A backslash keeps the space after it.
fn without_trailing_spaces(line: &[u8]) -> &[u8] {
    let (mut at, mut end) = (0, 0);
    while let Some(&byte) = line.get(at) {
        at += if byte == b'\\' { 2 } else { 1 };
        if byte != b' ' {
            end = at.min(line.len());
        }
    }
    &line[..end]
}

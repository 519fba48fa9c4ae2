//! Globs as regular expressions, matched against paths in any encoding.

use std::borrow::Cow;

use regex::{RegexSet, RegexSetBuilder};
use unicode_normalization::UnicodeNormalization;

use crate::{Error, Result};

/// A byte that is no part of any character stands for the private character this far above it.
const STRAY_BYTES: u32 = 0x10_fe00;
/// Any run of folders, which may be empty.
const FOLDERS: &str = "(?:.*/)?";

#[derive(Clone, Copy, PartialEq, Eq)]
pub enum Dialect {
    /// `*` crosses `/`, `{a,b}` offers a choice, and `?` is a character in either Unicode form.
    Tar,
    /// `*` stays within a name, and `?` is a byte.
    Git,
}

/// Why a glob makes no sense.
type Flaw = &'static str;

impl Dialect {
    /// A path or a pattern, as the characters that globs match.
    pub fn text(self, bytes: &[u8]) -> Cow<'_, str> {
        if let Ok(text) = str::from_utf8(bytes)
            && text.is_ascii()
        {
            return text.into();
        }
        if self == Self::Git {
            return bytes.iter().copied().map(char::from).collect();
        }
        let mut text = String::new();
        for chunk in bytes.utf8_chunks() {
            text.extend(chunk.valid().nfc());
            text.extend(chunk.invalid().iter().copied().map(stray_byte));
        }
        text.into()
    }

    /// The expression for a glob in the form that [`text`](Self::text) gives. It matches a whole
    /// path, or unless it is `anchored`, the end of one from any folder on.
    pub fn expression(self, glob: &str, anchored: bool) -> std::result::Result<String, Flaw> {
        let mut translation = Translation { dialect: self, glob, rest: glob, choices: 0 };
        let mut expression = format!("(?s)^{}(?:", if anchored { "" } else { FOLDERS });
        while !translation.rest.is_empty() {
            expression += &translation.next_piece()?;
        }
        if translation.choices > 0 {
            return Err("a { is not closed");
        }
        Ok(expression + ")$")
    }
}

fn stray_byte(byte: u8) -> char {
    char::from_u32(STRAY_BYTES + u32::from(byte)).unwrap_or(char::REPLACEMENT_CHARACTER)
}

fn literal(c: char) -> String {
    format!(r"\x{{{:x}}}", u32::from(c))
}

struct Translation<'a> {
    dialect: Dialect,
    glob: &'a str,
    rest: &'a str,
    /// Braces that are open.
    choices: usize,
}

impl Translation<'_> {
    fn next_piece(&mut self) -> std::result::Result<String, Flaw> {
        let before = &self.glob[..self.glob.len() - self.rest.len()];
        let tar = self.dialect == Dialect::Tar;
        let piece = match self.take().unwrap_or_default() {
            '*' => self.stars(before.is_empty() || before.ends_with('/')),
            '?' if tar => ".",
            '?' => "[^/]",
            '[' => return self.class(),
            '{' if tar => {
                self.choices += 1;
                "(?:"
            }
            ',' if self.choices > 0 => "|",
            '}' if tar => {
                self.choices = self.choices.checked_sub(1).ok_or("a } has no {")?;
                ")"
            }
            '\\' => return self.escaped().map(literal),
            c => return Ok(literal(c)),
        };
        Ok(piece.into())
    }

    /// A run of stars, of which the first has been taken.
    fn stars(&mut self, starts_name: bool) -> &'static str {
        let spans_folders = self.rest.starts_with('*') && starts_name;
        self.rest = self.rest.trim_start_matches('*');
        if spans_folders && self.skip("/") {
            FOLDERS
        } else if self.dialect == Dialect::Tar || (spans_folders && self.rest.is_empty()) {
            ".*"
        } else {
            "[^/]*"
        }
    }

    /// What follows a `[`.
    fn class(&mut self) -> std::result::Result<String, Flaw> {
        const NAMED: [&str; 12] = [
            "[:alnum:]",
            "[:alpha:]",
            "[:blank:]",
            "[:cntrl:]",
            "[:digit:]",
            "[:graph:]",
            "[:lower:]",
            "[:print:]",
            "[:punct:]",
            "[:space:]",
            "[:upper:]",
            "[:xdigit:]",
        ];
        let negation = if self.skip("!") || self.skip("^") { "^" } else { "" };
        let mut members = String::new();
        // A bracket that comes first is a member.
        while members.is_empty() || !self.skip("]") {
            if let Some(name) = NAMED.into_iter().find(|name| self.skip(name)) {
                members += name;
                continue;
            }
            let low = self.member()?;
            members += &literal(low);
            if !self.rest.starts_with("-]") && self.skip("-") {
                let high = self.member()?;
                if low <= high {
                    members += &format!("-{}", literal(high));
                } else if self.dialect == Dialect::Tar {
                    return Err("a range runs backwards");
                }
            }
        }
        Ok(match self.dialect {
            Dialect::Tar => format!("[{negation}{members}]"),
            Dialect::Git => format!("[[{negation}{members}]&&[^/]]"),
        })
    }

    fn member(&mut self) -> std::result::Result<char, Flaw> {
        match self.take().ok_or("a [ is not closed")? {
            '\\' if self.dialect == Dialect::Git => self.escaped(),
            c => Ok(c),
        }
    }

    /// What follows a backslash. `\xNN` is a byte that is not UTF-8, as names are shown.
    fn escaped(&mut self) -> std::result::Result<char, Flaw> {
        let digits = self.rest.strip_prefix('x').and_then(|rest| rest.get(..2));
        match digits.and_then(|digits| u8::from_str_radix(digits, 16).ok()) {
            Some(byte) if !byte.is_ascii() && self.dialect == Dialect::Tar => {
                self.rest = &self.rest["xNN".len()..];
                Ok(stray_byte(byte))
            }
            _ => self.take().ok_or("it ends in a backslash"),
        }
    }

    fn take(&mut self) -> Option<char> {
        let mut chars = self.rest.chars();
        let first = chars.next();
        self.rest = chars.as_str();
        first
    }

    fn skip(&mut self, start: &str) -> bool {
        let Some(rest) = self.rest.strip_prefix(start) else { return false };
        self.rest = rest;
        true
    }
}

/// Expressions that are all tried in one pass.
pub struct Globs(RegexSet);

impl Globs {
    pub fn new(expressions: &[String]) -> Result<Self> {
        /// Room for some ten thousand globs.
        const MAX_SIZE: usize = 256 << 20;
        let set = RegexSetBuilder::new(expressions).size_limit(MAX_SIZE).build();
        set.map(Self).map_err(|_| Error::invalid("the patterns are too many or too intricate"))
    }

    pub fn any(&self, text: &str) -> bool {
        !self.0.is_empty() && self.0.is_match(text)
    }

    /// The indices of those that match, rising.
    pub fn matching(&self, text: &str) -> Vec<usize> {
        if self.any(text) { self.0.matches(text).into_iter().collect() } else { Vec::new() }
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    fn matches(dialect: Dialect, glob: &str, path: &[u8]) -> bool {
        let expression = dialect.expression(&dialect.text(glob.as_bytes()), true).unwrap();
        Globs::new(&[expression]).unwrap().any(&dialect.text(path))
    }

    #[test]
    fn each_dialect_reads_a_glob_its_own_way() {
        let cases: [(&str, &[u8], bool, bool); 12] = [
            ("*.c", b"a/b.c", true, false),
            ("a/**/b", b"a/b", true, true),
            ("a/**", b"a/b/c", true, true),
            ("a**b", b"a/b", true, false),
            ("*.{c,h}", b"x.h", true, false),
            ("caf?", "caf\u{e9}".as_bytes(), true, false),
            ("caf[\u{e9}\u{e8}]", "cafe\u{301}".as_bytes(), true, false),
            ("caf??", "caf\u{e9}".as_bytes(), false, true),
            (r"caf\xe9", b"caf\xe9", true, false),
            ("[]a-c][![:digit:]]", b"]x", true, true),
            ("a[!x]b", b"a/b", true, false),
            (r"\*?", b"*\n", true, true),
        ];
        for (glob, path, tar, git) in cases {
            let found = [Dialect::Tar, Dialect::Git].map(|dialect| matches(dialect, glob, path));
            assert_eq!(found, [tar, git], "{glob}");
        }
    }

    #[test]
    fn any_glob_is_refused_or_compiles() {
        let mut rng = fastrand::Rng::with_seed(1);
        for _ in 0..2000 {
            let glob: String = (0..8)
                .filter_map(|_| rng.choice(r"*?[]{},!^-\/a:&~".chars().collect::<Vec<_>>()))
                .collect();
            for dialect in [Dialect::Tar, Dialect::Git] {
                if let Ok(expression) = dialect.expression(&glob, rng.bool()) {
                    assert!(Globs::new(&[expression]).is_ok(), "{glob}");
                }
            }
        }
    }
}

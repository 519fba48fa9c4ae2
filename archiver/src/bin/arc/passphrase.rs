//! Passphrases as people type them: at a prompt or in a file, in any code page.

use std::io::{self, IsTerminal};

use encoding_rs::{Encoding, UTF_8, WINDOWS_1252};

use crate::os;

const BACKSPACE: char = '\x08';
const DELETE: char = '\x7f';
const ESCAPE: char = '\x1b';

/// The words that `bytes` stand for, and the code page if they are not UTF-8.
///
/// That is the locale's, or else the Western one of Windows. In the latter every byte is a character
/// of its own, so different bytes never come to the same words.
pub fn words(bytes: &[u8]) -> (String, Option<&'static str>) {
    if let Ok(text) = str::from_utf8(bytes) {
        return (text.into(), None);
    }
    let decode = |encoding: &'static Encoding| {
        let text = encoding.decode_without_bom_handling_and_without_replacement(bytes)?;
        Some((text.into_owned(), Some(encoding.name())))
    };
    locale_encoding().and_then(decode).or_else(|| decode(WINDOWS_1252)).unwrap_or_default()
}

fn locale_encoding() -> Option<&'static Encoding> {
    Encoding::for_label(os::code_page()?.as_bytes()).filter(|&it| it != UTF_8)
}

/// The bytes of a line typed at the terminal, without echo. Like `age` itself, this asks only where
/// somebody is watching: a script must fail rather than wait.
pub fn ask(prompt: &str) -> Option<Vec<u8>> {
    if !io::stdin().is_terminal() && !io::stderr().is_terminal() {
        return None;
    }
    os::ask_quietly(prompt).ok()
}

/// What is left of a typed line once the keys are applied that the terminal has passed on: either
/// kind of backspace rubs out, and arrows and the like do nothing. A tab is part of the passphrase.
pub fn edited(line: &str) -> String {
    let (mut text, mut keys) = (String::new(), line.chars());
    while let Some(key) = keys.next() {
        match key {
            BACKSPACE | DELETE => drop(text.pop()),
            ESCAPE => {
                if let Some('[' | 'O') = keys.next() {
                    keys.find(|key| ('@'..='~').contains(key));
                }
            }
            _ if key.is_ascii_control() && key != '\t' => {}
            _ => text.push(key),
        }
    }
    text
}

/// What the prompt of release 1.0 made of a typed line. It dropped tabs, and took each byte that is
/// not UTF-8, with as many more as that byte announced, for one replacement character.
pub fn garbled(mut line: &[u8]) -> String {
    let mut text = String::new();
    while let Some(first) = line.first() {
        let len = match first {
            0xc2..=0xdf => 2,
            0xe0..=0xef => 3,
            0xf0..=0xf4 => 4,
            _ => 1,
        };
        let (character, rest) = line.split_at(len.min(line.len()));
        text += str::from_utf8(character).unwrap_or("\u{fffd}");
        line = rest;
    }
    edited(&text.replace(|c: char| c == '\t' || (c.is_control() && !c.is_ascii()), ""))
}

//! Getting passphrases and keys: from a file or the terminal, never from an argument.

use std::path::{Path, PathBuf};

use arc_archiver::{Encryption, Error, ErrorKind, Key};
use clap::Args;

use crate::console::Console;
use crate::failure::Failure;
use crate::passphrase;
use crate::typed;
use crate::words::show;

/// Far more than any key file, and an end to `/dev/zero`.
const MAX_LEN: u64 = 1 << 20;

/// How to open an encrypted archive.
#[derive(Args)]
pub struct KeyArgs {
    /// Read the passphrase from FILE instead of asking for it
    #[arg(long, value_name = "FILE", conflicts_with = "identity")]
    passphrase_file: Option<PathBuf>,
    /// Decrypt with the age secret keys in FILE
    #[arg(long, value_name = "FILE")]
    identity: Vec<PathBuf>,
}

/// How to encrypt a new one.
#[derive(Args)]
#[command(next_help_heading = "Encryption")]
pub struct EncryptArgs {
    /// Encrypt contents and names, with a passphrase that is asked for
    #[arg(long)]
    encrypt: bool,
    /// Encrypt with the passphrase in FILE
    #[arg(long, value_name = "FILE", conflicts_with = "recipient")]
    passphrase_file: Option<PathBuf>,
    /// Encrypt to an age public key (age1...), or to those in a file; may be repeated
    #[arg(long, value_name = "KEY")]
    recipient: Vec<String>,
}

impl KeyArgs {
    /// Calls `open` with the key that was given. If it wants a passphrase, asks for one and calls it
    /// again. Its inner error is the library's, which says whether it does.
    pub fn unlock<T>(
        &self,
        name: &str,
        mut open: impl FnMut(Option<Key>) -> Result<Result<T, Error>, Failure>,
    ) -> Result<T, Failure> {
        let identities: Vec<String> =
            self.identity.iter().map(|file| text_of(file)).collect::<Result<_, _>>()?;
        let key = match &self.passphrase_file {
            Some(file) => Some(Key::Passphrase(passphrase::words(&line_in(file)?).0)),
            None => (!identities.is_empty()).then(|| Key::Identities(identities.join("\n"))),
        };
        let line = match open(key)? {
            Err(error) if error.kind() == ErrorKind::KeyNeeded => {
                passphrase::ask(&format!("Passphrase for {name}: ")).ok_or(error)?
            }
            opened => return Ok(opened?),
        };
        let (words, garbled) =
            (passphrase::edited(&passphrase::words(&line).0), passphrase::garbled(&line));
        match open(Some(Key::Passphrase(words.clone())))? {
            Err(error) if error.kind() == ErrorKind::WrongKey && garbled != words => {
                Ok(open(Some(Key::Garbled(garbled)))??)
            }
            opened => Ok(opened?),
        }
    }
}

impl EncryptArgs {
    pub fn encryption(&self, console: &Console) -> Result<Option<Encryption>, Failure> {
        let words = |bytes: &[u8]| {
            let (words, code_page) = passphrase::words(bytes);
            if let Some(name) = code_page {
                console.warn(&format_args!(
                    "the passphrase is not in UTF-8, and is taken to be in {name}"
                ));
            }
            words
        };
        if let Some(file) = &self.passphrase_file {
            return Ok(Some(Encryption::Passphrase(words(&line_in(file)?))));
        }
        if !self.recipient.is_empty() {
            let keys = self
                .recipient
                .iter()
                .map(|given| recipients(given))
                .collect::<Result<Vec<_>, _>>()?;
            return Ok(Some(Encryption::Recipients(keys.concat())));
        }
        if !self.encrypt {
            return Ok(None);
        }
        let no_terminal = || {
            Failure::new(
                "cannot ask for a passphrase",
                "there is no terminal\n  hint: pass --passphrase-file FILE",
            )
        };
        let typed = |prompt| passphrase::ask(prompt).ok_or_else(no_terminal);
        let first = passphrase::edited(&words(&typed("Passphrase: ")?));
        if passphrase::edited(&passphrase::words(&typed("The same again: ")?).0) != first {
            return Err(Failure::new("cannot encrypt", "the two passphrases differ"));
        }
        Ok(Some(Encryption::Passphrase(first)))
    }
}

fn recipients(given: &str) -> Result<Vec<String>, Failure> {
    if !Path::new(given).is_file() {
        return Ok(vec![given.into()]);
    }
    let text = text_of(given.as_ref())?;
    Ok(text
        .lines()
        .map(str::trim)
        .filter(|line| !line.is_empty() && !line.starts_with('#'))
        .map(Into::into)
        .collect())
}

/// The content of a file, without its last line end.
fn line_in(file: &Path) -> Result<Vec<u8>, Failure> {
    let bytes = typed::read(file, MAX_LEN)?;
    Ok(bytes.strip_suffix(b"\r\n").or(bytes.strip_suffix(b"\n")).unwrap_or(&bytes).into())
}

fn text_of(file: &Path) -> Result<String, Failure> {
    String::from_utf8(typed::read(file, MAX_LEN)?).map_err(|_| {
        Failure::new(
            format_args!("cannot read {}", show(file)),
            "it is not text in UTF-8 or UTF-16",
        )
    })
}

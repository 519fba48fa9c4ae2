//! Getting passphrases and keys: from a file or the terminal, never from an argument.

use std::path::{Path, PathBuf};

use arc_archiver::{Encryption, Error, ErrorKind, Key};
use clap::Args;

use crate::failure::Failure;
use crate::typed;
use crate::words::show;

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
    /// Calls `open` with the key that was given. If it wants a passphrase, asks for one and calls it again.
    pub fn unlock<T>(
        &self,
        name: &str,
        mut open: impl FnMut(Option<Key>) -> Result<T, Error>,
    ) -> Result<T, Failure> {
        let identities: Vec<String> =
            self.identity.iter().map(|file| text_of(file)).collect::<Result<_, _>>()?;
        let key = match &self.passphrase_file {
            Some(file) => Some(Key::Passphrase(passphrase_in(file)?)),
            None => (!identities.is_empty()).then(|| Key::Identities(identities.join("\n"))),
        };
        match open(key) {
            Err(error) if error.kind() == ErrorKind::KeyNeeded => {
                let passphrase = ask(&format!("Passphrase for {name}: ")).ok_or(error)?;
                Ok(open(Some(Key::Passphrase(passphrase)))?)
            }
            opened => Ok(opened?),
        }
    }
}

impl EncryptArgs {
    pub fn encryption(&self) -> Result<Option<Encryption>, Failure> {
        if let Some(file) = &self.passphrase_file {
            return Ok(Some(Encryption::Passphrase(passphrase_in(file)?)));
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
        let passphrase = ask("Passphrase: ").ok_or_else(no_terminal)?;
        if ask("The same again: ").ok_or_else(no_terminal)? != passphrase {
            return Err(Failure::new("cannot encrypt", "the two passphrases differ"));
        }
        Ok(Some(Encryption::Passphrase(passphrase)))
    }
}

/// Like `age` itself, but only where somebody is watching: a script must fail rather than wait.
fn ask(prompt: &str) -> Option<String> {
    use std::io::IsTerminal;
    let watched = std::io::stdin().is_terminal() || std::io::stderr().is_terminal();
    watched.then(|| rpassword::prompt_password(prompt).ok())?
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

fn passphrase_in(file: &Path) -> Result<String, Failure> {
    let text = text_of(file)?;
    Ok(text.strip_suffix("\r\n").or(text.strip_suffix('\n')).unwrap_or(&text).into())
}

fn text_of(file: &Path) -> Result<String, Failure> {
    /// Far more than any key file, and an end to `/dev/zero`.
    const MAX_LEN: u64 = 1 << 20;
    String::from_utf8(typed::read(file, MAX_LEN)?).map_err(|_| {
        Failure::new(
            format_args!("cannot read {}", show(file)),
            "it is not text in UTF-8 or UTF-16",
        )
    })
}

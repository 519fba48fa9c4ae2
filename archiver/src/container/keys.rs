//! Wrapping the archive's key for its readers, with `age`.

use std::fmt;
use std::io::{Read, Write};

use age::secrecy::SecretString;
use age::{DecryptError, Decryptor, Encryptor, Identity, IdentityFile, Recipient};
use unicode_normalization::UnicodeNormalization;

use super::seal::ArchiveKey;
use crate::random::random;
use crate::{Error, ErrorKind, Remedy, Result};

/// The scrypt cost of a passphrase, as a power of two: 256 MiB and about a second. It is fixed,
/// not fitted to the writer's machine, so that a small machine opens what a large one wrote.
const WORK_FACTOR: u8 = 18;
/// The most that a reader spends on a stranger's archive: 1 GiB.
const MAX_WORK_FACTOR: u8 = 20;

const KEY_LEN: usize = 32;
/// Follows the key where the passphrase was put in its composed form.
const COMPOSED: u8 = 1;

/// Who can open an encrypted archive.
#[derive(Clone)]
#[non_exhaustive]
pub enum Encryption {
    /// Whoever knows this passphrase, in any Unicode form.
    Passphrase(String),
    /// Whoever has the identity of one of these age public keys (`age1...`).
    Recipients(Vec<String>),
}

/// What opens an encrypted archive.
#[derive(Clone)]
#[non_exhaustive]
pub enum Key {
    /// The passphrase.
    Passphrase(String),
    /// The text of an age identity file, with one or more secret keys.
    Identities(String),
    /// What the prompt of `arc` 1.0 made of a passphrase: it dropped tabs, and most of what is not
    /// UTF-8. Many passphrases come to the same, so this opens no later archive.
    #[doc(hidden)]
    Garbled(String),
}

impl Encryption {
    /// Makes a new archive key, and the payload of its key record.
    pub(crate) fn new_key(&self) -> Result<(ArchiveKey, Vec<u8>)> {
        let recipients: Vec<Box<dyn Recipient>> = match self {
            Self::Passphrase(passphrase) if passphrase.is_empty() => {
                return Err(Error::invalid("the passphrase is empty"));
            }
            Self::Passphrase(passphrase) => {
                let mut recipient =
                    age::scrypt::Recipient::new(passphrase.nfc().collect::<String>().into());
                recipient.set_work_factor(WORK_FACTOR);
                vec![Box::new(recipient)]
            }
            Self::Recipients(keys) => {
                keys.iter().map(|key| recipient(key)).collect::<Result<_>>()?
            }
        };
        let (key, mut wrapped) = (random()?, Vec::new());
        let encryptor = Encryptor::with_recipients(recipients.iter().map(Box::as_ref));
        let mut writer = encryptor.map_err(Error::invalid)?.wrap_output(&mut wrapped)?;
        writer.write_all(&key)?;
        if matches!(self, Self::Passphrase(_)) {
            writer.write_all(&[COMPOSED])?;
        }
        writer.finish()?;
        Ok((ArchiveKey::new(key), wrapped))
    }

    /// Bytes that making the key takes.
    pub(crate) fn memory(&self) -> u64 {
        if matches!(self, Self::Passphrase(_)) { scrypt_memory(WORK_FACTOR) } else { 0 }
    }
}

fn scrypt_memory(work_factor: u8) -> u64 {
    1u64.checked_shl(10 + u32::from(work_factor)).unwrap_or(u64::MAX)
}

#[expect(deprecated, reason = "most age keys in use are X25519")]
fn recipient(key: &str) -> Result<Box<dyn Recipient>> {
    if let Ok(recipient) = key.parse::<age::x25519::Recipient>() {
        Ok(Box::new(recipient))
    } else if let Ok(recipient) = key.parse::<age::pq::Recipient>() {
        Ok(Box::new(recipient))
    } else if key.starts_with("AGE-SECRET") {
        Err(Error::invalid("a recipient is a secret key").with_hint("give its public key, age1..."))
    } else {
        Err(Error::invalid(format_args!("the recipient {key:?} is not an age public key")))
    }
}

/// Opens the payload of a key record, within `max_memory`.
pub fn unwrap(wrapped: &[u8], key: Option<&Key>, max_memory: u64) -> Result<ArchiveKey> {
    let by_passphrase = Decryptor::new_buffered(wrapped).map_err(unreadable)?.is_scrypt();
    let (plain, wrong) = match (key, by_passphrase) {
        (Some(Key::Passphrase(passphrase)), true) => {
            (try_forms(wrapped, passphrase, max_memory)?, "wrong passphrase")
        }
        (Some(Key::Garbled(passphrase)), true) => {
            let plain = try_passphrase(wrapped, passphrase, max_memory)?;
            (plain.filter(|plain| plain.len() == KEY_LEN), "wrong passphrase")
        }
        (Some(Key::Identities(text)), false) => {
            let identities = IdentityFile::from_buffer(text.as_bytes())?.into_identities();
            let identities = identities.map_err(Error::invalid)?;
            let identities = identities.iter().map(|it| it.as_ref() as &dyn Identity);
            let plain = decrypt(wrapped, identities, max_memory)?;
            (plain, "wrong identity: it was not encrypted to this key")
        }
        (given, true) => {
            let kind = if given.is_some() { ErrorKind::WrongKey } else { ErrorKind::KeyNeeded };
            return Err(Error::new(kind, "it is encrypted with a passphrase")
                .with_remedy(Remedy::Passphrase));
        }
        (_, false) => {
            return Err(Error::new(ErrorKind::WrongKey, "it is encrypted to age keys")
                .with_remedy(Remedy::Identity));
        }
    };
    let plain = plain.ok_or_else(|| Error::new(ErrorKind::WrongKey, wrong))?;
    let bytes = plain.first_chunk().ok_or_else(|| unreadable("the key is too short"))?;
    Ok(ArchiveKey::new(*bytes))
}

/// A passphrase is composed before it is used. Release 1.0 took it as it came, in either form or
/// in a mix of both.
fn try_forms(wrapped: &[u8], passphrase: &str, max_memory: u64) -> Result<Option<Vec<u8>>> {
    let forms: [String; 3] =
        [passphrase.nfc().collect(), passphrase.into(), passphrase.nfd().collect()];
    for (index, form) in forms.iter().enumerate() {
        if !forms[..index].contains(form)
            && let Some(plain) = try_passphrase(wrapped, form, max_memory)?
        {
            return Ok(Some(plain));
        }
    }
    Ok(None)
}

fn try_passphrase(wrapped: &[u8], passphrase: &str, max_memory: u64) -> Result<Option<Vec<u8>>> {
    let mut identity = age::scrypt::Identity::new(SecretString::from(passphrase));
    let affordable = (max_memory >> 10).max(1).ilog2();
    identity.set_max_work_factor(affordable.min(MAX_WORK_FACTOR.into()) as u8);
    decrypt(wrapped, [&identity as &dyn Identity].into_iter(), max_memory)
}

/// The start of the plain text, unless none of `identities` opens it.
fn decrypt<'a>(
    wrapped: &[u8],
    identities: impl Iterator<Item = &'a dyn Identity>,
    max_memory: u64,
) -> Result<Option<Vec<u8>>> {
    match Decryptor::new_buffered(wrapped).and_then(|it| it.decrypt(identities)) {
        Ok(reader) => {
            let mut plain = Vec::new();
            reader.take(KEY_LEN as u64 + 1).read_to_end(&mut plain).map_err(unreadable)?;
            Ok(Some(plain))
        }
        Err(DecryptError::DecryptionFailed | DecryptError::NoMatchingKeys) => Ok(None),
        Err(DecryptError::ExcessiveWork { required, .. }) if required <= MAX_WORK_FACTOR => {
            Err(crate::memory::refusal(scrypt_memory(required), max_memory))
        }
        Err(error) => Err(unreadable(error)),
    }
}

fn unreadable(error: impl fmt::Display) -> Error {
    Error::damaged(format_args!("its key record is unreadable: {error}"))
}

impl fmt::Debug for Encryption {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.write_str("Encryption(..)")
    }
}

impl fmt::Debug for Key {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.write_str("Key(..)")
    }
}

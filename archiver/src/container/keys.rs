//! Wrapping the archive's key for its readers, with `age`.

use std::fmt;
use std::io::{Read, Write};

use age::secrecy::SecretString;
use age::{DecryptError, Decryptor, Encryptor, Identity, IdentityFile, Recipient};

use super::seal::{ArchiveKey, random};
use crate::{Error, ErrorKind, Result};

/// The scrypt cost of a passphrase, as a power of two: 256 MiB and about a second. It is fixed,
/// not fitted to the writer's machine, so that a small machine opens what a large one wrote.
const WORK_FACTOR: u8 = 18;
/// The most that a reader spends on a stranger's archive: 1 GiB.
const MAX_WORK_FACTOR: u8 = 20;

/// Who can open an encrypted archive.
#[derive(Clone)]
#[non_exhaustive]
pub enum Encryption {
    /// Whoever knows this passphrase.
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
}

impl Encryption {
    /// Makes a new archive key, and the payload of its key record.
    pub(crate) fn new_key(&self) -> Result<(ArchiveKey, Vec<u8>)> {
        let recipients: Vec<Box<dyn Recipient>> = match self {
            Self::Passphrase(passphrase) if passphrase.is_empty() => {
                return Err(Error::invalid("the passphrase is empty"));
            }
            Self::Passphrase(passphrase) => {
                let mut recipient = age::scrypt::Recipient::new(passphrase.clone().into());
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
    let unreadable = |error: &dyn fmt::Display| {
        Error::damaged(format_args!("its key record is unreadable: {error}"))
    };
    let decryptor = Decryptor::new_buffered(wrapped).map_err(|error| unreadable(&error))?;
    let identities: Vec<Box<dyn Identity + Send + Sync>> = match (key, decryptor.is_scrypt()) {
        (Some(Key::Passphrase(passphrase)), true) => {
            let mut identity = age::scrypt::Identity::new(SecretString::from(passphrase.clone()));
            identity.set_max_work_factor(
                (max_memory >> 10).max(1).ilog2().min(MAX_WORK_FACTOR.into()) as u8,
            );
            vec![Box::new(identity)]
        }
        (Some(Key::Identities(text)), false) => {
            IdentityFile::from_buffer(text.as_bytes())?.into_identities().map_err(Error::invalid)?
        }
        (given, true) => {
            let kind = if given.is_some() { ErrorKind::WrongKey } else { ErrorKind::KeyNeeded };
            return Err(Error::new(kind, "it is encrypted with a passphrase")
                .with_remedy(crate::Remedy::Passphrase));
        }
        (_, false) => {
            return Err(Error::new(ErrorKind::WrongKey, "it is encrypted to age keys")
                .with_remedy(crate::Remedy::Identity));
        }
    };
    let by_passphrase = decryptor.is_scrypt();
    match decryptor.decrypt(identities.iter().map(|identity| identity.as_ref() as &dyn Identity)) {
        Ok(mut reader) => {
            let mut bytes = [0; 32];
            reader.read_exact(&mut bytes).map_err(|error| unreadable(&error))?;
            Ok(ArchiveKey::new(bytes))
        }
        Err(DecryptError::DecryptionFailed | DecryptError::NoMatchingKeys) => {
            let cause = if by_passphrase {
                "wrong passphrase"
            } else {
                "wrong identity: it was not encrypted to this key"
            };
            Err(Error::new(ErrorKind::WrongKey, cause))
        }
        Err(DecryptError::ExcessiveWork { required, .. }) if required <= MAX_WORK_FACTOR => {
            Err(crate::memory::refusal(scrypt_memory(required), max_memory))
        }
        Err(error) => Err(unreadable(&error)),
    }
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

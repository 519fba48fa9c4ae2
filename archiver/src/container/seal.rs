//! Authenticated encryption of payloads, with XChaCha20-Poly1305.
//!
//! A nonce is a salt and the record's sequence number. The salt is drawn afresh for each attempt at
//! writing a generation, so nonces do not repeat when an interrupted `add` is run again. It also
//! ties a record to its commit: a reader accepts only records with the commit's salt.

use arc_format::RecordHeader;
use chacha20poly1305::aead::{AeadInOut, KeyInit};
use chacha20poly1305::{XChaCha20Poly1305, XNonce};

use crate::{Error, Result};

pub type Salt = [u8; 16];

const TAG_LEN: usize = 16;

/// The random key that seals all the records of one archive.
#[derive(Clone)]
pub struct ArchiveKey(XChaCha20Poly1305);

impl ArchiveKey {
    pub fn new(bytes: [u8; 32]) -> Self {
        Self(XChaCha20Poly1305::new(&bytes.into()))
    }

    /// Encrypts `payload` in place, and appends the tag and the salt.
    pub fn seal(&self, header: &RecordHeader, salt: Salt, payload: &mut Vec<u8>) -> Result<()> {
        let buffer = payload.as_mut_slice().into();
        let tag = self.0.encrypt_inout_detached(&nonce(header, salt), &associated(header), buffer);
        payload.extend_from_slice(&tag.map_err(Error::invalid)?);
        payload.extend_from_slice(&salt);
        Ok(())
    }

    /// Undoes [`seal`](Self::seal), and gives the salt.
    pub fn unseal(&self, header: &RecordHeader, payload: &mut Vec<u8>) -> Result<Salt> {
        let forged = || {
            Error::damaged("it fails authentication: it was altered, or is not from this archive")
        };
        let (rest, &mut salt) = payload.split_last_chunk_mut().ok_or_else(forged)?;
        let (text, &mut tag) = rest.split_last_chunk_mut::<TAG_LEN>().ok_or_else(forged)?;
        let len = text.len();
        self.0
            .decrypt_inout_detached(
                &nonce(header, salt),
                &associated(header),
                text.into(),
                &tag.into(),
            )
            .map_err(|_| forged())?;
        payload.truncate(len);
        Ok(salt)
    }
}

fn nonce(header: &RecordHeader, salt: Salt) -> XNonce {
    let mut nonce = XNonce::default();
    nonce[..16].copy_from_slice(&salt);
    nonce[16..].copy_from_slice(&header.sequence.to_le_bytes());
    nonce
}

/// The header's kind, flags, sequence and number.
fn associated(header: &RecordHeader) -> [u8; 14] {
    header.to_bytes()[4..].as_chunks().0[0]
}

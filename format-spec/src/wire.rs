//! How numbers and strings are spelled inside payloads. The only module that knows `bincode`.
//!
//! Nothing here allocates on the word of a length: strings are borrowed from the input, and lists
//! are read item by item, by callers that check their count first.

use bincode::config::{self, Config};
use serde::{Deserialize, Serialize};

use crate::error::within;
use crate::{Error, Result, limits};

fn config() -> impl Config {
    config::standard().with_limit::<{ limits::PAYLOAD_LEN as usize }>()
}

/// Collects values.
#[derive(Default)]
pub(crate) struct Writer(pub Vec<u8>);

impl Writer {
    pub fn put(&mut self, value: impl Serialize) {
        bincode::serde::encode_into_std_write(value, &mut self.0, config())
            .expect("numbers and strings always encode, and a vector takes any write");
    }

    /// Writes a length and then the bytes.
    pub fn put_bytes(&mut self, bytes: &[u8]) {
        self.put(bytes.len());
        self.0.extend_from_slice(bytes);
    }

    /// Writes bytes that hold no zero, and then a zero. Names compress better without lengths.
    pub fn put_name(&mut self, name: &[u8]) {
        self.0.extend_from_slice(name);
        self.0.push(0);
    }
}

/// Takes values off the front of untrusted bytes. Each is named, for the error.
#[derive(Default)]
pub(crate) struct Reader<'a>(pub &'a [u8]);

impl<'a> Reader<'a> {
    pub fn get<T: Deserialize<'a>>(&mut self, field: &'static str) -> Result<T> {
        let (value, len) = bincode::serde::borrow_decode_from_slice(self.0, config())
            .map_err(|_| Error::Malformed(field))?;
        self.0 = &self.0[len..];
        Ok(value)
    }

    pub fn get_within(&mut self, field: &'static str, limit: u64) -> Result<u64> {
        within(field, self.get(field)?, limit)
    }

    /// Reads a count of at most `limit`, and that many values.
    pub fn get_list<T: Deserialize<'a>>(
        &mut self,
        field: &'static str,
        limit: u64,
    ) -> Result<Vec<T>> {
        (0..self.get_within(field, limit)?).map(|_| self.get(field)).collect()
    }

    pub fn get_bytes(&mut self, field: &'static str) -> Result<&'a [u8]> {
        let len: usize = self.get(field)?;
        self.0.split_off(..len).ok_or(Error::Malformed(field))
    }

    pub fn get_name(&mut self, field: &'static str) -> Result<&'a [u8]> {
        let len = memchr::memchr(0, self.0).ok_or(Error::Malformed(field))?;
        within(field, len as u64, limits::PATH_LEN)?;
        let name = &self.0[..len];
        self.0 = &self.0[len + 1..];
        Ok(name)
    }

    /// Fails unless every byte was read.
    pub fn finish(self, structure: &'static str) -> Result<()> {
        if self.0.is_empty() { Ok(()) } else { Err(Error::Malformed(structure)) }
    }
}

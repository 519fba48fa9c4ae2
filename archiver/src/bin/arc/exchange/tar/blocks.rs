//! A tar as a row of blocks.

use std::io::{self, Read};

use super::header::{self, BLOCK, BLOCK_LEN, Header};
use crate::exchange::member::{Place, invalid};

/// The bytes of a tar.
pub trait Tape: Read {
    /// Passes the next `len` bytes, and says where they can be read later. Nothing if it has fewer.
    fn keep(&mut self, len: u64) -> io::Result<Option<Place>>;
}

pub struct Blocks<'a> {
    tape: &'a mut dyn Tape,
    /// The bytes that have been passed.
    pub position: u64,
}

impl<'a> Blocks<'a> {
    pub fn new(tape: &'a mut dyn Tape) -> Self {
        Self { tape, position: 0 }
    }

    /// Passes a file's data and its padding, and says where the data can be read later.
    pub fn keep(&mut self, len: u64) -> io::Result<Place> {
        let place = self.tape.keep(len)?.ok_or_else(cut_off)?;
        self.position += len;
        self.pass(header::padding(len).len() as u64)?;
        Ok(place)
    }

    /// Passes all that is left, since the checksum of a compressed stream is at its end.
    pub fn drain(&mut self) -> io::Result<()> {
        io::copy(self.tape, &mut io::sink()).map(drop)
    }

    /// The data of a header that extends another. Memory is taken as the bytes come.
    pub fn bytes(&mut self, len: u64, max_len: u64) -> io::Result<Vec<u8>> {
        if len > max_len {
            return Err(too_long(self.position - BLOCK));
        }
        let mut bytes = Vec::new();
        self.position += self.tape.take(len).read_to_end(&mut bytes)? as u64;
        if (bytes.len() as u64) < len {
            return Err(cut_off());
        }
        self.pass(header::padding(len).len() as u64)?;
        Ok(bytes)
    }

    /// Passes over a member's data and its padding.
    pub fn skip(&mut self, len: u64) -> io::Result<()> {
        self.pass(len)?;
        self.pass(header::padding(len).len() as u64)
    }

    fn pass(&mut self, len: u64) -> io::Result<()> {
        let passed = io::copy(&mut self.tape.take(len), &mut io::sink())?;
        self.position += passed;
        (passed == len).then_some(()).ok_or_else(cut_off)
    }

    /// The next block, filled up with zeros, and the bytes that the tar has of it.
    pub fn block(&mut self) -> io::Result<(Header, usize)> {
        let mut block = Header([0; BLOCK_LEN]);
        let len = io::copy(&mut self.tape.take(BLOCK), &mut &mut block.0[..])?;
        self.position += len;
        Ok((block, len as usize))
    }

    pub fn whole_block(&mut self) -> io::Result<Header> {
        let (block, len) = self.block()?;
        (len == BLOCK_LEN).then_some(block).ok_or_else(cut_off)
    }
}

pub fn cut_off() -> io::Error {
    invalid("the tar is cut off")
}

pub fn damaged_header(at: u64) -> io::Error {
    invalid(format!("the header at byte {at} of the tar is damaged"))
}

pub fn too_long(at: u64) -> io::Error {
    invalid(format!("the header at byte {at} of the tar is far too long"))
}

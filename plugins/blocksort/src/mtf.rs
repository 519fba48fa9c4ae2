//! `mtf`: move-to-front coding.

use arc_coding::bytes::ByteReader;
use arc_plugin_api::{Codec, Cost, Descriptor, Encoded, Input, Options, Result};

/// Nanoseconds a byte, both ways.
const TIME: u32 = 25;

pub struct Mtf;

impl Codec for Mtf {
    fn describe(&self) -> Descriptor {
        Descriptor::new("mtf", 1, "move-to-front: turns recent bytes into small numbers")
            .transform()
    }

    fn cost(&self, len: u64, _options: &Options) -> Result<Cost> {
        Ok(Cost::new(TIME, len, 0))
    }

    fn encode(&self, input: &Input<'_>, _options: &Options) -> Result<Encoded> {
        let mut list = List::new();
        Ok(Encoded::new(Vec::new(), input.data.iter().map(|&byte| list.rank_of(byte)).collect()))
    }

    fn decode(&self, params: &[u8], data: &[u8], output: &mut [u8]) -> Result<()> {
        ByteReader::new(params).finish()?;
        crate::copy_exactly(data, output)?;
        let mut list = List::new();
        output.iter_mut().for_each(|slot| *slot = list.byte_at(*slot));
        Ok(())
    }
}

/// Every byte value, the latest used first. Either look-up moves what it finds to the front.
struct List([u8; 256]);

impl List {
    fn new() -> Self {
        Self(std::array::from_fn(|byte| byte as u8))
    }

    fn rank_of(&mut self, byte: u8) -> u8 {
        if self.0[0] == byte {
            return 0;
        }
        let rank = memchr::memchr(byte, &self.0).expect("the list holds every byte") as u8;
        self.byte_at(rank);
        rank
    }

    fn byte_at(&mut self, rank: u8) -> u8 {
        let byte = self.0[usize::from(rank)];
        self.0.copy_within(..usize::from(rank), 1);
        self.0[0] = byte;
        byte
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    fn ranks(alphabet: &[u8], text: &[u8]) -> Vec<u8> {
        let mut list = List::new();
        alphabet.iter().rev().for_each(|&byte| _ = list.rank_of(byte));
        text.iter().map(|&byte| list.rank_of(byte)).collect()
    }

    #[test]
    fn gives_the_textbook_ranks() {
        assert_eq!(ranks(b"EHLRW", b"HELWEER"), [1, 1, 2, 4, 2, 0, 4]);
        assert_eq!(ranks(b"abcdr", b"rdarcaaaabb"), [4, 4, 2, 2, 4, 2, 0, 0, 0, 4, 0]);
    }
}

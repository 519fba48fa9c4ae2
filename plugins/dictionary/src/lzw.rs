//! `lzw`: Welch's variant, which sends phrases alone. The byte that makes a phrase a new one is the
//! first of the next.

use arc_coding::bits::{BitReader, BitWriter};
use arc_plugin_api::Result;

use crate::growing::Scheme;
use crate::output::Output;
use crate::phrases::{Parser, Phrase, Phrases};

pub struct Lzw;

impl Scheme for Lzw {
    const NAME: &str = "lzw";
    const SUMMARY: &str = "Lempel-Ziv-Welch: numbers of phrases from a growing dictionary";
    /// The single bytes.
    const ROOTS: u32 = 256;

    fn put(parser: &mut Parser, writer: &mut BitWriter, text: &[u8]) -> usize {
        1 + parser.put_longest(writer, text[0].into(), &text[1..])
    }

    fn take(
        phrases: &mut Phrases,
        reader: &mut BitReader<'_>,
        output: &mut Output<'_>,
    ) -> Result<()> {
        match phrases.take(reader, output.filled(), 1) {
            Phrase::Root(byte) => output.push(byte as u8),
            // The newest phrase ends with a byte that is not there yet: the first of its own copy.
            Phrase::Learnt(source) => output.copy(source)?,
        }
        Ok(())
    }
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::growing::tests::encode;
    use crate::phrases::take_below;

    #[test]
    fn a_phrase_is_used_as_soon_as_it_is_learnt() {
        let data = encode(Lzw, "abababa");
        let mut reader = BitReader::new(&data);
        assert_eq!(
            [256, 257, 258, 259].map(|known| take_below(&mut reader, known)),
            [97, 98, 256, 258]
        );
        reader.finish().unwrap();
    }
}

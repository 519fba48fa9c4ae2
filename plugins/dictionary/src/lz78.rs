//! `lz78`: the longest known phrase, then the byte that makes it a new one.

use arc_coding::bits::{BitReader, BitWriter};
use arc_plugin_api::Result;

use crate::growing::Scheme;
use crate::output::Output;
use crate::phrases::{Parser, Phrase, Phrases};

pub struct Lz78;

impl Scheme for Lz78 {
    const NAME: &str = "lz78";
    const SUMMARY: &str = "Lempel-Ziv 1978: a known phrase and one more byte";
    /// The empty phrase.
    const ROOTS: u32 = 1;

    fn put(parser: &mut Parser, writer: &mut BitWriter, text: &[u8]) -> usize {
        let len = parser.put_longest(writer, 0, text);
        let Some(&byte) = text.get(len) else { return len };
        writer.put(byte.into(), 8);
        len + 1
    }

    fn take(
        phrases: &mut Phrases,
        reader: &mut BitReader<'_>,
        output: &mut Output<'_>,
    ) -> Result<()> {
        if let Phrase::Learnt(source) = phrases.take(reader, output.filled(), 0) {
            output.copy(source)?;
        }
        if !output.is_full() {
            output.push(reader.take(8) as u8);
        }
        Ok(())
    }
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::growing::tests::encode;
    use crate::phrases::take_below;

    fn pairs(text: &str, count: u32) -> String {
        let data = encode(Lz78, text);
        let mut reader = BitReader::new(&data);
        let pair = |known| {
            format!("({},{})", take_below(&mut reader, known), reader.take(8) as u8 as char)
        };
        let pairs = (1..=count).map(pair).collect();
        reader.finish().unwrap();
        pairs
    }

    #[test]
    fn gives_the_textbook_pairs() {
        assert_eq!(pairs("1011010100010", 7), "(0,1)(0,0)(1,1)(2,1)(4,0)(2,0)(1,0)");
        assert_eq!(pairs("abracadabra", 7), "(0,a)(0,b)(0,r)(1,c)(1,d)(1,b)(3,a)");
    }
}

//! Prefix codes and arithmetic coding with the classical models, for arc.
//!
//! Each model is written once, against [`arc_coding::model::Model`], and serves both `arith` and
//! `huffman`. A two-pass model is built from its transmitted parameters by the encoder too, so the
//! two sides cannot disagree, and only the search for those parameters may use floating point.
//!
//! | Codec | Options |
//! |---|---|
//! | `shannon`, `shannon-fano`, `sfe` | |
//! | `huffman` | `order`, `block`, or `model` and that model's options |
//! | `adaptive-huffman` | `algorithm` |
//! | `arith` | `model` and that model's options |
//! | `ppm`, `ctw`, `dmc` | those of the model of the same name |

#![forbid(unsafe_code)]

mod adaptive_huffman;
mod arith;
mod contexts;
mod counts;
mod huffman;
mod models;
mod setting;
mod shannon;
#[cfg(test)]
mod tests;

use arc_coding::model::Coder;
use arc_plugin_api::Codec;

use crate::models::{Bundled, Ctw, Dmc, Ppm};
use crate::shannon::Construction;

/// The version of every bitstream of this family.
const VERSION: u32 = 1;

/// The codecs of this family.
pub fn codecs() -> Vec<Box<dyn Codec>> {
    vec![
        Box::new(Construction::Shannon),
        Box::new(Construction::Fano),
        Box::new(Construction::Elias),
        Box::new(huffman::Huffman),
        Box::new(adaptive_huffman::AdaptiveHuffman),
        Box::new(arith::Arith),
        Ppm::codec(Coder::Arithmetic),
        Ctw::codec(Coder::Arithmetic),
        Dmc::codec(Coder::Arithmetic),
    ]
}

#[cfg(feature = "export")]
arc_plugin_api::export!(codecs());

/// One row of a code table.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub struct CodeWord {
    /// The byte that the word stands for.
    pub symbol: u8,
    /// How often it occurs.
    pub count: u64,
    /// The word, in the low `length` bits, to be read from the highest down.
    pub bits: u64,
    /// The number of bits in the word.
    pub length: u32,
}

/// The words that `codec`, without options, gives to the bytes that occur in `data`, in the order
/// of the bytes. `None` unless it is `huffman`, `shannon`, `shannon-fano` or `sfe`.
pub fn code_table(codec: &str, data: &[u8]) -> Option<Vec<CodeWord>> {
    let counts = counts::histogram(data);
    let words = if codec == huffman::NAME {
        let code = huffman::byte_code(&counts);
        std::array::from_fn(|byte| code.word(byte))
    } else {
        Construction::named(codec)?.words(&counts::scaled(&counts))
    };
    let rows = (0..=u8::MAX).zip(counts).zip(words).map(|((symbol, count), (bits, length))| {
        CodeWord { symbol, count: count.into(), bits, length }
    });
    Some(rows.filter(|row| row.count > 0).collect())
}

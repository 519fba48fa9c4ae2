//! Write a model, get a codec.
//!
//! A [`Model`] says how likely each value of the next byte is, and learns from the byte that came.
//! [`ModelCodec`] joins it to either [`Coder`].
//!
//! ```
//! use arc_coding::model::{Coder, Model, ModelCodec, Weights};
//! use arc_plugin_api::{Codec, Descriptor, Input, Options, Result};
//!
//! /// Expects each byte to be one more than the last.
//! struct Ramp(u8);
//!
//! impl Model for Ramp {
//!     fn new(_params: &[u8], _len: usize) -> Result<Self> {
//!         Ok(Self(0))
//!     }
//!
//!     fn predict(&self) -> Weights {
//!         let mut weights = [1; 256];
//!         weights[usize::from(self.0)] = 10_000;
//!         weights
//!     }
//!
//!     fn update(&mut self, byte: u8) {
//!         self.0 = byte.wrapping_add(1);
//!     }
//! }
//!
//! let ramp: Vec<u8> = (0..=255).collect();
//! for (coder, size) in [(Coder::Arithmetic, 2), (Coder::Huffman, 32)] {
//!     let codec = ModelCodec::<Ramp>::new(Descriptor::new("acme.ramp", 1, "Rising bytes"), coder);
//!     let encoded = codec.encode(&Input::new(&ramp), &Options::default())?;
//!     assert_eq!(encoded.data.len(), size);
//!
//!     let mut decoded = [0; 256];
//!     codec.decode(&encoded.params, &encoded.data, &mut decoded)?;
//!     assert_eq!(decoded[..], ramp);
//! }
//! # Ok::<(), arc_plugin_api::Error>(())
//! ```

mod codec;
mod huffman;

use arc_plugin_api::{Cost, Options, Result};

use crate::symbol::{MAX_TOTAL, SymbolCoder};
pub use codec::{Coder, ModelCodec};

/// How likely each value of a byte is, in proportion. Any numbers will do: a coder scales them
/// down to 24 bits if it must, and takes 0 for 1.
pub type Weights = [u32; 256];

/// A predictor of bytes. The decoder repeats what the encoder's model did, so all but
/// [`fit`](Self::fit) must use integer arithmetic only.
pub trait Model: Sized {
    /// The model at the start of a block of `len` bytes. `params` are what [`fit`](Self::fit)
    /// gave, unless the archive is damaged or hostile.
    fn new(params: &[u8], len: usize) -> Result<Self>;

    /// The weights of the next byte.
    fn predict(&self) -> Weights;

    /// Moves on past `byte`.
    fn update(&mut self, byte: u8);

    /// The parameters to transmit: the options that the decoder needs, and whatever a two-pass
    /// model estimates from the data.
    fn fit(_data: &[u8], _options: &Options) -> Result<Vec<u8>> {
        Ok(Vec::new())
    }

    /// The most bytes that the model takes up during a block of `len` bytes. A model that
    /// allocates must say so here.
    fn memory(_params: &[u8], _len: u64) -> Result<u64> {
        Ok(size_of::<Self>() as u64)
    }

    /// The time that a byte takes with the arithmetic coder, and the memory of fitting and of
    /// running the model. The coder adds its own. A model that has parameters must provide this.
    fn cost(len: u64, _options: &Options) -> Result<Cost> {
        /// Predicting, scaling and searching 256 weights, in both directions.
        const TIME: u32 = 600;
        let memory = Self::memory(&[], len)?;
        Ok(Cost::new(TIME, memory, memory))
    }

    /// Codes one byte with the arithmetic coder, moves on past it, and returns it. The decoder
    /// ignores `byte`.
    ///
    /// A model overrides this to be faster: it may spell the byte as any series of choices, such
    /// as bits or escapes, instead of weighing all 256 values.
    fn code<C: SymbolCoder>(&mut self, coder: &mut C, byte: u8) -> u8 {
        let weights = settle(self.predict());
        let byte = coder.code_weighted(byte.into(), weights.iter().sum(), weights) as u8;
        self.update(byte);
        byte
    }
}

/// Makes every weight positive, and their sum at most [`MAX_TOTAL`].
fn settle(weights: Weights) -> Weights {
    let total: u64 = weights.iter().map(|&weight| u64::from(weight)).sum();
    let mut shift = 0;
    while total >> shift > u64::from(MAX_TOTAL) - weights.len() as u64 {
        shift += 1;
    }
    weights.map(|weight| (weight >> shift).max(1))
}

//! Adaptive models of a choice among sixteen outcomes.
//!
//! A choice is one vector and one step of the range coder, with no branch on single bits. So it
//! codes a nibble in about the time that [`mixing`](crate::mixing) takes for a bit. [`Shares`]
//! counts outcomes in one context, or averages two. A [`ChoiceMixer`] weighs any number, and a
//! [`Forecast`] codes by logits of your own.
//!
//! ```
//! use arc_coding::binary::{BinaryDecoder, BinaryEncoder};
//! use arc_coding::choice::Shares;
//! use arc_coding::range::RangeCoder;
//! use arc_coding::simd::{Lanes, Row};
//!
//! /// Codes each nibble in the context of the one before.
//! fn code<L: Lanes>(coder: &mut impl RangeCoder, nibbles: &mut [usize]) {
//!     let (mut shares, mut last) = ([Shares::EVEN; 16], 0);
//!     for nibble in nibbles {
//!         *nibble = shares[last].code::<L>(coder, *nibble, 4);
//!         last = *nibble;
//!     }
//! }
//!
//! let mut nibbles = [3, 1, 4, 15, 9].repeat(400);
//! let mut encoder = BinaryEncoder::new();
//! code::<Row>(&mut encoder, &mut nibbles);
//! let data = encoder.finish();
//! assert!(data.len() < 50);
//!
//! let mut decoded = [0; 2000];
//! code::<Row>(&mut BinaryDecoder::new(&data), &mut decoded);
//! assert_eq!(decoded[..], nibbles);
//! ```

mod forecast;
mod mixer;
mod shares;

pub use forecast::Forecast;
pub use mixer::ChoiceMixer;
pub use shares::Shares;

//! Logistic mixing: the parts of a model that weighs several contexts for each bit.
//!
//! A [`Counter`] learns the chance of a one in its context. A [`Mixer`] weighs what the counters
//! say, as log-odds ([`stretch`]), and its answer becomes a probability again ([`squash`]). A
//! [`Refiner`] may correct that answer. [`BitHistory`] keeps a context in one byte, where there are
//! too many for counters.
//!
//! This codec predicts each byte from the one before it, and from the one a row above. Its one
//! model serves both directions: the decoder passes in bytes that are ignored.
//!
//! ```
//! use arc_coding::binary::{BinaryDecoder, BinaryEncoder, BitCoder};
//! use arc_coding::mixing::{Counter, Learning, Mixer};
//! use arc_coding::simd::{Cpu, Job, Lanes};
//!
//! const ROW_LEN: usize = 100;
//! /// The bits that a counter remembers. More is steadier, and slower to follow change.
//! const MEMORY: u32 = 255;
//!
//! struct Model {
//!     /// For each context, a counter for each of its values and each node of a byte's tree.
//!     counters: [Vec<[Counter; 256]>; 2],
//!     mixer: Mixer,
//! }
//!
//! impl Model {
//!     fn new() -> Self {
//!         let table = vec![[Counter::EVEN; 256]; 256];
//!         // Two inputs for each counter. One set of weights is always used, and the place of the
//!         // bit adds one of eight more.
//!         let mixer = Mixer::new(4, 1 + 8, 1, Learning::DEFAULT);
//!         Self { counters: [table.clone(), table], mixer }
//!     }
//!
//!     #[inline(always)]
//!     fn code<L: Lanes>(&mut self, coder: &mut impl BitCoder, byte: u8, near: [u8; 2]) -> u8 {
//!         let [by_left, by_above] = &mut self.counters;
//!         let mut node = 1;
//!         for place in (0..8).rev() {
//!             let left = &mut by_left[usize::from(near[0])][node];
//!             let above = &mut by_above[usize::from(near[1])][node];
//!             let inputs = [Counter::row([*left, *above])];
//!             let bit = byte >> place & 1 == 1;
//!             let bit = self.mixer.code::<L>(coder, &inputs, &[0, 1 + place], bit);
//!             left.learn(bit, MEMORY);
//!             above.learn(bit, MEMORY);
//!             node = 2 * node + usize::from(bit);
//!         }
//!         node as u8
//!     }
//! }
//!
//! struct Pass<'a, C>(C, &'a mut [u8]);
//!
//! impl<C: BitCoder> Job for Pass<'_, C> {
//!     type Output = C;
//!
//!     #[inline(always)]
//!     fn run<L: Lanes>(self) -> C {
//!         let (Pass(mut coder, bytes), mut model) = (self, Model::new());
//!         for at in 0..bytes.len() {
//!             let back = |distance| at.checked_sub(distance).map_or(0, |at| bytes[at]);
//!             bytes[at] = model.code::<L>(&mut coder, bytes[at], [back(1), back(ROW_LEN)]);
//!         }
//!         coder
//!     }
//! }
//!
//! let mut picture: Vec<u8> = (0..20_000).map(|at| (at % ROW_LEN).pow(2) as u8 % 23).collect();
//! let data = Cpu::detect().run(Pass(BinaryEncoder::new(), &mut picture)).finish();
//! assert!(data.len() < picture.len() / 20);
//!
//! let mut decoded = vec![0; picture.len()];
//! Cpu::PORTABLE.run(Pass(BinaryDecoder::new(&data), &mut decoded));
//! assert_eq!(decoded, picture);
//! ```

mod bit_history;
mod counter;
mod logistic;
mod mixer;
mod refiner;

pub use bit_history::BitHistory;
pub use counter::Counter;
pub use logistic::{MAX_LOG_ODDS, STRETCH_BITS, squash, stretch};
pub use mixer::{Learning, Mixer};
pub use refiner::Refiner;

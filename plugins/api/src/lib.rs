//! The interface between `arc` and its codecs.
//!
//! A codec works on whole blocks: it takes bytes and returns bytes, plus the *transmitted
//! parameters* that its decoder needs. Transforms and entropy coders implement the same [`Codec`]
//! trait, and bundled codecs have no privileges over third-party ones.
//!
//! To write a plugin, implement [`Codec`], test it with [`conformance::assert_conforms`], and hand
//! it to [`export!`]. `arc plugin new DIR` writes a crate that does all three, and
//! `arc plugin build DIR` builds it with decoders that archives can carry.

pub mod abi;
pub mod conformance;
pub mod jobs;
#[doc(hidden)]
pub mod source;

mod codec;
mod descriptor;
mod error;
mod find;
mod input;
mod options;
mod remarks;

pub use codec::{Codec, Cost, Encoded, Fit};
pub use descriptor::{Descriptor, OptionSpec};
pub use error::{Error, Result};
pub use find::{Search, Signature, Stretch};
pub use input::{Input, Origin};
pub use options::Options;
pub use remarks::Remarks;

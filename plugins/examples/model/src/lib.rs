//! An example plugin that is only a model: it says which byte is likely to follow the last one,
//! and `arc-coding` makes a codec of that.
//!
//! ```text
//! arc create --plugin "$(arc plugin build .)" --codec acme.follower out.arc texts/
//! ```

#![forbid(unsafe_code)]

use arc_coding::model::{Coder, Model, ModelCodec, Weights};
use arc_plugin_api::{Descriptor, Result};

arc_plugin_api::export!(vec![Box::new(codec())]);

/// The weight that one occurrence adds, where a byte that has not come has 1. More suits data in
/// which a byte has few followers.
const STEP: u32 = 32;

fn codec() -> ModelCodec<Follower> {
    let descriptor = Descriptor::new("acme.follower", 1, "Predicts each byte from the one before");
    ModelCodec::new(descriptor, Coder::Arithmetic)
}

struct Follower {
    /// For each byte, how often each byte has followed it.
    weights: Vec<Weights>,
    last: u8,
}

impl Model for Follower {
    fn new(_params: &[u8], _len: usize) -> Result<Self> {
        Ok(Self { weights: vec![[1; 256]; 256], last: 0 })
    }

    fn predict(&self) -> Weights {
        self.weights[usize::from(self.last)]
    }

    fn update(&mut self, byte: u8) {
        let weight = &mut self.weights[usize::from(self.last)][usize::from(byte)];
        *weight = weight.saturating_add(STEP);
        self.last = byte;
    }

    /// The portable decoder gets its memory by this figure.
    fn memory(_params: &[u8], _len: u64) -> Result<u64> {
        Ok(size_of::<[Weights; 256]>() as u64)
    }
}

#[test]
fn conforms() {
    arc_plugin_api::conformance::assert_conforms(&codec(), "", &[]);
}

//! Telling from a file's content which other files it should share a block with.

use arc_plugin_api::{Fit, Input};

use crate::codecs::Pipeline;
use crate::codecs::levels::PLUGIN_FILE_LEN;
use crate::trial::Policy;

/// Bytes that tell text from binary.
pub const SNIFF_LEN: usize = 1024;
/// A smaller file gains less from a specialist than a block of its own costs.
const MIN_LEN_ALONE: u64 = 2048;

#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord)]
pub enum Class {
    Text,
    Binary,
    /// Compressed or encrypted, by the look of it.
    Noise,
    /// A large file that no specialist knows.
    Large,
    /// The candidate with this index recognises it.
    Recognised(usize),
    /// The user's pipeline recognises it.
    Forced,
}

impl Class {
    /// Files from this length on stand trial by themselves, or with others of their family.
    const LARGE_LEN: u64 = 4 << 20;

    pub fn of(policy: &Policy, input: &Input<'_>) -> Self {
        let recognises = |pipeline: &Pipeline| {
            let worthwhile =
                input.origin.len >= MIN_LEN_ALONE || !pipeline.first().descriptor.per_file;
            worthwhile && pipeline.first().probe(input) == Fit::Recognised
        };
        let special = match policy.forced.as_ref().map(|forced| forced.first().probe(input)) {
            Some(Fit::Recognised) => Some(Self::Forced),
            Some(Fit::Possible) => None,
            _ => policy
                .candidates
                .iter()
                .position(|it| it.block_len.is_some() && recognises(&it.pipeline))
                .map(Self::Recognised),
        };
        special.unwrap_or_else(|| {
            if input.origin.len >= Self::LARGE_LEN { Self::Large } else { sniff(input.data) }
        })
    }

    /// The pipeline that recognises such files, and the longest block of them.
    pub fn specialist(self, policy: &Policy) -> Option<(&Pipeline, usize)> {
        match self {
            Self::Recognised(index) => {
                Some(&policy.candidates[index]).and_then(|it| Some((&it.pipeline, it.block_len?)))
            }
            Self::Forced => policy.forced.as_ref().map(|forced| {
                (
                    forced,
                    if forced.first().descriptor.per_file {
                        PLUGIN_FILE_LEN
                    } else {
                        policy.level.block_len
                    },
                )
            }),
            Self::Text | Self::Binary | Self::Noise | Self::Large => None,
        }
    }
}

fn sniff(data: &[u8]) -> Class {
    /// Text has at most one control character in this many.
    const TEXT_PURITY: usize = 64;
    /// Two random bytes are equal once in 256 times. Noise is data where it is rarer than once in this.
    const NOISE_ODDS: usize = 190;

    // Without branches, so that it vectorises. Tabs, line ends and escapes are text.
    let is_control = |byte: u8| (byte < b' ') & (byte.wrapping_sub(b'\t') > 4) & (byte != 0x1b);
    let head = &data[..data.len().min(SNIFF_LEN)];
    let controls = usize::from(head.iter().map(|&byte| u16::from(is_control(byte))).sum::<u16>());
    if controls * TEXT_PURITY <= head.len() {
        return Class::Text;
    }
    // Compressed files have plain headers, so the look is taken further in.
    let middle = &data[(data.len() - head.len()) / 2..][..head.len()];
    let mut counts = [0; 256];
    let mut equal_pairs = 0;
    for &byte in middle {
        equal_pairs += counts[usize::from(byte)];
        counts[usize::from(byte)] += 1;
    }
    if equal_pairs * NOISE_ODDS < middle.len() * (middle.len() - 1) / 2 {
        Class::Noise
    } else {
        Class::Binary
    }
}

//! The memory and the steps that a decoder declares, from what its codec says that it costs.

use std::iter;

use arc_plugin_api::{Codec, Options};

use crate::plugin::wasm::manifest::Needs;

/// The longest block that a level gives to a plugin.
const LONGEST_BLOCK: u64 = 64 << 20;

/// Of the declarations that cover every length, the one that is least at this length is made.
const TYPICAL_BLOCK: u64 = 16 << 20;

/// Percent of what the codec declares. A heap has holes, since a growing `Vec` moves, so the first
/// is granted where the format's limits allow it. More would only make readers refuse sooner.
const ALLOWANCES: [u64; 3] = [200, 125, 100];

/// Added for each byte of the block: a scratch buffer or two, which a codec easily forgets to declare.
const SPARE_PER_BYTE: u64 = 2;

/// `at_start` is the memory that the module has taken before it sees a block.
pub(super) fn of(codec: &dyn Codec, settings: &[Options], at_start: u64) -> Needs {
    let declared = |len| {
        let costs = settings.iter().filter_map(|options| codec.cost(len, options).ok());
        costs.map(|cost| cost.decode_memory).max().unwrap_or(0)
    };
    covering(declared, at_start)
}

/// The steps are always the most that the format allows. A codec's declared time is too rough to
/// go by, and a lower limit protects no reader, since a hostile module declares what it likes.
fn covering(declared: impl Fn(u64) -> u64, at_start: u64) -> Needs {
    // Between two lengths, a block may need as much as the longer one.
    let next = |&len: &u64| (len < LONGEST_BLOCK).then(|| LONGEST_BLOCK.min(len + len / 16 + 4096));
    let lengths: Vec<u64> = iter::successors(Some(0), next).collect();
    let steps: Vec<(u64, u64)> = lengths.windows(2).map(|it| (it[0], declared(it[1]))).collect();

    let with = |percent: u64, per_byte: u64| {
        let beyond = |&(len, bytes): &(u64, u64)| {
            (bytes.saturating_mul(percent) / 100).saturating_sub(per_byte * len)
        };
        let memory = steps.iter().map(beyond).max().unwrap_or(0).saturating_add(at_start);
        let memory_per_byte = Needs::MAX.memory_per_byte.min(per_byte + SPARE_PER_BYTE);
        (memory <= Needs::MAX.memory).then_some(Needs { memory, memory_per_byte, ..Needs::MAX })
    };
    let least = |percent| {
        let choices = (0..=Needs::MAX.memory_per_byte).filter_map(|it| with(percent, it));
        choices.min_by_key(|needs| needs.memory + needs.memory_per_byte * TYPICAL_BLOCK)
    };
    ALLOWANCES.into_iter().find_map(least).unwrap_or(Needs::MAX)
}

#[cfg(test)]
mod tests {
    use super::*;

    const MIB: u64 = 1 << 20;

    #[test]
    fn every_length_is_covered_and_a_typical_one_not_by_far() {
        let codecs: [fn(u64) -> u64; 6] = [
            |_| 0,
            |_| 200 * MIB,
            |len| 5 * len + 1000,
            |len| 30 * len,
            |len| (64 * len).min(32 * MIB),
            |len| 4 * len.next_power_of_two(),
        ];
        let mut rng = fastrand::Rng::with_seed(1);
        for declared in codecs {
            let needs = covering(declared, MIB);
            let granted = |len| needs.memory + needs.memory_per_byte * len;
            for len in (0..2000).map(|_| rng.u64(..=LONGEST_BLOCK) >> rng.u32(..26)) {
                assert!(granted(len) >= MIB + declared(len), "{len}");
            }
            assert!(granted(TYPICAL_BLOCK) <= 5 * declared(TYPICAL_BLOCK) + 40 * MIB);
        }
    }

    #[test]
    fn a_codec_that_wants_too_much_gets_what_the_format_allows() {
        let needs = covering(|_| u64::MAX, MIB);
        assert_eq!((needs.memory, needs.memory_per_byte), (256 * MIB, 32));
    }
}

//! `mtf`: move-to-front coding.

use arc_plugin_api::{Codec, Cost, Descriptor, Encoded, Error, Input, Options, Result};

/// Nanoseconds a byte, both ways.
const TIME: u32 = 35;

/// Where a byte goes once it is used.
#[derive(Clone, Copy)]
enum Rule {
    Front = 0,
    /// To the second place, and from there to the front unless it has just ended a run. A stray byte
    /// within a run then costs one rank that is not zero, rather than two.
    Cautious = 1,
}

fn rules(options: &Options) -> Result<&'static [Rule]> {
    const BOTH: &[Rule] = &[Rule::Front, Rule::Cautious];
    options.choice("rule", &[("auto", BOTH), ("front", &BOTH[..1]), ("cautious", &BOTH[1..])])
}

pub struct Mtf;

impl Codec for Mtf {
    fn describe(&self) -> Descriptor {
        Descriptor::new("mtf", 1, "move-to-front: turns recent bytes into small numbers")
            .option(
                "rule",
                "auto",
                "front, cautious (by way of the second place), or auto for the one with more zeros",
            )
            .transform()
    }

    fn cost(&self, len: u64, options: &Options) -> Result<Cost> {
        Ok(Cost::new(TIME, len.saturating_mul(rules(options)?.len() as u64).saturating_add(2), 0))
    }

    fn encode(&self, input: &Input<'_>, options: &Options) -> Result<Encoded> {
        let candidates = rules(options)?.iter().map(|&rule| {
            let mut list = List::new(rule);
            let ranks = input.data.iter().map(|&byte| list.rank_of(byte)).collect();
            Encoded::new(vec![rule as u8], ranks)
        });
        let misses = |encoded: &Encoded| encoded.data.iter().filter(|&&rank| rank > 0).count();
        Ok(candidates.min_by_key(misses).expect("every option names a rule"))
    }

    fn decode(&self, params: &[u8], data: &[u8], output: &mut [u8]) -> Result<()> {
        let mut list = match params {
            [0] => List::new(Rule::Front),
            [1] => List::new(Rule::Cautious),
            _ => return Err(Error::corrupt("the rule is unknown")),
        };
        crate::copy_exactly(data, output)?;
        for slot in output.iter_mut() {
            *slot = list.byte_at(*slot);
        }
        Ok(())
    }
}

/// Every byte value, the latest used first. Either look-up moves what it finds forward.
struct List {
    bytes: [u8; 256],
    rule: Rule,
    last_rank: usize,
}

impl List {
    fn new(rule: Rule) -> Self {
        Self { bytes: std::array::from_fn(|byte| byte as u8), rule, last_rank: 0 }
    }

    fn rank_of(&mut self, byte: u8) -> u8 {
        let rank = memchr::memchr(byte, &self.bytes).expect("the list holds every byte") as u8;
        self.byte_at(rank);
        rank
    }

    fn byte_at(&mut self, rank: u8) -> u8 {
        let rank = usize::from(rank);
        let place = match (self.rule, rank, self.last_rank) {
            (Rule::Cautious, 2.., _) | (Rule::Cautious, 1, 0) => 1,
            _ => 0,
        };
        let byte = self.bytes[rank];
        self.bytes.copy_within(place..rank, place + 1);
        self.bytes[place] = byte;
        self.last_rank = rank;
        byte
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    fn ranks(alphabet: &[u8], text: &[u8]) -> Vec<u8> {
        let mut list = List::new(Rule::Front);
        for &byte in alphabet.iter().rev() {
            list.rank_of(byte);
        }
        text.iter().map(|&byte| list.rank_of(byte)).collect()
    }

    #[test]
    fn the_cautious_rule_lets_a_run_outlast_a_stray_byte() {
        let mut list = List::new(Rule::Cautious);
        assert_eq!([0, 9, 0, 9, 9, 9].map(|byte| list.rank_of(byte)), [0, 9, 0, 1, 1, 0]);
    }

    #[test]
    fn gives_the_textbook_ranks() {
        assert_eq!(ranks(b"EHLRW", b"HELWEER"), [1, 1, 2, 4, 2, 0, 4]);
        assert_eq!(ranks(b"abcdr", b"rdarcaaaabb"), [4, 4, 2, 2, 4, 2, 0, 0, 0, 4, 0]);
    }
}

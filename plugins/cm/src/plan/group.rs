//! Designs the profile for the stretches of a block that are alike.

use super::audition::rank_contexts;
use super::effort::Effort;
use super::survey::Kind;
use crate::context::{Context, scramble};
use crate::features::Dialect;
use crate::params::{MAX_CONTEXTS, Profile, Segment};
use crate::tree::Tree;

/// With fewer bytes than this, a tree's own size outweighs what it saves.
const MIN_LEN_FOR_TREE: usize = 4 << 10;

/// In text, the vowels and then the consonants come first, so that one decision parts them.
const LETTERS: &[u8] = b"aeiouyhlrnmwstdcgkpbfv";

/// An audition runs on one in this many bytes, within the bounds below. More picks better.
const SAMPLE_SHARE: usize = 40;
const MIN_SAMPLE_LEN: usize = 64 << 10;
const MAX_SAMPLE_LEN: usize = 384 << 10;

/// A sample is made of this many pieces. More cover the data better, and repeat less.
const SAMPLE_PIECES: usize = 8;

/// The stretches that share a profile.
pub struct Group<'a> {
    pub kind: Kind,
    pub style: Option<u8>,
    /// The bytes and the stride of each.
    pub parts: Vec<(&'a [u8], usize)>,
}

impl Group<'_> {
    /// The profile that suits them.
    pub fn design(&self, effort: &Effort) -> Profile {
        let len = self.len();
        let tree = match self.kind {
            _ if len < MIN_LEN_FOR_TREE => Tree::flat(),
            Kind::Text => Tree::balanced(&self.count_novel_bytes(), LETTERS),
            // The fields of binary data lie in bits, and the deep model has time for all eight.
            _ if effort.deep => Tree::flat(),
            _ => Tree::balanced(&self.count_novel_bytes(), &[]),
        };
        let dialect =
            if self.kind == Kind::MachineCode { self.dialect() } else { Dialect::default() };
        let mut profile = effort.profile(self.kind, tree, dialect, len as u64);
        let sample_len = (len / SAMPLE_SHARE).min(MAX_SAMPLE_LEN);
        if !effort.deep && sample_len >= MIN_SAMPLE_LEN {
            profile.contexts = self.audition(&profile, effort, sample_len);
        }
        profile
    }

    fn len(&self) -> usize {
        self.parts.iter().map(|(bytes, _)| bytes.len()).sum()
    }

    /// The candidates that are worth their time on a sample.
    fn audition(&self, profile: &Profile, effort: &Effort, sample_len: usize) -> Vec<Context> {
        let (sample, segments) = self.sample(sample_len);
        let (all, len) = (Effort { contexts: MAX_CONTEXTS, ..*effort }, sample.len() as u64);
        let trial = all.profile(self.kind, profile.tree.clone(), profile.dialect, len);
        let params = all.params(vec![trial], segments, len);
        let ranking = rank_contexts(&params, &sample);
        let worthwhile = ranking.iter().filter(|(_, gain)| *gain >= effort.min_gain).count();
        let chosen = &ranking[..worthwhile.clamp(effort.contexts.div_ceil(2), effort.contexts)];
        chosen.iter().map(|&(index, _)| params.profiles[0].contexts[index]).collect()
    }

    /// About `len` bytes from all over the group, and their segments.
    fn sample(&self, len: usize) -> (Vec<u8>, Vec<Segment>) {
        let (period, piece_len) = (self.len() / SAMPLE_PIECES, len / SAMPLE_PIECES);
        let (mut sample, mut segments) = (Vec::with_capacity(len), Vec::new());
        let mut start = 0;
        for &(bytes, stride) in &self.parts {
            let end = start + bytes.len();
            for piece in (0..SAMPLE_PIECES).map(|piece| piece * period + (period - piece_len) / 2) {
                let [from, to] = [piece, piece + piece_len].map(|at| at.clamp(start, end) - start);
                sample.extend(&bytes[from..to]);
                if from < to {
                    segments.push(Segment { len: to - from, profile: 0, stride });
                }
            }
            start = end;
        }
        (sample, segments)
    }

    /// Counts the bytes that the tree is likely to spell: those that do not repeat what last
    /// followed the eight before them.
    fn count_novel_bytes(&self) -> [u32; 256] {
        let mut followers = vec![0; 1 << u16::BITS];
        let mut counts = [0u32; 256];
        let mut recent = 0;
        for &byte in self.parts.iter().flat_map(|part| part.0) {
            let follower = &mut followers[(scramble(recent) >> (u64::BITS - u16::BITS)) as usize];
            let count = &mut counts[usize::from(byte)];
            *count = count.saturating_add(u32::from(*follower != byte));
            *follower = byte;
            recent = recent << 8 | u64::from(byte);
        }
        counts
    }

    /// In 64-bit code many moves have a REX.W prefix. The distance of a call ends in 00 or FF,
    /// unless a filter has taken it out.
    fn dialect(&self) -> Dialect {
        let count = |test: fn(&[u8]) -> bool| {
            self.parts
                .iter()
                .flat_map(|part| part.0.windows(5))
                .filter(|&bytes| test(bytes))
                .count()
        };
        let moves = count(|bytes| matches!(bytes, [_, 0x89 | 0x8b, ..]));
        let wide_moves = count(|bytes| matches!(bytes, [0x48..=0x4f, 0x89 | 0x8b, ..]));
        let calls = count(|bytes| matches!(bytes, [0xe8, ..]));
        let whole_calls = count(|bytes| matches!(bytes, [0xe8, .., 0x00 | 0xff]));
        Dialect { long_mode: wide_moves * 8 > moves, stripped: whole_calls * 3 < calls }
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn a_sample_has_the_length_asked_for_and_spans_the_parts() {
        let parts = vec![(&[1; 3000][..], 4), (&[2; 10], 5), (&[3; 5000], 6)];
        let (sample, segments) = Group { kind: Kind::Records, style: None, parts }.sample(800);
        assert_eq!(sample, [&[1; 300][..], &[3; 500]].concat());
        assert_eq!(segments.iter().map(|segment| segment.len).sum::<usize>(), 800);
    }

    #[test]
    fn code_is_stripped_when_its_calls_have_no_distance() {
        let dialect = |code: &[u8]| {
            let code = code.repeat(10);
            Group { kind: Kind::MachineCode, style: None, parts: vec![(&code, 4)] }.dialect()
        };
        let whole = dialect(&[0x48, 0x89, 0xc7, 0xe8, 1, 2, 0, 0]);
        assert_eq!(whole, Dialect { long_mode: true, stripped: false });
        assert_eq!(dialect(&[0x89, 0xc7, 0xe8]), Dialect { long_mode: false, stripped: true });
    }
}

//! Looking for the signatures of many codecs at once.

use aho_corasick::{AhoCorasick, MatchKind, Span, packed};
use arc_plugin_api::Signature;

/// The vectorised search goes by as many first bytes as its shortest pattern has, and by few bytes
/// it stops often. So patterns shorter than this get a search of their own.
const LONG_LEN: usize = 3;

pub struct Signatures {
    /// By their first byte, each with the number of its codec.
    by_first_byte: Vec<Vec<(Signature, usize)>>,
    searches: Vec<Patterns>,
    /// The most bytes from the start of some content to the end of a signature.
    pub reach: usize,
}

enum Patterns {
    Vectorised(packed::Searcher),
    /// For processors without the instructions, and for very many patterns.
    Automaton(AhoCorasick),
}

impl Signatures {
    pub fn new<'a>(signatures: impl Iterator<Item = (&'a Signature, usize)>) -> Self {
        let mut by_first_byte = vec![Vec::new(); 256];
        let (mut patterns, mut reach) = (Vec::new(), 0);
        for (signature, codec) in signatures.filter(|(signature, _)| signature.is_valid()) {
            by_first_byte[usize::from(signature.bytes[0])].push((signature.clone(), codec));
            patterns.push(&signature.bytes[..]);
            reach = reach.max(signature.offset + signature.bytes.len());
        }
        patterns.sort_unstable();
        patterns.dedup();
        let (long, short): (Vec<_>, Vec<_>) = patterns.iter().partition(|it| it.len() >= LONG_LEN);
        let searches = [long, short].iter().filter_map(|it| Patterns::new(it)).collect();
        Self { by_first_byte, searches, reach }
    }

    /// The places among the first `len` bytes of `data` at which content may start, in order, each
    /// with the number of a codec to ask.
    pub fn places(&self, data: &[u8], len: usize) -> Vec<(usize, usize)> {
        let mut places = Vec::new();
        for search in &self.searches {
            let mut from = 0;
            while let Some(hit) = search.find(data, from) {
                for (signature, codec) in &self.by_first_byte[usize::from(data[hit])] {
                    if let Some(start) = hit.checked_sub(signature.offset)
                        && start < len
                        && data[hit..].starts_with(&signature.bytes)
                    {
                        places.push((start, *codec));
                    }
                }
                from = hit + 1;
            }
        }
        places.sort_unstable();
        places.dedup();
        places
    }
}

impl Patterns {
    fn new(patterns: &[&[u8]]) -> Option<Self> {
        if patterns.is_empty() {
            return None;
        }
        let mut vectorised = packed::Config::new().heuristic_pattern_limits(false).builder();
        vectorised.extend(patterns).build().map(Self::Vectorised).or_else(|| {
            let built = AhoCorasick::builder().match_kind(MatchKind::LeftmostFirst).build(patterns);
            built.ok().map(Self::Automaton)
        })
    }

    /// The first place from `from` on at which one of the patterns starts.
    fn find(&self, data: &[u8], from: usize) -> Option<usize> {
        let span = Span::from(from..data.len());
        let found = match self {
            Self::Vectorised(searcher) => searcher.find_in(data, span),
            Self::Automaton(automaton) => automaton.find(aho_corasick::Input::new(data).span(span)),
        };
        found.map(|found| found.start())
    }
}

//! Finds matches along hash chains, and takes one unless the next byte starts a longer one.

/// The shortest match, and the bytes that are hashed.
pub const MIN_MATCH: u32 = 4;
/// Candidates tried at each place. More find longer matches, in proportionally more time.
const MAX_CANDIDATES: usize = 24;
/// A match of this length ends the search.
const GOOD_ENOUGH: usize = 128;
/// Beyond this distance, the shortest match costs more than its literals.
const FAR: usize = 1 << 14;
/// Spreads the hashed bytes: 2^32 over the golden ratio.
const SCRAMBLE: u32 = 0x9e37_79b9;

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Token {
    Literal(u8),
    Match { len: u32, distance: u32 },
}

#[derive(Clone, Copy, Default)]
struct Match {
    place: u32,
    len: u32,
    distance: u32,
}

/// A text and the matches chosen in it.
pub struct Parse<'a> {
    text: &'a [u8],
    matches: Vec<Match>,
}

impl Parse<'_> {
    pub fn tokens(&self) -> impl Iterator<Item = Token> {
        let (mut place, mut matches) = (0, self.matches.iter().peekable());
        std::iter::from_fn(move || {
            let (token, len) = match matches.next_if(|found| found.place == place) {
                Some(&Match { len, distance, .. }) => (Token::Match { len, distance }, len),
                None => (Token::Literal(*self.text.get(place as usize)?), 1),
            };
            place += len;
            Some(token)
        })
    }
}

/// The most that [`parse`] allocates.
pub fn memory(len: u64, window: usize) -> u64 {
    let chains = 2 * len.min(window as u64).next_power_of_two() * size_of::<u32>() as u64;
    (len / u64::from(MIN_MATCH)).saturating_mul(size_of::<Match>() as u64).saturating_add(chains)
}

/// Parses a text shorter than 2^32 bytes. `window` is a power of two.
pub fn parse(text: &[u8], window: usize) -> Parse<'_> {
    let size = window.min(text.len().next_power_of_two());
    let mut chains = Chains { text, heads: vec![0; size], links: vec![0; size], inserted: 0 };
    let mut matches = Vec::with_capacity(text.len() / MIN_MATCH as usize);
    let mut pending = chains.longest(0);
    while (pending.place as usize) < text.len() {
        let next = chains.longest(pending.place as usize + 1);
        if pending.len == 0 || next.len > pending.len {
            pending = next;
        } else {
            matches.push(pending);
            pending = chains.longest((pending.place + pending.len) as usize);
        }
    }
    Parse { text, matches }
}

/// For each hash, the places that have it, from the latest back. An empty entry names place 0,
/// which is as harmless as any other wrong candidate.
struct Chains<'a> {
    text: &'a [u8],
    heads: Vec<u32>,
    /// For each place in the window, the one before it with the same hash.
    links: Vec<u32>,
    inserted: usize,
}

impl Chains<'_> {
    fn hash(&self, place: usize) -> Option<usize> {
        let bytes = u32::from_le_bytes(*self.text.get(place..)?.first_chunk()?);
        Some(((u64::from(bytes.wrapping_mul(SCRAMBLE)) * self.heads.len() as u64) >> 32) as usize)
    }

    /// The longest match at `place`, or one of length 0. Places must come in rising order.
    fn longest(&mut self, place: usize) -> Match {
        let mut best = Match { place: place as u32, ..Match::default() };
        let Some(hash) = self.hash(place) else { return best };
        let window_mask = self.links.len() - 1;
        for earlier in std::mem::replace(&mut self.inserted, place)..place {
            let hash = self.hash(earlier).expect("a later place has a hash");
            self.links[earlier & window_mask] =
                std::mem::replace(&mut self.heads[hash], earlier as u32);
        }

        let ahead = &self.text[place..];
        let (mut candidate, mut last_distance) = (self.heads[hash] as usize, 0);
        for _ in 0..MAX_CANDIDATES {
            let (distance, best_len) = (place - candidate, best.len as usize);
            let satisfied = best_len >= GOOD_ENOUGH.min(ahead.len());
            if satisfied || distance <= last_distance || distance > window_mask {
                break;
            }
            let behind = &self.text[candidate..];
            if behind[best_len] == ahead[best_len] {
                let len = behind.iter().zip(ahead).take_while(|(a, b)| a == b).count();
                if len > best_len && len >= MIN_MATCH as usize + usize::from(distance > FAR) {
                    (best.len, best.distance) = (len as u32, distance as u32);
                }
            }
            (candidate, last_distance) = (self.links[candidate & window_mask] as usize, distance);
        }
        best
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    fn show(text: &str, window: usize) -> String {
        let show = |token| match token {
            Token::Literal(byte) => char::from(byte).to_string(),
            Token::Match { len, distance } => format!("({distance},{len})"),
        };
        parse(text.as_bytes(), window).tokens().map(show).collect()
    }

    #[test]
    fn a_match_may_run_into_itself() {
        assert_eq!(show("abababababc", 256), "ab(2,8)c");
    }

    #[test]
    fn a_longer_match_at_the_next_byte_wins() {
        assert_eq!(show("abcd-bcdefg+abcdefg", 256), "abcd-bcdefg+a(8,6)");
    }

    #[test]
    fn matches_stay_in_the_window() {
        assert_eq!(show("abracadabra", 8), "abracad(7,4)");
        assert_eq!(show("abracad-abra", 8), "abracad-abra");
    }
}

//! Deciding where the new strings of each column go.

use foldhash::HashSet;

use crate::recipe::{Lettering, MAX_STREAMS, Recipe};
use crate::sheet::shared_len;
use crate::typing::Typed;

/// A column with fewer bytes of strings puts them in the first stream, with those of other such.
const MIN_STREAM_LEN: usize = 256;
/// Fewer ids do not pay for learning which letters each position has.
const MIN_IDS: usize = 128;
/// The strings that are looked at, to tell ids from words.
const SURVEY_LEN: usize = 512;

/// Sets the lettering of each column's recipe, and gives the number of streams.
pub fn choose(typed: &Typed<'_>, recipes: &mut [Recipe]) -> usize {
    let mut of_columns = vec![Vec::new(); recipes.len()];
    for (&string, &place) in typed.strings.iter().zip(&typed.first_cells) {
        of_columns[usize::from(typed.cells[place as usize].column())].push(string);
    }
    let mut streams = 1;
    for (recipe, strings) in recipes.iter_mut().zip(of_columns) {
        let len: usize = strings.iter().map(|string| string.len()).sum();
        if len >= MIN_STREAM_LEN && streams < MAX_STREAMS {
            let shares_prefix = is_sorted(&strings, len);
            let alphabet = if shares_prefix { Vec::new() } else { alphabet_of_ids(&strings) };
            recipe.lettering = Lettering { stream: streams as u16, shares_prefix, alphabet };
            streams += 1;
        }
    }
    streams
}

/// Whether `strings`, of `len` bytes in all, have much in common with the one before, or
/// something and mostly rise.
fn is_sorted(strings: &[&[u8]], len: usize) -> bool {
    let rises = strings.windows(2).filter(|pair| pair[0] < pair[1]).count();
    let shared: usize = strings.windows(2).map(|pair| shared_len(pair[0], pair[1])).sum();
    shared * 2 > len || shared * 10 > len * 3 && rises * 10 > strings.len() * 6
}

/// The letters of `strings` if they are random ids, in which next to nothing repeats.
fn alphabet_of_ids(strings: &[&[u8]]) -> Vec<u8> {
    /// So many letters are seldom equal by chance, even if they are hexadecimal.
    const RUN: usize = 6;
    /// Ids have at most one repeated run in this many.
    const RARITY: usize = 16;
    const MAX_ID_LEN: usize = 128;
    let is_letter = |byte: &u8| byte.is_ascii_alphanumeric() || b"+-/:=_'".contains(byte);
    let is_id = |string: &&[u8]| string.len() <= MAX_ID_LEN && string.iter().all(is_letter);
    let surveyed = &strings[strings.len().saturating_sub(SURVEY_LEN)..];
    let ids: Vec<&[u8]> = surveyed.iter().copied().filter(is_id).collect();
    let with_digits = ids.iter().filter(|id| id.iter().any(u8::is_ascii_digit)).count();
    if ids.len() < MIN_IDS || with_digits * 4 < surveyed.len() * 3 {
        return Vec::new();
    }
    // What they all start with costs nothing, since letters are learnt by position.
    let common = ids.iter().map(|id| shared_len(id, ids[0])).min().unwrap_or(0);
    let runs = || ids.iter().flat_map(|id| id[common..].windows(RUN));
    let (count, distinct) = (runs().count(), runs().collect::<HashSet<_>>().len());
    if count < ids.len() || (count - distinct) * RARITY > count {
        return Vec::new();
    }
    let mut alphabet = ids.concat();
    alphabet.sort_unstable();
    alphabet.dedup();
    alphabet
}

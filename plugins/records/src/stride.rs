//! Finds the length of a record: the distance at which bytes are most alike.

use arc_coding::sniff;

/// The longest record that is looked for. The search takes time in proportion.
const LONGEST: usize = 512;
/// The bytes that are compared at each distance. More find a fainter likeness, more slowly.
const COMPARED: usize = 512;
/// Bytes that differ by more than this are simply unlike.
const UNLIKE: u8 = 15;
/// Bytes at the stride must be this much less unlike than at other distances, in percent.
const MIN_PERCENT: i64 = 8;
/// Data that starts with this many characters is taken for text.
const TEXT_LOOK: usize = 48;
/// Text has records only if this many lines in a row are equally long.
const EQUAL_LINES: usize = 8;

/// The weight of each multiple of a stride: the first counts most.
const WEIGHTS: [i64; 8] = [12, 6, 4, 3, 2, 2, 2, 1];

/// The strides that are worth planning for, shortest first. Empty if `sample` shows none.
pub fn candidates(sample: &[u8]) -> Vec<usize> {
    if sample.len() < LONGEST + COMPARED {
        return Vec::new();
    }
    if is_text(sample) && sample[..LONGEST].contains(&b'\n') {
        return Vec::from_iter(line_len(sample));
    }
    by_likeness(sample)
}

pub fn is_text(sample: &[u8]) -> bool {
    sniff::is_utf8_text(&sample[..sample.len().min(TEXT_LOOK)])
}

/// The length that the first lines share. The very first may be cut, or be a heading.
fn line_len(sample: &[u8]) -> Option<usize> {
    let mut lens = sample.split_inclusive(|&byte| byte == b'\n').skip(1).map(<[u8]>::len);
    let len = lens.next()?;
    let is_record = len <= LONGEST && (1..EQUAL_LINES).all(|_| lens.next() == Some(len));
    is_record.then_some(len)
}

fn by_likeness(sample: &[u8]) -> Vec<usize> {
    let scores: [i64; LONGEST] = std::array::from_fn(|at| unlikeness(sample, &sample[at + 1..]));
    let mean = scores.iter().sum::<i64>() / LONGEST as i64;
    // A stride shows at all its multiples, and chance does not. Those of a signal fade, though.
    let likeness: [i64; LONGEST] = std::array::from_fn(|at| {
        let (mut sum, mut total) = (0, 0);
        for (score, weight) in scores[at..].iter().step_by(at + 1).zip(&WEIGHTS) {
            sum += (mean - score) * weight;
            total += weight;
        }
        sum / total
    });
    let likeness = |stride: usize| likeness[stride - 1].max(0);
    let evidence = |&stride: &usize| likeness(stride).pow(2) * (LONGEST / stride) as i64;
    // The surest stride may be only the size of the words in a record.
    let word = (1..=LONGEST).max_by_key(evidence).unwrap_or(1);
    let is_far_better = |&stride: &usize| likeness(stride) > likeness(word) * 3 / 2;
    let record = (word..=LONGEST).step_by(word).filter(is_far_better).max_by_key(evidence);
    let is_strong = |&stride: &usize| likeness(stride) * 100 > mean * MIN_PERCENT;
    [word].into_iter().chain(record).filter(is_strong).collect()
}

fn unlikeness(left: &[u8], right: &[u8]) -> i64 {
    /// Sums in single bytes fill a vector, and `UNLIKE` keeps them from overflowing.
    const LANES: usize = 32;
    const { assert!(COMPARED / LANES * UNLIKE as usize <= u8::MAX as usize) };
    let mut sums = [0u8; LANES];
    let (left, right) = (left[..COMPARED].as_chunks::<LANES>().0, right.as_chunks::<LANES>().0);
    for (left, right) in left.iter().zip(right) {
        for ((sum, &a), &b) in sums.iter_mut().zip(left).zip(right) {
            *sum += a.wrapping_sub(b).min(b.wrapping_sub(a)).min(UNLIKE);
        }
    }
    sums.into_iter().map(u16::from).sum::<u16>().into()
}

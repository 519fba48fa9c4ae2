//! What the bytes themselves say, before any codec sees them.

/// The longest distance at which bytes are compared: rows of most images, and any record.
const MAX_LAG: usize = 4096;
/// Bytes from the middle of the file that are compared at each lag.
const CORRELATED_LEN: usize = 128 << 10;
const STRONGEST_LAGS: usize = 5;
/// The most points in the entropy along the file, and the fewest bytes behind each.
const WINDOWS: usize = 256;
const MIN_WINDOW_LEN: usize = 1024;

pub struct Statistics {
    pub len: u64,
    pub histogram: [u64; 256],
    /// H0 to H3, in bits per byte.
    pub entropies: [f64; 4],
    /// Bits that a byte tells about the next.
    pub mutual_information: f64,
    /// The peaks of the autocorrelation, strongest first.
    pub lags: Vec<(usize, f64)>,
    /// H0 of each of equal stretches.
    pub profile: Vec<f64>,
}

impl Statistics {
    pub fn of(data: &[u8]) -> Self {
        let entropies = [0, 1, 2, 3].map(|order| entropy(data, order));
        // H1 is spread over all n bytes, but there are only n - 1 pairs.
        let given_previous = entropies[1] * data.len() as f64 / (data.len().max(2) - 1) as f64;
        Self {
            len: data.len() as u64,
            histogram: histogram(data),
            entropies,
            mutual_information: (order_0(data.get(1..).unwrap_or_default()) - given_previous)
                .max(0.0),
            lags: strongest_lags(data),
            profile: data
                .chunks(data.len().div_ceil(WINDOWS).max(MIN_WINDOW_LEN))
                .map(order_0)
                .collect(),
        }
    }
}

fn histogram(data: &[u8]) -> [u64; 256] {
    let mut counts = [0; 256];
    data.iter().for_each(|&byte| counts[usize::from(byte)] += 1);
    counts
}

/// The bits of all the events with these counts, under their own frequencies.
fn information(counts: impl Iterator<Item = u64> + Clone) -> f64 {
    let total = counts.clone().sum::<u64>() as f64;
    counts
        .filter(|&count| count > 0)
        .fold(0.0, |bits, count| bits + count as f64 * (total / count as f64).log2())
}

pub fn order_0(data: &[u8]) -> f64 {
    information(histogram(data).into_iter()) / data.len().max(1) as f64
}

/// The self-information of the bytes that have `order` others before them, under the file's own
/// frequencies in those contexts, divided by the length of the file.
fn entropy(data: &[u8], order: usize) -> f64 {
    if order == 0 {
        return order_0(data);
    }
    let gram = |bytes: &[u8]| bytes.iter().fold(0, |gram, &byte| gram << 8 | u32::from(byte));
    let mut grams: Vec<u32> = data.windows(order + 1).map(gram).collect();
    grams.sort_unstable();
    let contexts = grams.chunk_by(|a, b| a >> 8 == b >> 8);
    let bits =
        contexts.map(|context| information(context.chunk_by(u32::eq).map(|run| run.len() as u64)));
    bits.fold(0.0, |sum, bits| sum + bits) / data.len().max(1) as f64
}

fn strongest_lags(data: &[u8]) -> Vec<(usize, f64)> {
    let data =
        &data[data.len().saturating_sub(CORRELATED_LEN) / 2..][..data.len().min(CORRELATED_LEN)];
    let mean = data.iter().map(|&byte| f64::from(byte)).sum::<f64>() / data.len().max(1) as f64;
    let centred: Vec<i16> =
        data.iter().map(|&byte| i16::from(byte) - mean.round() as i16).collect();
    let rounding = mean - mean.round();
    let covariance = |lag: usize| {
        // Short runs let the products be summed in 32 bits, which vectorises.
        let runs = centred[lag..].chunks(4096).zip(centred.chunks(4096));
        let sum = runs
            .map(|(a, b)| a.iter().zip(b).map(|(&a, &b)| i32::from(a) * i32::from(b)).sum::<i32>());
        sum.map(f64::from).sum::<f64>() - rounding * rounding * (centred.len() - lag) as f64
    };
    let variance = covariance(0);
    if variance <= 0.0 {
        return Vec::new();
    }
    let curve: Vec<f64> =
        (1..=MAX_LAG.min(data.len() / 2)).map(|lag| covariance(lag) / variance).collect();
    let strength =
        |index: Option<usize>| index.and_then(|it| curve.get(it)).map_or(0.0, |value| value.abs());
    let is_peak = |&index: &usize| {
        [index.checked_sub(1), Some(index + 1)].iter().all(|&it| strength(it) <= curve[index].abs())
    };
    let mut peaks: Vec<_> =
        (0..curve.len()).filter(is_peak).map(|index| (index + 1, curve[index])).collect();
    peaks.sort_by(|a, b| b.1.abs().total_cmp(&a.1.abs()));
    peaks.truncate(STRONGEST_LAGS);
    peaks
}

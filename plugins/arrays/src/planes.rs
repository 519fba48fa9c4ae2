//! The method for numbers that do not predict each other, such as weights.
//!
//! The first bytes of all numbers form a plane, their second bytes another, and so on. A float's
//! sign is first moved below its top sixteen bits, which leaves all that is skewed in the top plane
//! and mere noise in the rest. Rows of a matrix differ in scale, so they are sorted into classes,
//! each with its own frequencies for the top plane.

use std::borrow::Cow;
use std::ops::Range;

use arc_coding::ans::{self, AnsDecoder, AnsEncoder, Frequencies};
use arc_coding::bytes::{ByteReader, Endian};
use arc_coding::log2;
use arc_coding::simd::Cpu;
use arc_plugin_api::{Error, Result};

use crate::array::Shape;
use crate::fields::{put_sizes, put_tables, read_tables, take_stream};
use crate::number::{Number, Words, by_width};

/// How a plane is kept.
const STORED: u8 = 0;
const CONSTANT: u8 = 1;
const CODED: u8 = 2;

/// A class is named in half a byte.
const MAX_CLASSES: usize = 16;
/// A class has at least this many numbers to pay for its table.
const MIN_CLASS_COUNT: usize = 8 << 10;
/// Rows outside this range say too little of their scale, or mix too many scales...
const ROW_LENS: Range<usize> = 64..1 << 16;
/// ...and pieces of this length stand in for them.
const DEFAULT_ROW_LEN: usize = 256;
/// Bytes that tell whether a plane is noise.
const SAMPLE_LEN: usize = 4096;
/// A plane of more bits to the byte is stored, which takes no time.
const NOISE_BITS: f32 = 7.85;
/// About what a table spends on a symbol that occurs.
const TABLE_BITS: f32 = 6.0;

type Counts = [u32; 256];

/// A plane cut into rows, of which the first may be shorter.
#[derive(Clone, Copy)]
struct Rows {
    len: usize,
    /// The numbers that the first row lacks.
    missing: usize,
    plane_len: usize,
}

impl Rows {
    fn one(plane_len: usize) -> Self {
        Self { len: plane_len, missing: 0, plane_len }
    }

    fn iter(self) -> impl DoubleEndedIterator<Item = Range<usize>> + ExactSizeIterator {
        let edge =
            move |row: usize| (row * self.len).saturating_sub(self.missing).min(self.plane_len);
        (0..(self.missing + self.plane_len).div_ceil(self.len))
            .map(move |row| edge(row)..edge(row + 1))
    }
}

pub fn encode(words: Words<'_>, shape: Shape, params: &mut Vec<u8>, data: &mut Vec<u8>) {
    let is_usable = |len: &usize| ROW_LENS.contains(len) && *len <= words.count();
    let len = [shape.row, shape.plane].into_iter().find(is_usable).unwrap_or(DEFAULT_ROW_LEN);
    let rows = Rows { len, missing: (len - shape.lead(len)) % len, plane_len: words.count() };
    let mut plane = vec![0; words.count()];
    for index in 0..words.number.width {
        by_width!(words.number, split(words, index, &mut plane));
        if plane.iter().all(|&byte| byte == plane[0]) {
            params.extend([CONSTANT, plane[0]]);
        } else if is_noise(&plane) {
            params.push(STORED);
            data.extend_from_slice(&plane);
        } else {
            params.push(CODED);
            let is_top = index + 1 == words.number.width;
            encode_plane(&plane, if is_top { rows } else { Rows::one(plane.len()) }, params, data);
        }
    }
}

pub fn decode(
    number: Number,
    params: &mut ByteReader<'_>,
    data: &mut ByteReader<'_>,
    bytes: &mut [u8],
) -> Result<()> {
    let count = bytes.len() / number.width;
    let mut planes: Vec<Cow<'_, [u8]>> = Vec::new();
    for _ in 0..number.width {
        planes.push(match params.byte()? {
            STORED => data.take(count)?.into(),
            CONSTANT => vec![params.byte()?; count].into(),
            CODED => decode_plane(params, data, count)?.into(),
            _ => return Err(Error::corrupt("a plane is kept in an unknown way")),
        });
    }
    by_width!(number, join(number, &planes, bytes));
    Ok(())
}

fn encode_plane(plane: &[u8], mut rows: Rows, params: &mut Vec<u8>, data: &mut Vec<u8>) {
    let class_count = (plane.len() / MIN_CLASS_COUNT).min(rows.iter().len()).clamp(1, MAX_CLASSES);
    let mut classes = classify(plane, rows, class_count);
    let mut counts = vec![[0; 256]; class_count];
    for (row, &class) in rows.iter().zip(&classes) {
        ans::count(&plane[row], &mut counts[usize::from(class)]);
    }
    let joined: Counts = std::array::from_fn(|byte| counts.iter().map(|it| it[byte]).sum());
    let naming_bits = (classes.len() * MAX_CLASSES.ilog2() as usize) as f32;
    if coded_bits(&joined) <= counts.iter().map(coded_bits).sum::<f32>() + naming_bits {
        (rows, classes, counts) = (Rows::one(plane.len()), vec![0], vec![joined]);
    }

    put_sizes(params, [counts.len() - 1]);
    if counts.len() > 1 {
        put_sizes(params, [rows.len - 1, rows.missing]);
        data.extend(classes.chunks(2).map(|pair| pair[0] | pair.get(1).unwrap_or(&0) << 4));
    }
    let frequencies: Vec<_> = counts.iter().map(Frequencies::from_counts).collect();
    put_tables(params, &frequencies);
    let tables: Vec<_> = frequencies.iter().map(Frequencies::for_encoding).collect();
    let mut encoder = AnsEncoder::new();
    for (row, &class) in rows.iter().zip(&classes).rev() {
        encoder.prepend_all(&tables[usize::from(class)], &plane[row]);
    }
    let start = data.len();
    encoder.finish(data);
    put_sizes(params, [data.len() - start]);
}

fn decode_plane(
    params: &mut ByteReader<'_>,
    data: &mut ByteReader<'_>,
    count: usize,
) -> Result<Vec<u8>> {
    let class_count = 1 + params.bounded(MAX_CLASSES - 1, "the number of classes")?;
    let (mut rows, mut pairs) = (Rows::one(count), &[0][..]);
    if class_count > 1 {
        rows.len = 1 + params.bounded(count - 1, "the length of a row")?;
        rows.missing = params.bounded(rows.len - 1, "the start of the first row")?;
        pairs = data.take(rows.iter().len().div_ceil(2))?;
    }
    let tables = read_tables(params, class_count)?;
    let mut decoder = AnsDecoder::new(take_stream(params, data)?);
    let mut plane = vec![0; count];
    for (row, class) in rows.iter().zip(pairs.iter().flat_map(|pair| [pair & 15, pair >> 4])) {
        let table = tables.get(usize::from(class));
        let table = table.ok_or_else(|| Error::corrupt("a row's class is out of range"))?;
        decoder.take_all(table, &mut plane[row]);
    }
    decoder.finish()?;
    Ok(plane)
}

/// Sorts the rows into classes by their mean, with equally many in each.
fn classify(plane: &[u8], rows: Rows, class_count: usize) -> Vec<u8> {
    /// Rows that the bounds between the classes are taken from.
    const SAMPLE_ROWS: usize = 1024;
    if class_count == 1 {
        return vec![0; rows.iter().len()];
    }
    let mean = |row: &[u8]| {
        let sum: u32 = row.iter().copied().map(u32::from).sum();
        sum as f32 / row.len() as f32
    };
    let means: Vec<f32> = Cpu::detect().vectorise(
        #[inline(always)]
        || rows.iter().map(|row| mean(&plane[row])).collect(),
    );
    let mut sorted: Vec<f32> =
        means.iter().copied().step_by(means.len().div_ceil(SAMPLE_ROWS)).collect();
    sorted.sort_unstable_by(f32::total_cmp);
    let bounds: Vec<f32> =
        (1..class_count).map(|it| sorted[it * sorted.len() / class_count]).collect();
    means.iter().map(|mean| bounds.iter().filter(|&bound| bound <= mean).count() as u8).collect()
}

fn is_noise(plane: &[u8]) -> bool {
    let mut counts = [0; 256];
    // An odd step meets every column of a matrix.
    for &byte in plane.iter().step_by((plane.len() / SAMPLE_LEN) | 1) {
        counts[usize::from(byte)] += 1;
    }
    let sampled: u32 = counts.iter().sum();
    let bits = entropy(&counts) * plane.len() as f32 / sampled as f32 + table_bits(&counts);
    bits > NOISE_BITS * plane.len() as f32
}

fn coded_bits(counts: &Counts) -> f32 {
    entropy(counts) + table_bits(counts)
}

fn entropy(counts: &Counts) -> f32 {
    let total = counts.iter().sum::<u32>() as f32;
    let occurring = counts.iter().filter(|&&count| count > 0).map(|&count| count as f32);
    occurring.map(|count| count * log2::float(total / count)).sum()
}

fn table_bits(counts: &Counts) -> f32 {
    counts.iter().filter(|&&count| count > 0).count() as f32 * TABLE_BITS
}

/// Fills `plane` with byte `index` of each number, counting from the lowest.
fn split<const WIDTH: usize>(words: Words<'_>, index: usize, plane: &mut [u8]) {
    let position = |index: usize| position_of::<WIDTH>(index, words.number.endian);
    // Each byte of the rotated pair is its own low seven bits, and the other's top bit.
    let is_rotated = words.number.float().is_some() && index + 2 >= WIDTH;
    let (own, other) = (position(index), position((index ^ 1) % WIDTH));
    let numbers = words.bytes.as_chunks::<WIDTH>().0;
    Cpu::detect().vectorise(
        #[inline(always)]
        || {
            for (out, number) in plane.iter_mut().zip(numbers) {
                let word = Endian::Little.number(number);
                let (own, other) = ((word >> (8 * own)) as u8, (word >> (8 * other)) as u8);
                *out = if is_rotated { own << 1 | other >> 7 } else { own };
            }
        },
    );
}

fn position_of<const WIDTH: usize>(index: usize, endian: Endian) -> usize {
    if endian == Endian::Big { WIDTH - 1 - index } else { index }
}

/// Undoes [`split`], for all planes.
fn join<const WIDTH: usize>(number: Number, planes: &[Cow<'_, [u8]>], bytes: &mut [u8]) {
    let numbers = bytes.as_chunks_mut::<WIDTH>().0;
    let planes: [&[u8]; WIDTH] = std::array::from_fn(|index| &planes[index][..numbers.len()]);
    let is_rotated = number.float().is_some();
    Cpu::detect().vectorise(
        #[inline(always)]
        move || {
            for (at, out) in numbers.iter_mut().enumerate() {
                let mut joined: [u8; WIDTH] = std::array::from_fn(|index| planes[index][at]);
                if is_rotated && let Some(top) = joined.last_chunk_mut() {
                    *top = u16::from_le_bytes(*top).rotate_right(1).to_le_bytes();
                }
                if number.endian == Endian::Big {
                    joined.reverse();
                }
                *out = joined;
            }
        },
    );
}

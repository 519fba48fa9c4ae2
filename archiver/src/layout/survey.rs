//! A first look at the content of all files: which are alike, and how much there really is.

use super::order;
use super::sketch::{BANDS, Runs, Sketch};
use crate::codecs::Class;
use crate::report::Reporter;
use crate::source::{self, Item, Opener, SourceFile};
use crate::{Result, parallel, segment};

/// Bytes that are looked at in each file. Longer files are mostly unlike, or alike in these too.
const SAMPLE_LEN: u64 = 256 << 10;
/// Binary files share the blocks of text if it holds one part in this many of their content, as it
/// does of compiled catalogues and scripts.
const KINSHIP: u64 = 10;

pub struct Survey {
    /// Bytes without the files that are copies.
    pub distinct_len: u64,
    /// Bytes without any repeats, which is what takes the codecs their time.
    pub novel_len: u64,
    pub mixes_text_and_binary: bool,
}

impl Survey {
    /// What the sizes alone say.
    pub fn of_sizes(items: &[Item]) -> Self {
        let len = items.iter().map(Item::unknown_len).fold(0, u64::saturating_add);
        Self { distinct_len: len, novel_len: len, mixes_text_and_binary: false }
    }

    /// Reads the start of each file, and moves each one up behind the first that it resembles.
    pub fn take(items: &mut [Item], opener: &dyn Opener, threads: usize) -> Result<Self> {
        let sampled_len = items.iter().map(sample_len).sum();
        let [text, binary, noise] = [(); 3].map(|()| Runs::new(sampled_len));
        let runs_of = |sample: &[u8]| match segment::sniffed_class(sample) {
            Class::Text => &text,
            Class::Binary => &binary,
            _ => &noise,
        };
        let sketches = sketch_all(items, opener, threads, runs_of, |_| ())?;

        let (mut distinct_len, mut unsampled_len) = (0u64, 0u64);
        let digests = items.iter().zip(&sketches).map(|(item, sketch)| {
            // Sizes beyond this are told apart well enough by their lower bits.
            (sample_len(item) > 0).then_some((item.size as u32, sketch.crc))
        });
        for ((index, item), original) in (0..).zip(&*items).zip(order::firsts(digests)) {
            if original == index {
                distinct_len = distinct_len.saturating_add(item.unknown_len());
                unsampled_len = unsampled_len.saturating_add(item.unknown_len() - sample_len(item));
            }
        }
        order::by_keys(items, relatives(sketches));

        let shared_len = binary.shared_len(&text);
        let sampled_novel_len = text.len() + binary.len() - shared_len + noise.len();
        Ok(Self {
            distinct_len,
            novel_len: unsampled_len.saturating_add(sampled_novel_len).min(distinct_len),
            mixes_text_and_binary: shared_len * KINSHIP > binary.len(),
        })
    }
}

/// For each file, the index of the first that it resembles.
pub fn likeness(
    items: &mut [Item],
    opener: &dyn Opener,
    threads: usize,
    reporter: &Reporter<'_>,
) -> Result<Vec<u32>> {
    let runs = Runs::new(u64::MAX);
    reporter.expect(items.iter().map(sample_len).sum());
    Ok(relatives(sketch_all(items, opener, threads, |_| &runs, |len| reporter.advance(len))?))
}

fn sketch_all<'r>(
    items: &mut [Item],
    opener: &dyn Opener,
    threads: usize,
    runs_of: impl Fn(&[u8]) -> &'r Runs + Sync,
    advance: impl Fn(u64) + Sync,
) -> Result<Vec<Sketch>> {
    let sketch = |item: &Item, file: Option<Box<dyn SourceFile + '_>>, buffer: &mut Vec<u8>| {
        // A file that cannot be read is named when its turn comes.
        let sample = read_sample(item, &*file?, buffer)?;
        Some(Sketch::of(sample, runs_of(sample)))
    };
    let open = |item: &Item| {
        let len = Some(sample_len(item)).filter(|&len| len > 0)?;
        opener.open(item).ok().inspect(|file| file.prefetch(len))
    };
    let open_ahead = source::open_ahead(threads);
    let batches = parallel::batches(threads, items, |batch| {
        let (mut buffer, mut sketches) = (Vec::new(), Vec::with_capacity(batch.len()));
        for items in batch.chunks(open_ahead) {
            let files: Vec<_> = items.iter().map(open).collect();
            for (item, file) in items.iter().zip(files) {
                sketches.push(sketch(item, file, &mut buffer).unwrap_or_default());
            }
            advance(items.iter().map(sample_len).sum());
        }
        sketches
    })?;
    Ok(batches.concat())
}

fn sample_len(item: &Item) -> u64 {
    if item.known.is_some() { 0 } else { item.size.min(SAMPLE_LEN) }
}

fn read_sample<'a>(
    item: &Item,
    file: &dyn SourceFile,
    buffer: &'a mut Vec<u8>,
) -> Option<&'a [u8]> {
    let wanted = sample_len(item) as usize;
    buffer.resize(buffer.len().max(wanted), 0);
    let len = file.read_at(&mut buffer[..wanted], 0).ok()?;
    Some(&buffer[..len])
}

/// For each file, the first of those that it shares a band with, or that one's first, and so on.
fn relatives(sketches: Vec<Sketch>) -> Vec<u32> {
    let mut relatives: Vec<u32> = (0..sketches.len() as u32).collect();
    for band in 0..BANDS {
        let values = sketches.iter().map(|sketch| Some(sketch.bands[band]).filter(|&it| it != 0));
        for (relative, first) in relatives.iter_mut().zip(order::firsts(values)) {
            *relative = first.min(*relative);
        }
    }
    for index in 0..relatives.len() {
        relatives[index] = relatives[relatives[index] as usize];
    }
    relatives
}

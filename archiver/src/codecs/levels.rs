//! The levels: which pipelines stand trial, on blocks of what size. All of it is policy, and none
//! of it is needed to read an archive.

use std::ops::RangeInclusive;

const MIB: usize = 1 << 20;

/// The last resort, which cannot fail.
pub const STORE: &str = "store";
/// Gathers the content found in a transform's output, by a plan that the trial makes.
pub const GROUP: &str = "group";
/// Finds out cheaply whether data compresses at all: in a stretch of one file, and in a solid
/// block, where files that look like noise may still resemble each other.
pub const SCOUT: &str = "zstd:level=1";
pub const SOLID_SCOUT: &str = "zstd:level=1,long=1";

/// What `--trial full` adds at level 9, beyond every lossless codec with its default options.
pub const EXHAUSTIVE: &[&str] = &[
    "bwt+mtf+rle+huffman",
    "huffman:order=2",
    "arith:model=english",
    "arith:model=adaptive",
    "arith:model=window",
    "arith:model=fsm",
    "arith:model=hmm",
    "arith:model=tree",
];

/// Codecs whose libraries may fail to reproduce a file. Their blocks are checked even when no
/// others are.
pub const ALWAYS_VERIFIED: &[&str] = &["jpeg"];

/// What these pipelines really make beside block sorting, in thousandths of what a sample
/// suggests. `trial/bias.rs` tells the kinds of data apart.
#[rustfmt::skip]
pub const BIASES: &[(&str, [u64; 4])] = &[
    //                text binary sparse uniform
    ("rolz",         [ 960,   950,   950,   1120]),
    ("lzma:level=5", [1070,   985,   865,   1150]),
    ("lzma:level=8", [1070,   985,   865,   1150]),
];

/// Making this transform's streams again takes most of the time that the default level may spend on
/// extracting. So there this pipeline, which would add a tenth to it, is not tried on their content.
pub const TOO_SLOW_TOGETHER: (&str, &str) = ("deflate", "rolz");

/// The longest block for a plugin that wants whole files.
pub const PLUGIN_FILE_LEN: usize = 64 * MIB;

#[derive(Clone, Copy)]
pub struct Level {
    /// Larger blocks compress better and take more memory; damage to one costs more files.
    pub block_len: usize,
    /// Input makes two blocks from twice this length on, and twice as many with each fourfold more.
    pub unit_len: usize,
    /// Files get a first look, which finds those that are alike, before they are read in earnest.
    pub surveys: bool,
    /// Thousandths by which a pipeline must be smaller for each doubling of its declared time.
    pub margin: u64,
    /// Pipelines for any data.
    pub general: &'static [&'static str],
    /// For the tables of entries. The format allows only what a minimal reader has.
    pub tables: &'static str,
}

impl Level {
    /// The pipeline, if any, that is not tried on what comes out of `transform`.
    pub fn spares(&self, transform: &str) -> Option<&'static str> {
        let (slow_transform, pipeline) = TOO_SLOW_TOGETHER;
        (transform == slow_transform && self.margin >= 5).then_some(pipeline)
    }

    /// The blocks that a modest tree of small files makes, so that one of them is quick to read. That
    /// costs a hundredth in size. Lower levels decode fast as it is, and higher ones are all for size.
    pub fn quick_blocks(&self) -> u64 {
        if self.margin == 5 { 4 } else { 1 }
    }

    /// Whether files are searched for content inside them. The levels that are all for speed, and
    /// so have a wide margin or no codec, look only at how a file starts.
    pub fn searches(&self) -> bool {
        !self.general.is_empty() && self.margin <= 10
    }
}

const fn level(
    (block_mib, unit_kib, surveys): (usize, usize, bool),
    margin: u64,
    general: &'static [&'static str],
    tables: &'static str,
) -> Level {
    let (block_len, unit_len) = (block_mib * MIB, unit_kib << 10);
    Level { block_len, unit_len, surveys, margin, general, tables }
}

#[rustfmt::skip]
pub static LEVELS: [Level; 10] = [
    //    blocks            margin general                                       tables
    level(( 4,   256, false),  0, &[],                                          "lzma:level=0"),
    level(( 8,   256, false), 30, &["zstd:level=3"],                            "lzma:level=0"),
    level((16,  1024,  true), 20, &["zstd:level=7,long=1"],                     "lzma:level=2"),
    level((24,  4096,  true), 10, &["zstd:level=3", "lzma:level=2"],            "lzma:level=2"),
    level((32, 10240,  true), 10, &["lzma:level=2", "bsort:effort=1"],          "lzma:level=2"),
    level((48, 10240,  true),  5, &["lzma:level=5", "bsort:effort=2", "rolz"],  "lzma:level=8,pb=0"),
    level((64, 12288,  true),  2, &["lzma:level=8", "bsort:effort=3", "rolz"],  "lzma:level=8,pb=0"),
    level((64, 12288,  true),  1, &["bsort:effort=3", "cm:effort=1"],           "lzma:level=9,pb=0"),
    level((64, 12288,  true),  1, &["bsort:effort=3", "cm:effort=2"],           "lzma:level=9,pb=0"),
    level((64, 12288,  true),  0, &["bsort:effort=3", "cm:effort=4"],           "lzma:level=9,pb=0"),
];

/// The levels that use a specialist, its pipeline, and the longest block of what it recognises.
pub type Specialist = (RangeInclusive<u8>, &'static str, usize);

/// Sound and images gain nothing from long blocks, so theirs are short enough to share the cores.
const MEDIA: usize = 8 * MIB;

/// The most particular come first. A transform's output stands trial again.
#[rustfmt::skip]
pub static SPECIALISTS: &[Specialist] = &[
    // An archive's first header comes before anything else that a probe may see in it.
    (3..=9, "tar", 16 * MIB),

    (2..=4, "audio:effort=1", MEDIA),
    (5..=5, "audio:effort=2", MEDIA),
    (6..=7, "audio:effort=3", MEDIA),
    (8..=9, "audio:effort=4", MEDIA),

    // FLAC is slow for its bytes, and its model learns within a few frames.
    (4..=4, "flac:effort=1", 2 * MIB),
    (5..=7, "flac:effort=2", 2 * MIB),
    (8..=9, "flac:effort=3", 2 * MIB),

    (4..=6, "mp3:effort=1", MEDIA),
    (7..=9, "mp3:effort=2", MEDIA),
    (4..=6, "vorbis:effort=1", MEDIA),
    (7..=9, "vorbis:effort=2", MEDIA),

    (2..=4, "image:effort=1", MEDIA),
    (5..=5, "image:effort=2", MEDIA),
    (6..=7, "image:effort=3", MEDIA),
    (8..=9, "image:effort=4", MEDIA),
    (3..=9, "gif", 16 * MIB),
    (3..=9, "tiff", 16 * MIB),

    // A JPEG file cannot be cut.
    (4..=6, "jpeg:verify=0", 64 * MIB),
    (4..=6, "jpeg-cm:effort=1,files=odd", 64 * MIB),
    (7..=9, "jpeg-cm:effort=2", 64 * MIB),

    // A PyTorch file is a ZIP, so this comes first. Short blocks stay in the cache.
    (1..=9, "weights", 4 * MIB),

    // These blocks are filled by what their streams unpack to.
    (3..=9, "deflate", 32 * MIB),

    (3..=9, "x86", 32 * MIB),
    (3..=9, "arm64", 32 * MIB),

    // Each block has a plan and strings of its own, and shares its work among the cores.
    (3..=4, "sqlite:effort=1", 16 * MIB),
    (5..=6, "sqlite:effort=2", 16 * MIB),
    (7..=9, "sqlite:effort=3", 32 * MIB),
    (3..=4, "columns:effort=1", 16 * MIB),
    (5..=6, "columns:effort=2", 16 * MIB),
    (7..=9, "columns:effort=3", 32 * MIB),

    // A block should hold several planes of a grid.
    (3..=9, "arrays", 16 * MIB),

    (4..=9, "records", 16 * MIB),
];

//! The levels: which pipelines stand trial, on blocks of what size. All of it is policy, and none
//! of it is needed to read an archive.

const MIB: usize = 1 << 20;

/// The last resort, which cannot fail.
pub const STORE: &str = "store";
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

/// A specialist whose library may fail to reproduce a file checks its own work, unless the host
/// does. `--no-verify` must not make such a file unreadable.
pub fn when_unverified(spec: &str) -> String {
    spec.replace("verify=0", "verify=1")
}

/// The longest block for a plugin that wants whole files.
pub const PLUGIN_FILE_LEN: usize = 64 * MIB;

pub struct Level {
    /// Larger blocks compress better and take more memory; damage to one costs more files.
    pub block_len: usize,
    /// A small input is cut into two blocks, to use two cores, unless they would be shorter than
    /// this.
    pub min_block_len: usize,
    /// Thousandths by which a pipeline must be smaller for each doubling of its declared time.
    pub margin: u64,
    /// Pipelines for any data.
    pub general: &'static [&'static str],
    /// Pipelines for the data that they recognise, most particular first. A transform's output stands trial again.
    pub specialists: &'static [Specialist],
    /// For the tables of entries. The format allows only what a minimal reader has.
    pub tables: &'static str,
}

/// A pipeline, and the longest block of the files that it recognises.
pub type Specialist = (&'static str, usize);

/// Sound and images gain nothing from long blocks, so theirs are short enough to share the cores.
const MEDIA: usize = 8 * MIB;
/// A JPEG file cannot be cut.
const JPEG: Specialist = ("jpeg:verify=0", 64 * MIB);

const fn specialists(
    audio: &'static str,
    image: &'static str,
    deflate: usize,
    code: usize,
) -> [Specialist; 7] {
    [
        (audio, MEDIA),
        (image, MEDIA),
        JPEG,
        ("deflate", deflate),
        ("x86", code),
        ("arm64", code),
        ("records", code),
    ]
}

const FAST_MEDIA: [Specialist; 2] = [("audio:effort=1", MEDIA), ("image:effort=1", MEDIA)];

pub static LEVELS: [Level; 10] = [
    Level {
        block_len: 4 * MIB,
        min_block_len: MIB,
        margin: 0,
        general: &[],
        specialists: &[],
        tables: "lzma:level=0",
    },
    Level {
        block_len: 8 * MIB,
        min_block_len: MIB,
        margin: 30,
        general: &["zstd:level=3"],
        specialists: &[],
        tables: "lzma:level=0",
    },
    Level {
        block_len: 16 * MIB,
        min_block_len: 2 * MIB,
        margin: 20,
        general: &["zstd:level=7,long=1"],
        specialists: &FAST_MEDIA,
        tables: "lzma:level=1",
    },
    Level {
        block_len: 24 * MIB,
        min_block_len: 4 * MIB,
        margin: 15,
        general: &["lzma:level=3", "bsort:effort=1"],
        specialists: &[
            FAST_MEDIA[0],
            FAST_MEDIA[1],
            ("x86", 24 * MIB),
            ("arm64", 24 * MIB),
            ("records", 24 * MIB),
        ],
        tables: "lzma:level=6",
    },
    Level {
        block_len: 24 * MIB,
        min_block_len: 4 * MIB,
        margin: 15,
        general: &["lzma:level=3", "bsort:effort=1"],
        specialists: &specialists("audio:effort=1", "image:effort=1", 4 * MIB, 24 * MIB),
        tables: "lzma:level=6",
    },
    Level {
        block_len: 32 * MIB,
        min_block_len: 8 * MIB,
        margin: 8,
        general: &["lzma:level=6", "bsort:effort=2"],
        specialists: &specialists("audio:effort=2", "image:effort=2", 6 * MIB, 32 * MIB),
        tables: "lzma:level=6",
    },
    Level {
        block_len: 48 * MIB,
        min_block_len: 16 * MIB,
        margin: 4,
        general: &["lzma:level=9", "bsort:effort=3"],
        specialists: &specialists("audio:effort=3", "image:effort=3", 8 * MIB, 48 * MIB),
        tables: "lzma:level=9",
    },
    Level {
        block_len: 48 * MIB,
        min_block_len: 16 * MIB,
        margin: 2,
        general: &["bsort:effort=3", "cm:effort=1"],
        specialists: &specialists("audio:effort=3", "image:effort=3", 8 * MIB, 48 * MIB),
        tables: "lzma:level=9",
    },
    Level {
        block_len: 64 * MIB,
        min_block_len: 16 * MIB,
        margin: 1,
        general: &["bsort:effort=3", "cm:effort=2"],
        specialists: &specialists("audio:effort=4", "image:effort=4", 8 * MIB, 64 * MIB),
        tables: "lzma:level=9",
    },
    Level {
        block_len: 64 * MIB,
        min_block_len: 16 * MIB,
        margin: 0,
        general: &["bsort:effort=3", "cm:effort=3"],
        specialists: &specialists("audio:effort=4", "image:effort=4", 8 * MIB, 64 * MIB),
        tables: "lzma:level=9",
    },
];

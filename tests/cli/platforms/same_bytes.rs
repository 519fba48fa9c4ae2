//! One tree gives the same blocks on every system.
//!
//! `fixtures/same-blocks.txt` has their hashes. What an encoder chooses may change, and then that
//! file takes what this test prints on x86-64 Linux.

use arc_format::RecordKind;

use crate::support::{Sandbox, compat_files, data, forge, repository};

/// Fixtures whose files reach the specialists.
const FIXTURES: [&str; 18] = [
    "arm64.arm64",
    "arrays-store.grids",
    "audio-effort-1.floats",
    "audio-effort-1.sounds",
    "columns-effort-1.structured",
    "deflate.streams",
    "flac-effort-1.flacs",
    "gif.gifs",
    "image-effort-1.pictures",
    "jpeg.jpegs",
    "mp3-effort-1.mp3",
    "records.tables",
    "sqlite-effort-2.databases",
    "tar.archives",
    "tiff.packed-tiffs",
    "vorbis-effort-1.vorbis",
    "weights.tensors",
    "x86.x86",
];

fn tree_of_all_kinds() -> Sandbox {
    let (sandbox, kept) = (Sandbox::new(), compat_files());
    for name in FIXTURES {
        let fixture = kept.iter().find(|path| path.ends_with(format!("{name}.arc"))).unwrap();
        std::fs::copy(fixture, sandbox.path("fixture.arc")).unwrap();
        sandbox.arc(&format!("extract fixture.arc -C in/{name}")).ok();
    }
    // Systems list these in different orders.
    for (seed, name) in (0..).zip(["B.txt", "a.txt", "_c.txt", "a/z.txt", "a-b.txt", "Z.TXT"]) {
        sandbox.write(format!("in/{name}"), data::text(seed, 30_000));
    }
    sandbox.write("in/twice", data::noise(1, 100_000).repeat(2));
    sandbox.write("in/sound", data::wav(20_000));
    sandbox.write("in/picture", data::ppm(150, 100));
    sandbox.write("in/records", data::records(5000));
    sandbox
}

/// The hash of the blocks of `a.arc`, without the tables, whose modes and owners differ.
fn hash_of_blocks(sandbox: &Sandbox) -> String {
    let mut hasher = blake3::Hasher::new();
    for (header, payload) in forge::records(&sandbox.read("a.arc")) {
        if header.kind == RecordKind::DATA {
            hasher.update(&payload);
        }
    }
    hasher.finalize().to_hex()[..16].into()
}

#[test]
fn the_same_tree_gives_the_same_blocks_on_every_system() {
    let sandbox = tree_of_all_kinds();
    // Some codecs win no trial on so little data.
    let choices = [
        "-l 1",
        "-l 3",
        "-l 5",
        "-l 9",
        "-l 1 --codec mp3",
        "-l 1 --codec vorbis",
        "-l 1 --codec rolz",
    ];
    let (mut hashes, mut pipelines) = (String::new(), String::new());
    for choice in choices {
        sandbox.arc(&format!("create -f a.arc in {choice} --mtime 2020-01-01")).ok();
        hashes += &format!("{} {choice}\n", hash_of_blocks(&sandbox));
        pipelines += &sandbox.arc("info a.arc").ok().text();
    }
    let kept = std::fs::read_to_string(repository().join("fixtures/same-blocks.txt")).unwrap();
    assert!(hashes.lines().eq(kept.lines()), "the hashes are\n{hashes}and not\n{kept}");
    for codec in ["audio", "columns", "deflate", "flac", "image", "jpeg", "mp3", "rolz", "vorbis"] {
        assert!(pipelines.contains(codec), "no {codec} in\n{pipelines}");
    }
}

//! One tree gives the same blocks on every system.
//!
//! `ARC_REFERENCE` names the `arc` to compare with, such as the native build when these tests run under
//! Wine or qemu. Without it, the binary under test is compared with itself on one thread.

use arc_format::RecordKind;

use crate::support::{Sandbox, compat_files, data, forge};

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

fn create_with_reference(sandbox: &Sandbox, archive: &str, arguments: &str) {
    let line = format!("create -j 1 {archive} {arguments}");
    if let Some(reference) = std::env::var_os("ARC_REFERENCE") {
        sandbox.on_host(sandbox.command(reference).args(line.split(' ')));
    } else {
        sandbox.arc(&line).ok();
    }
}

#[test]
fn the_same_tree_gives_the_same_blocks_as_the_reference() {
    let sandbox = tree_of_all_kinds();
    let blocks = |archive: &str| -> Vec<_> {
        let records = forge::records(&sandbox.read(archive)).into_iter();
        let blocks = records.filter(|(header, _)| header.kind == RecordKind::DATA);
        blocks.map(|(_, payload)| blake3::hash(&payload)).collect()
    };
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
    let mut pipelines = String::new();
    for (index, choice) in choices.into_iter().enumerate() {
        let (arguments, theirs) =
            (format!("in {choice} --mtime 2020-01-01"), format!("{index}.arc"));
        create_with_reference(&sandbox, &theirs, &arguments);
        sandbox.arc(&format!("create -f ours.arc -j 3 {arguments}")).ok();
        assert_eq!(blocks("ours.arc"), blocks(&theirs), "{choice}");
        pipelines += &sandbox.arc("info ours.arc").ok().text();
    }
    for codec in ["audio", "columns", "deflate", "flac", "image", "jpeg", "mp3", "rolz", "vorbis"] {
        assert!(pipelines.contains(codec), "no {codec} in\n{pipelines}");
    }
}

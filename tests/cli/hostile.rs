//! Archives with correct checksums and bad intentions, or from the future.

use arc_format::{Body, Content, Extent, Kind, RecordHeader, RecordKind};

use crate::support::forge::{CONTENT, Forge, entry, file};
use crate::support::{Run, Sandbox, tree};

/// Tests `a.arc` in 256 MiB, to which Unix can hold a process. An emulator needs more itself.
fn test_in_little_memory(sandbox: &Sandbox) -> Run {
    #[cfg(unix)]
    if !crate::support::is_emulated() {
        return sandbox.shell("ulimit -v 262144; $ARC test a.arc");
    }
    sandbox.arc("test a.arc --memory 256MiB")
}

#[test]
fn a_newer_version_or_feature_is_named_and_optional_records_are_skipped() {
    let (sandbox, mut forge) = (Sandbox::new(), Forge::new(vec![file("file")]));
    for (at, message) in [(8, "format version 65"), (12, "required feature 6")] {
        let mut archive = forge.bytes();
        archive[at] |= 64;
        let crc = crc32fast::hash(&archive[..16]);
        archive[16..20].copy_from_slice(&crc.to_le_bytes());
        sandbox.write("a.arc", archive);
        sandbox.arc("list a.arc").exits(2).says(message).says("upgrade");
    }
    forge.stranger = Some(false);
    sandbox.write("a.arc", forge.bytes());
    sandbox.arc("test a.arc").ok();
    forge.stranger = Some(true);
    sandbox.write("a.arc", forge.bytes());
    sandbox.arc("test a.arc").exits(2).says("type 200").says("upgrade");
    sandbox.arc("extract a.arc").exits(2).says("type 200");

    forge.stranger = None;
    forge.block.root.version = 2;
    sandbox.write("a.arc", forge.bytes());
    sandbox.arc("extract a.arc").exits(1).says("\"store\" (version 2)").says("upgrade");
}

#[test]
#[cfg(unix)]
fn nothing_outside_the_destination_is_touched() {
    use std::os::unix::fs::symlink;
    let sandbox = Sandbox::new();
    sandbox.write("outside/victim", "untouched");
    let outside = sandbox.path("outside").into_os_string().into_string().unwrap();
    let link = |path, target: &str| entry(path, Kind::Symlink(target.as_bytes().into()));
    let attacks = [
        vec![file(&format!("{outside}/new")), entry(&outside, Kind::Directory)],
        vec![
            file("../outside/new"),
            file("a/../../outside/victim"),
            entry("..", Kind::Directory),
            file(""),
            file("a//b"),
        ],
        vec![
            link("door", &outside),
            file("door/new"),
            file("door/victim"),
            entry("door/sub", Kind::Directory),
        ],
        vec![link("same", "../outside/victim"), file("same")],
        vec![link("same", "../outside"), entry("same", Kind::Directory), file("same/new")],
        vec![link("x/door", "../outside"), entry("y/door", Kind::Directory), file("y/door/new")],
        vec![file("left/new"), file("left/victim"), entry("left/victim2", Kind::Fifo)],
        vec![entry("left", Kind::Directory), file("left-file")],
    ];
    let before = tree::snapshot(outside.as_ref());
    for (index, attack) in attacks.into_iter().enumerate() {
        sandbox.write("a.arc", Forge::new(attack).bytes());
        for (way, options) in ["", "-f", "-f --strip-components 1"].into_iter().enumerate() {
            let out = format!("out-{index}-{way}");
            sandbox.write(format!("{out}/placeholder"), "");
            symlink("../outside", sandbox.path(&out).join("left")).unwrap();
            symlink("../outside/victim", sandbox.path(&out).join("left-file")).unwrap();
            let run = sandbox.arc(&format!("extract a.arc -C {out} {options}"));
            assert!(run.code == Some(1) || run.code == Some(0) && index > 1, "{}", run.stderr);
            assert_eq!(tree::snapshot(outside.as_ref()), before, "attack {index} with {options:?}");
        }
    }
}

#[test]
fn an_entry_that_lies_about_its_content_gives_no_file() {
    let sandbox = Sandbox::new();
    let lie = |name, block, len, crc| {
        entry(
            name,
            Kind::File(Content {
                extents: vec![Extent { block, offset: 0, len }],
                crc,
                lossy: false,
            }),
        )
    };
    let lies = vec![
        lie("crc", 1, 6, 0),
        lie("beyond", 1, 7, 0),
        lie("absent", 2, 6, 0),
        lie("hole", 0, 1 << 62, 1),
        file("honest"),
    ];
    sandbox.write("a.arc", Forge::new(lies).bytes());
    sandbox
        .arc("extract a.arc -C out")
        .exits(1)
        .says("crc")
        .says("beyond")
        .says("absent")
        .says("hole");
    assert_eq!(tree::snapshot(&sandbox.path("out")).len(), 2);
    assert_eq!(sandbox.read("out/honest"), CONTENT);
}

#[test]
fn sizes_and_counts_beyond_the_limits_are_refused_in_little_memory() {
    let sandbox = Sandbox::new();
    let bends: [fn(&mut Forge); 7] = [
        |forge| forge.block.root.decoded_len = 1 << 50,
        |forge| forge.block.root.decoded_len = 1 << 32,
        |forge| forge.block.decode_memory = 1 << 50,
        |forge| forge.entries = 1 << 50,
        |forge| drop(forge.table.splice(1..2, [253, 0, 0, 0, 0, 0, 1, 0, 0])),
        |forge| {
            (0..100)
                .for_each(|_| forge.block.root.body = Body::Parts(vec![forge.block.root.clone()]))
        },
        |forge| *forge = Forge::new(vec![file(&"x".repeat(1 << 20))]),
    ];
    let bent = bends.map(|bend| {
        let mut forge = Forge::new(vec![file("file")]);
        bend(&mut forge);
        forge.bytes()
    });
    let mut long_record = Forge::new(vec![file("file")]).bytes();
    let header = RecordHeader { len: u32::MAX, ..RecordHeader::new(RecordKind::DATA, 0, 1) };
    long_record[20..][..RecordHeader::LEN].copy_from_slice(&header.to_bytes());
    for archive in bent.into_iter().chain([long_record]) {
        sandbox.write("a.arc", archive);
        test_in_little_memory(&sandbox).fails().says("beyond the limit");
    }
}

#[test]
fn absurd_parameters_are_refused_by_every_codec_in_little_memory() {
    let sandbox = Sandbox::new();
    for codec in sandbox.arc("codecs --json").ok().json() {
        for (params, len) in [
            (vec![0xff; 64], 6),
            ([0x7f, 0xff, 0xff, 0xff].repeat(9), 1 << 20),
            (vec![30; 9], 255 << 20),
        ] {
            let mut forge = Forge::new(vec![file("file")]);
            let root = &mut forge.block.root;
            (root.codec, root.params, root.decoded_len) =
                (codec["name"].as_str().unwrap().to_owned().into(), params.into(), len);
            forge.block.hash[0] ^= 1;
            sandbox.write("a.arc", forge.bytes());
            let run = test_in_little_memory(&sandbox);
            assert!(!run.exits(1).stderr.contains("panicked"), "{}", run.stderr);
        }
    }
}

//! Damaged and cut-off archives.

use std::collections::BTreeSet;
use std::fs;

use arc_format::RecordKind;

use crate::support::forge::spans;
use crate::support::{Run, Sandbox, data, thinned, tree};

const FILES: [&str; 3] = ["in/a", "in/b", "in/c"];

/// An archive with a block for each of the files, in their order.
fn small_archive() -> (Sandbox, Vec<u8>) {
    let sandbox = Sandbox::new();
    (1..).zip(FILES).for_each(|(seed, name)| sandbox.write(name, data::text(seed, 20).repeat(4)));
    sandbox.arc("create -l 1 --no-solid a.arc in").ok();
    let archive = sandbox.read("a.arc");
    (sandbox, archive)
}

/// Extracts `archive`, checks that whatever came out is right, and says which files did.
fn salvage(sandbox: &Sandbox, archive: &[u8]) -> (Run, BTreeSet<&'static str>) {
    sandbox.write("bad.arc", archive);
    let _ = fs::remove_dir_all(sandbox.path("out"));
    let run = sandbox.arc("extract bad.arc -C out");
    let restored: BTreeSet<_> =
        FILES.into_iter().filter(|name| sandbox.exists(format!("out/{name}"))).collect();
    assert!(restored.iter().all(|name| sandbox.read(name) == sandbox.read(format!("out/{name}"))));
    assert_eq!(fs::read_dir(sandbox.path("out/in")).map_or(0, Iterator::count), restored.len());
    (run, restored)
}

#[test]
fn any_changed_byte_is_detected_and_costs_only_its_own_block() {
    let (sandbox, archive) = small_archive();
    let blocks = spans(&archive, RecordKind::DATA);
    for at in thinned(0..archive.len()) {
        let mut damaged = archive.clone();
        damaged[at] ^= 1 << (at % 8);
        let (run, restored) = salvage(&sandbox, &damaged);
        sandbox.arc("test bad.arc").exits(1);
        for (name, block) in FILES.iter().zip(&blocks) {
            assert_eq!(restored.contains(name), !block.contains(&at), "byte {at}: {}", run.stderr);
            if block.contains(&at) {
                run.exits(1).says(name);
            }
        }
    }
}

#[test]
fn a_cut_at_any_length_is_reported_and_every_whole_block_comes_back() {
    let (sandbox, archive) = small_archive();
    let blocks = spans(&archive, RecordKind::DATA);
    for len in thinned(1..archive.len()) {
        let (run, restored) = salvage(&sandbox, &archive[..len]);
        run.fails().says(" cut ");
        sandbox.arc("test bad.arc").fails();
        let whole = FILES
            .into_iter()
            .zip(&blocks)
            .filter(|(_, block)| block.end <= len)
            .map(|(name, _)| name);
        assert_eq!(restored, whole.collect(), "cut at {len}");
    }
}

#[test]
fn an_overwritten_index_is_rebuilt_with_all_metadata() {
    let (sandbox, mut archive) = small_archive();
    let index = spans(&archive, RecordKind::INDEX)[0].start;
    archive[index..].fill(0x55);
    salvage(&sandbox, &archive).0.exits(1).says("damaged");
    tree::assert_same(&sandbox.path("in"), &sandbox.path("out/in"));
    assert_eq!(sandbox.arc("list bad.arc").exits(1).lines().len(), 4);
}

#[test]
fn bytes_lost_from_the_middle_or_put_into_it_cost_only_that_block() {
    let (sandbox, archive) = small_archive();
    let (before, after) = archive.split_at(spans(&archive, RecordKind::DATA)[1].start + 50);
    for damaged in [[before, &after[9..]].concat(), [before, b"nine more", after].concat()] {
        let (run, restored) = salvage(&sandbox, &damaged);
        run.exits(1).says("in/b");
        assert_eq!(restored, ["in/a", "in/c"].into());
    }
}

#[test]
fn a_large_file_with_one_bad_block_leaves_nothing_behind() {
    let sandbox = Sandbox::new();
    sandbox.write("in/a", data::noise(1, 10 << 20));
    let mut archive = sandbox.arc("create -l 0 - in").ok().stdout.clone();
    archive[5 << 20] ^= 1;
    let (run, restored) = salvage(&sandbox, &archive);
    run.exits(1).says("in/a");
    assert!(restored.is_empty());
    let partial = sandbox.arc("cat bad.arc in/a");
    assert!(sandbox.read("in/a").starts_with(&partial.exits(2).stdout));
}

#[test]
fn extracting_one_file_reads_only_its_blocks() {
    let (sandbox, mut archive) = small_archive();
    for block in &spans(&archive, RecordKind::DATA)[..2] {
        archive[block.clone()].fill(0);
    }
    sandbox.write("bad.arc", archive);
    sandbox.arc("extract bad.arc in/c -C out").ok();
    assert_eq!(sandbox.arc("cat bad.arc in/c").ok().stdout, sandbox.read("in/c"));
}

#[test]
fn a_damaged_commit_costs_no_generation() {
    let (sandbox, _) = small_archive();
    sandbox.write("in/b", "the second version");
    sandbox.arc("add a.arc in").ok();
    let archive = sandbox.read("a.arc");
    for commit in spans(&archive, RecordKind::COMMIT) {
        for at in [commit.start, commit.end - 5] {
            let mut damaged = archive.clone();
            damaged[at] ^= 1;
            assert_eq!(salvage(&sandbox, &damaged).1.len(), 3);
            sandbox.arc("test bad.arc").exits(1);
        }
    }
}

#[test]
fn salvage_does_not_enter_an_archive_that_is_stored_inside() {
    let (sandbox, inner) = small_archive();
    sandbox.write("outer/inner.arc", &inner);
    sandbox.write("outer/other", "the outer archive's own");
    sandbox.arc("create -l 0 --no-solid nested.arc outer").ok();
    let archive = sandbox.read("nested.arc");
    let block =
        spans(&archive, RecordKind::DATA).into_iter().max_by_key(|span| span.len()).unwrap();
    let headless =
        [&archive[..block.start], &[0; 40], &archive[block.start + 40..archive.len() - 1]].concat();
    for damaged in [&headless[..], &archive[..block.end - 4], &headless[block.start..]] {
        let (run, restored) = salvage(&sandbox, damaged);
        run.fails();
        assert!(restored.is_empty() && !sandbox.exists("out/in"));
    }
}

#[test]
fn other_files_are_told_for_what_they_are() {
    let (sandbox, archive) = small_archive();
    let tar = [&[b'x'; 257][..], b"ustar\0", &[0; 249], &archive].concat();
    let cases: [(&[u8], &str); 7] = [
        (b"", "empty"),
        (b"PK\x03\x04\x14\0", "zip"),
        (b"\x1f\x8b\x08\0", "gzip"),
        (&tar, "tar"),
        (b"ArC\x01\0\0\x06\x07", "FreeArc"),
        (b"\x1a\x08README.TXT\0", "SEA ARC"),
        (b"Dear diary, this is not an archive at all.", "not an arc archive"),
    ];
    for (bytes, name) in cases {
        sandbox.write("bad.arc", bytes);
        sandbox.arc("list bad.arc").exits(2).says("bad.arc").says(name);
    }
    sandbox.arc("list in").exits(2).says("folder");
    for (tail, message) in
        [(&b"junk"[..], "4 bytes after the end"), (&archive, "another archive follows")]
    {
        let (run, restored) = salvage(&sandbox, &[&archive, tail].concat());
        run.exits(1).says(message);
        assert_eq!(restored.len(), 3);
    }
}

//! `add` stores only the bytes that no earlier generation has.

use std::fs;

use arc_format::{Header, RecordKind};

use crate::support::{Sandbox, data, forge, repository, tree};

/// Adds `in` with these options, sees that it comes back, and gives the bytes that it took.
fn growth(sandbox: &Sandbox, options: &str) -> u64 {
    let before = sandbox.len("a.arc");
    sandbox.arc(&format!("add -l 1 a.arc in {options}")).ok();
    let _ = fs::remove_dir_all(sandbox.path("out"));
    sandbox.arc("extract a.arc -C out").ok();
    tree::assert_same(&sandbox.path("in"), &sandbox.path("out/in"));
    sandbox.len("a.arc") - before
}

/// Replaces a few bytes by a few others, in `count` places.
fn edited(mut bytes: Vec<u8>, seed: u64, count: usize) -> Vec<u8> {
    let mut rng = fastrand::Rng::with_seed(seed);
    for _ in 0..count {
        let at = rng.usize(..bytes.len() - 20);
        bytes.splice(at..at + rng.usize(..20), data::noise(rng.u64(..), rng.usize(1..20)));
    }
    bytes
}

#[test]
fn edits_cost_little_more_than_their_bytes() {
    for (len, options) in
        [(20_000, ""), (600_000, "--no-solid"), (600_000, "--reread"), (9_000_000, "")]
    {
        let (sandbox, mut bytes) = (Sandbox::new(), data::noise(1, len));
        sandbox.write("in/file", &bytes);
        sandbox.arc("create -l 1 a.arc in").ok();
        for seed in 0..2 {
            bytes = edited(bytes, seed, 20);
            sandbox.write("in/file", &bytes);
            let growth = growth(&sandbox, options);
            assert!(growth < 4000, "{growth} bytes for {len}");
        }
    }
}

#[test]
fn stretches_of_a_file_that_is_long_gone_are_found_in_a_new_one() {
    for old in [data::noise(1, 3_000_000), data::text(1, 3_000_000)] {
        let sandbox = Sandbox::new();
        sandbox.write("in/old", &old);
        sandbox.arc("create -l 1 a.arc in").ok();
        fs::remove_file(sandbox.path("in/old")).unwrap();
        sandbox.write("in/other", "other");
        growth(&sandbox, "");
        sandbox.write(
            "in/new",
            [b"start", &old[1_700_001..2_900_000], b"middle", &old[33..1_000_000]].concat(),
        );
        let growth = growth(&sandbox, "");
        assert!(growth < 2000, "{growth}");
    }
}

/// Some megabytes that compress far too well for a row on each chunk.
fn numbered_lines() -> Vec<u8> {
    let line = |number: u32| format!("{number:09} and then much the same on every line\n");
    (0..200_000).map(line).collect::<String>().into()
}

/// Makes each block of `a.arc` fail to decode, though its record is sound.
fn spoil_blocks(sandbox: &Sandbox, but_the_first: usize) {
    let archive = sandbox.read("a.arc");
    let mut records = forge::records(&archive);
    let blocks = records.iter_mut().filter(|it| it.0.kind == RecordKind::DATA);
    blocks.skip(but_the_first).for_each(|block| block.1[0] ^= 1);
    sandbox.write("a.arc", forge::assemble(Header { encrypted: false }, records));
}

#[test]
fn copies_and_touched_files_are_found_without_decoding() {
    let sandbox = Sandbox::new();
    sandbox.write("in/noise", data::noise(1, 5_000_000));
    sandbox.write("in/small", data::noise(2, 40_000));
    sandbox.write("in/text", data::text(3, 700_000));
    sandbox.write("in/lines", numbered_lines());
    sandbox.arc("create -l 1 --no-solid a.arc in").ok();
    sandbox.arc("add a.arc in").ok();
    spoil_blocks(&sandbox, 0);

    let before = sandbox.len("a.arc");
    for name in ["noise", "small", "text", "lines"] {
        let bytes = sandbox.read(format!("in/{name}"));
        sandbox.write(format!("in/{name}"), &bytes);
        sandbox.write(format!("in/moved/{name}.copy"), &bytes);
    }
    sandbox.arc("add -l 1 a.arc in").ok().never_says("damaged");
    assert!(sandbox.len("a.arc") < before + 3000);
    sandbox.arc("add -l 1 --reread a.arc in").ok().says("stored afresh");
    sandbox.round_trip_of("a.arc");
}

#[test]
fn an_edit_of_compressible_data_decodes_only_its_own_block() {
    let bytes = numbered_lines();
    let sandbox = Sandbox::new();
    sandbox.write("in/old", &bytes);
    sandbox.arc("create -l 1 --block-size 2M a.arc in").ok();
    sandbox.arc("add a.arc in").ok();
    // The comparison looks a little beyond the edited block.
    spoil_blocks(&sandbox, 2);

    let before = sandbox.len("a.arc");
    sandbox.write("in/new", [&bytes[..1000], b"an edit", &bytes[1000..]].concat());
    sandbox.arc("add -l 1 a.arc in").ok().never_says("damaged");
    assert!(sandbox.len("a.arc") < before + 2000);
}

#[test]
fn nothing_new_comes_to_rest_on_a_block_that_has_rotted() {
    let (sandbox, bytes) = (Sandbox::new(), data::noise(1, 900_000));
    sandbox.write("in/old", &bytes);
    sandbox.arc("create -l 0 a.arc in").ok();
    let mut archive = sandbox.read("a.arc");
    archive[400_000] ^= 1;
    sandbox.write("a.arc", archive);
    fs::remove_file(sandbox.path("in/old")).unwrap();
    sandbox.write("in/new", [b"moved", &bytes[..]].concat());
    sandbox.arc("add -l 0 a.arc in").ok().says("stored afresh");
    sandbox.round_trip_of("a.arc");
}

#[test]
fn a_renamed_folder_of_edited_files_is_matched_with_the_old_one() {
    let sandbox = Sandbox::new();
    for index in 0..30 {
        sandbox.write(format!("in/v1/part-{index}/main"), data::noise(index, 9000));
    }
    sandbox.arc("create -l 1 a.arc in").ok();
    fs::remove_dir_all(sandbox.path("in/v1")).unwrap();
    for index in 0..30 {
        sandbox
            .write(format!("in/v2/part-{index}/main"), edited(data::noise(index, 9000), index, 2));
    }
    let growth = growth(&sandbox, "");
    assert!(growth < 12_000, "{growth}");
}

#[test]
#[cfg(unix)]
fn holes_stay_holes_around_an_edit() {
    let sandbox = Sandbox::new();
    sandbox.write("noise", data::noise(1, 400_000));
    let put = |what: &str, at: u32| {
        format!("dd if={what} of=in/disk bs=1k seek={at} conv=notrunc status=none")
    };
    sandbox.shell(&format!("mkdir in; truncate -s 30M in/disk; {}", put("noise", 9000))).ok();
    sandbox.arc("create -l 1 a.arc in").ok();
    sandbox.write("edit", "edit");
    sandbox.shell(&put("edit", 9100)).ok();
    assert!(growth(&sandbox, "") < 2000);
    let status = fs::metadata(sandbox.path("out/in/disk")).unwrap();
    assert!(std::os::unix::fs::MetadataExt::blocks(&status) < 4000);
}

#[test]
fn blocks_without_an_index_get_one_from_the_first_add_that_needs_it() {
    let (sandbox, bytes) = (Sandbox::new(), data::noise(1, 900_000));
    sandbox.write("in/small", "small");
    sandbox.arc("create -l 0 a.arc in").ok();
    sandbox.write("in/old", &bytes);
    sandbox.arc("add -l 0 a.arc in").ok();
    let archive = sandbox.read("a.arc");
    sandbox.write("a.arc", &archive[..forge::spans(&archive, RecordKind::CHUNKS)[0].start]);
    fs::remove_file(sandbox.path("in/old")).unwrap();
    for name in ["first", "second"] {
        sandbox.write(format!("in/{name}"), [name.as_bytes(), &bytes[..]].concat());
        assert!(growth(&sandbox, "") < 2500);
        assert_eq!(forge::spans(&sandbox.read("a.arc"), RecordKind::CHUNKS).len(), 1);
    }
}

#[test]
fn the_latest_generation_never_needs_many_more_blocks_than_it_fills() {
    const LEN: usize = 50_000;
    let (sandbox, mut rng) = (Sandbox::new(), fastrand::Rng::with_seed(1));
    let mut write = |index: Option<usize>| {
        let index = index.unwrap_or_else(|| rng.usize(..60));
        sandbox.write(format!("in/{index}"), data::noise(rng.u64(..), LEN));
    };
    (0..60).for_each(|index| write(Some(index)));
    sandbox.arc("create -l 0 a.arc in").ok();
    for _ in 0..30 {
        (0..8).for_each(|_| write(None));
        sandbox.arc("add -l 0 a.arc in").ok();
    }
    sandbox.round_trip_of("a.arc");

    // A block is needed if the files suffer when it is damaged.
    let (archive, mut needed) = (sandbox.read("a.arc"), 0);
    for span in forge::spans(&archive, RecordKind::DATA) {
        let mut damaged = archive.clone();
        damaged[span.end - 1] ^= 1;
        sandbox.write("damaged.arc", damaged);
        if sandbox.arc("extract -f damaged.arc -C out").code != Some(0) {
            needed += span.len();
        }
    }
    assert!((60 * LEN..2 * 60 * LEN).contains(&needed), "{needed}");
}

#[test]
fn an_archive_of_the_first_release_is_added_to_pruned_and_merged() {
    let sandbox = Sandbox::new();
    fs::copy(
        repository().join("fixtures/compat/v1/container-generations.arc"),
        sandbox.path("a.arc"),
    )
    .unwrap();
    sandbox.arc("merge merged.arc a.arc").ok();
    assert_eq!(sandbox.listed("merged.arc"), sandbox.listed("a.arc"));
    sandbox.write("in/new", data::noise(1, 300_000));
    sandbox.arc("add a.arc in").ok();
    sandbox.arc("extract a.arc -C before").ok();
    sandbox.arc("prune --keep-last 1 a.arc").ok();
    sandbox.arc("extract a.arc -C after").ok();
    crate::support::tree::assert_same(&sandbox.path("before/in"), &sandbox.path("after/in"));
    sandbox.arc("test a.arc --against before").ok();
}

#[test]
fn a_file_that_is_edited_every_day_does_not_cost_ever_more() {
    let (sandbox, mut bytes) = (Sandbox::new(), data::text(1, 200_000));
    sandbox.write("in/file", &bytes);
    sandbox.arc("create -l 1 a.arc in").ok();
    let mut sizes = vec![sandbox.len("a.arc")];
    for day in 0..60 {
        bytes = edited(bytes, day, 30);
        sandbox.write("in/file", &bytes);
        sandbox.arc("add -l 1 a.arc in").ok();
        sizes.push(sandbox.len("a.arc"));
    }
    sandbox.round_trip_of("a.arc");
    let costs: Vec<u64> = sizes.array_windows().map(|[before, after]| after - before).collect();
    assert!(costs[30..].iter().min() < Some(&(2 * costs[1])), "{costs:?}");
    assert!(sizes[60] < 20 * sizes[0], "{costs:?}");
}

//! Inputs that are cut off, corrupt or hostile never pass as whole.

use super::tar::{self, BLOCK, Member, file, pax};
use super::{PACKINGS, packed, zip};
use crate::support::{Sandbox, data, thinned};

fn small_tar() -> Vec<u8> {
    tar::of(&[pax(&["mtime=1.5"]), file("a", data::text(1, 700)), file("b", ""), file("c", "3")])
}

fn small_zip() -> Vec<u8> {
    let inner = zip::of(&[zip::stored("inner", "x")]);
    zip::of(&[zip::deflated("a", data::text(1, 300)), zip::stored("b.zip", inner)])
}

#[test]
fn an_input_that_is_cut_off_anywhere_says_so() {
    let (sandbox, tar) = (Sandbox::new(), small_tar());
    for len in (BLOCK..tar.len()).step_by(BLOCK / 2) {
        sandbox.import(&tar[..len], "").fails().says("cut off");
        sandbox.arc_fed("import -l 0 - -", &tar[..len]).fails().says("cut off");
    }
    for input in PACKINGS.map(|packing| packed(packing, &tar)).into_iter().chain([small_zip()]) {
        for len in (10..input.len()).rev().step_by(37) {
            sandbox.import(&input[..len], "").exits(2).says("cut off");
            assert_eq!(sandbox.names("."), ["input"]);
        }
    }
}

#[test]
fn a_tar_without_its_end_or_with_something_after_it_is_imported_with_an_error() {
    let (sandbox, tar) = (Sandbox::new(), tar::of(&[file("a", "1")]));
    let mut inputs = vec![tar[..2 * BLOCK].to_vec(), [&tar[..], b"garbage"].concat()];
    inputs.extend(PACKINGS.map(|packing| [&packed(packing, &tar)[..], b"garbage"].concat()));
    inputs.push([&zip::of(&[zip::stored("a", "1")])[..], b"garbage"].concat());
    for input in inputs {
        sandbox.import(&input, "").exits(1).says("input may not be imported whole");
        sandbox.holds(&[("a", "1")]);
    }
}

#[test]
fn zeros_in_place_of_members_are_no_end() {
    let sandbox = Sandbox::new();
    for blocks in [2..3, 5..6, 0..2, 0..4, 5..7] {
        let mut tar = small_tar();
        tar[blocks.start * BLOCK..blocks.end * BLOCK].fill(0);
        sandbox.import(&tar, "").fails();
    }
}

#[test]
fn a_changed_byte_fails_the_import_or_changes_no_file() {
    let (sandbox, mut random) = (Sandbox::new(), fastrand::Rng::with_seed(1));
    for input in PACKINGS.map(|it| packed(it, &small_tar())).into_iter().chain([small_zip()]) {
        sandbox.import(&input, "").ok();
        let expected = sandbox.files("a.arc");
        for _ in thinned(0..30) {
            let (mut changed, at) = (input.clone(), random.usize(..input.len()));
            changed[at] ^= 1 << random.u8(..8);
            match sandbox.import(&changed, "").code {
                Some(0) => assert_eq!(sandbox.files("a.arc"), expected, "byte {at}"),
                Some(1) => assert!(sandbox.exists("a.arc")),
                code => assert_eq!((code, sandbox.exists("a.arc")), (Some(2), false), "byte {at}"),
            }
        }
    }
    let mut tar = small_tar();
    tar[2 * BLOCK] ^= 1;
    sandbox.import(&tar, "").exits(2).says("the header at byte 1024 of the tar is damaged");
}

#[test]
fn mutated_inputs_with_right_checksums_give_a_sound_archive_or_none() {
    let (sandbox, mut random) = (Sandbox::new(), fastrand::Rng::with_seed(2));
    let rounds = std::env::var("ARC_MUTATIONS").map_or(70, |rounds| rounds.parse().unwrap());
    sandbox.import(&tar::everything(), "").ok();
    sandbox.arc("export a.arc -o a.zip").exits(1);
    for input in [tar::everything(), tar::of(&tar::sparse_forms()), sandbox.read("a.zip")] {
        let headers: Vec<_> = (0..input.len() / BLOCK)
            .map(|block| block * BLOCK)
            .filter(|at| input[at + tar::MAGIC..].starts_with(b"ustar"))
            .collect();
        let places: Vec<_> = (0..input.len()).filter(|&at| input[at] != 0).collect();
        for _ in thinned(0..rounds) {
            let mut changed = input.clone();
            for _ in 0..random.usize(1..5) {
                let bytes = b"\0\x01\x7f\x80\xff 0179-./,=\nxgLKS";
                let at = random.choice(&places).unwrap();
                let run = changed[*at..].iter_mut().take(1 << random.u8(..4));
                let byte = *random.choice(bytes).unwrap();
                run.for_each(|old| *old = byte);
            }
            headers.iter().for_each(|&at| tar::seal(&mut changed[at..at + BLOCK]));
            match sandbox.import(&changed, "").code {
                Some(0 | 1) => {
                    assert!(sandbox.opened("a.arc").test(None).unwrap().report.problems.is_empty())
                }
                code => assert_eq!((code, sandbox.exists("a.arc")), (Some(2), false)),
            }
        }
    }
}

#[test]
fn sizes_in_headers_take_no_memory() {
    let (sandbox, huge) = (Sandbox::new(), b"\x80\0\0\0\x7f\xff\xff\xff\xff\xff\xff\xff");
    let sparse = |records: &[&str], data: &str| tar::of(&[pax(records), file("a", data)]);
    let mut inputs: Vec<_> = b"0LKxgSDV"
        .iter()
        .map(|&kind| tar::of(&[Member::new(kind, "a", "").with(tar::SIZE, huge)]))
        .collect();
    inputs.extend([
        sparse(&["size=18446744073709551615"], ""),
        sparse(&["GNU.sparse.major=1", "GNU.sparse.realsize=9"], "9999999999999999\n"),
        sparse(&["GNU.sparse.size=9", "GNU.sparse.map=18446744073709551615,1"], "x"),
        sparse(&["GNU.sparse.size=9", "GNU.sparse.map=4,1,3,1"], "xx"),
        tar::of(&[Member::new(b'x', "a", "99999999999999999999 path=a\n"), file("a", "")]),
    ]);
    for input in inputs {
        sandbox.import(&input, "").exits(2).says("cannot import input");
        sandbox.import(&packed("gz", &input), "").exits(2).says("cannot import input");
    }
    let attribute = format!("SCHILY.xattr.user.a={}", "a".repeat(4 << 20));
    let mut members = vec![pax(&[attribute]), file("a", "")];
    members.extend((0..100).map(|name| tar::hard_link(&name.to_string(), "a")));
    sandbox.import(&tar::of(&members), "").exits(2).says("too much memory");
    // A window of 1 GiB, and one empty block.
    sandbox.import(b"\x28\xb5\x2f\xfd\0\xa0\x01\0\0", "").exits(2).says("--memory");

    let vast = |size: u64| sparse(&[&format!("GNU.sparse.size={size}"), "GNU.sparse.map=5,1"], "x");
    sandbox.import(&vast(1 << 63), "").exits(1).says("out of range");
    sandbox.import(&vast(1 << 62), "").ok();
    assert!(sandbox.arc("export a.arc -o -").ok().stdout.len() <= 10_240);
}

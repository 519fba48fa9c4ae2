//! Recovery records, and `arc repair`.

use std::ops::Range;

use crate::support::{Sandbox, data};

const SECTOR: usize = 512;

/// An archive of `len` bytes with 5% of parity, and the bytes that the parity added.
fn protected(len: usize) -> (Sandbox, Vec<u8>, usize) {
    let sandbox = Sandbox::new();
    for index in 0..4 {
        sandbox.write(format!("in/{index}"), data::noise(index, len / 4));
    }
    sandbox.arc("create -l 0 --no-solid plain.arc in").ok();
    sandbox.round_trip("-l 0 --no-solid --recovery 5%");
    let (archive, parity) =
        (sandbox.read("a.arc"), sandbox.len("a.arc") - sandbox.len("plain.arc"));
    (sandbox, archive, parity as usize)
}

fn wreck(archive: &[u8], ranges: impl IntoIterator<Item = Range<usize>>) -> Vec<u8> {
    let mut damaged = archive.to_vec();
    ranges.into_iter().for_each(|range| damaged[range].iter_mut().for_each(|byte| *byte = !*byte));
    damaged
}

fn scattered(archive: &[u8], count: usize) -> Vec<u8> {
    let sectors =
        fastrand::Rng::with_seed(count as u64).choose_multiple(0..archive.len() / SECTOR, count);
    wreck(archive, sectors.into_iter().map(|sector| sector * SECTOR..(sector + 1) * SECTOR))
}

#[track_caller]
fn assert_repairs(sandbox: &Sandbox, damaged: &[u8], original: &[u8]) {
    sandbox.write("bad.arc", damaged);
    sandbox.arc("repair bad.arc -o fixed.arc -f").ok();
    assert!(sandbox.read("fixed.arc") == original);
}

#[test]
fn one_run_of_four_fifths_of_the_parity_is_repaired_wherever_it_lies() {
    let (sandbox, archive, parity) = protected(2_000_000);
    assert!((100_000..140_000).contains(&parity), "{parity}");
    let run = parity * 4 / 5 - 2 * SECTOR;
    let near_the_end = (archive.len() - parity - run..archive.len() - run).step_by(parity / 12);
    for start in [0, 1_000_003, archive.len() - run].into_iter().chain(near_the_end) {
        assert_repairs(&sandbox, &wreck(&archive, std::iter::once(start..start + run)), &archive);
    }
    assert_repairs(&sandbox, &archive[..archive.len() - run], &archive);
}

#[test]
fn scattered_sectors_are_repaired() {
    for len in [3000, 300_000, 2_000_000] {
        let (sandbox, archive, parity) = protected(len);
        let count = if len < 1_000_000 { parity / 3 } else { parity * 4 / 5 } / SECTOR;
        assert_repairs(&sandbox, &scattered(&archive, count), &archive);
    }
}

#[test]
fn damage_at_regular_distances_is_shared_among_the_stripes() {
    let (sandbox, archive, _) = protected(20_000_000);
    let every_26th =
        (0..archive.len() - SECTOR).step_by(26 * SECTOR).map(|start| start..start + SECTOR);
    assert_repairs(&sandbox, &wreck(&archive, every_26th), &archive);
}

#[test]
fn the_header_and_half_of_the_parity_may_be_lost_together() {
    let (sandbox, archive, parity) = protected(2_000_000);
    assert_repairs(
        &sandbox,
        &wreck(&archive, [0..4096, archive.len() - parity / 2..archive.len()]),
        &archive,
    );
}

#[test]
fn test_says_whether_the_damage_can_be_repaired() {
    let (sandbox, archive, parity) = protected(2_000_000);
    sandbox.write("bad.arc", wreck(&archive, std::iter::once(5000..5001)));
    sandbox.arc("test bad.arc").exits(1).prints("can be repaired");

    sandbox.write("bad.arc", wreck(&archive, std::iter::once(5000..5000 + 2 * parity)));
    sandbox.arc("test bad.arc").exits(1).prints("cannot be repaired");
    sandbox.arc("repair bad.arc -o fixed.arc").exits(2).says("more damage than");
    assert!(!sandbox.exists("fixed.arc"));
    sandbox.arc("extract bad.arc -C saved").exits(1).says("in/0");
    assert!(sandbox.read("saved/in/3") == sandbox.read("in/3"));
}

#[test]
fn an_archive_without_parity_cannot_be_repaired() {
    let (sandbox, ..) = protected(3000);
    sandbox.arc("repair plain.arc -o fixed.arc").exits(2).says("no recovery records");
    sandbox.arc("repair a.arc -o plain.arc").exits(2).says("exists");
}

#[test]
fn add_keeps_the_protection_even_of_a_generation_whose_parity_was_cut_off() {
    let (sandbox, archive, parity) = protected(400_000);
    for kept in [archive.len(), archive.len() - parity / 2] {
        sandbox.write("a.arc", &archive[..kept]);
        sandbox.write("in/new", data::noise(9, 400_000));
        sandbox.arc("add a.arc in").ok();
        sandbox.arc("test a.arc").ok();
        let both = sandbox.read("a.arc");
        assert_repairs(&sandbox, &wreck(&both, [10..9000, 600_000..609_000]), &both);
    }
}

#[test]
fn repair_needs_no_key_and_ignores_the_parity_of_an_archive_inside() {
    let (sandbox, archive, _) = protected(100_000);
    sandbox.write("in/inner.arc", archive);
    sandbox.round_trip("-l 0 --recovery 10");
    let outer = sandbox.read("a.arc");
    assert_repairs(&sandbox, &scattered(&outer, 20), &outer);

    let recipient = age::pq::Identity::generate().to_public();
    sandbox.arc(&format!("create -l 1 --recovery 5% --recipient {recipient} secret.arc in")).ok();
    let secret = sandbox.read("secret.arc");
    assert_repairs(&sandbox, &wreck(&secret, std::iter::once(0..4000)), &secret);
}

#[test]
fn less_recovery_never_costs_more() {
    let (sandbox, ..) = protected(1_000_000);
    let sizes = ["0.1%", "1%", "2.5%", "5%", "20%"].map(|share| {
        let archive =
            sandbox.arc(&format!("create - in -l 0 --recovery {share}")).ok().stdout.clone();
        assert_repairs(&sandbox, &wreck(&archive, std::iter::once(70_000..70_800)), &archive);
        archive.len()
    });
    assert!(sizes.is_sorted(), "{sizes:?}");
    sandbox.arc("create - in --recovery 0.05").exits(2);
}

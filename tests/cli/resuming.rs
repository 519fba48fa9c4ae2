//! `add` on an archive that is unfinished, cut off or damaged.

use arc_format::RecordKind;

use crate::support::{Sandbox, data, forge};

const FILES: [&str; 3] = ["in/a", "in/b", "in/c"];

/// An archive whose second generation has a block for each of the files, which are then deleted.
fn with_second_generation(sandbox: &Sandbox, create: &str, key: &str) -> Vec<u8> {
    sandbox.write("first", "first");
    sandbox.write("last", "last");
    (1..).zip(FILES).for_each(|(seed, name)| sandbox.write(name, data::noise(seed, 100)));
    sandbox.arc(&format!("create -l 0 a.arc first {create}")).ok();
    sandbox.arc(&format!("add -l 0 --no-solid a.arc in {key}")).ok();
    sandbox.rename("in", "was");
    sandbox.read("a.arc")
}

#[test]
fn whatever_is_whole_of_a_cut_generation_stays_as_a_partial_one() {
    for encrypted in [false, true] {
        let sandbox = Sandbox::new();
        let recipient = format!("--recipient {}", sandbox.new_key());
        let (create, key) = if encrypted { (&recipient[..], "--identity key") } else { ("", "") };
        let whole = with_second_generation(&sandbox, create, key);
        let blocks = &forge::spans(&whole, RecordKind::DATA)[1..];
        let cuts =
            blocks.iter().flat_map(|block| [block.end - 1, block.end]).chain([whole.len() - 1]);
        for len in cuts {
            sandbox.write("a.arc", &whole[..len]);
            sandbox.arc(&format!("add a.arc last {key}")).ok().says("partial");
            sandbox.arc(&format!("test a.arc {key}")).ok();
            let info = sandbox.arc(&format!("info --json a.arc {key}")).ok().json();
            let partial = [0, 1, 2].map(|index| info[0]["generations"][index]["partial"] == true);
            assert_eq!(partial, [false, true, false]);
            for ((seed, name), block) in (1..).zip(FILES).zip(blocks) {
                let found = sandbox.arc(&format!("cat a.arc {name} {key}")).stdout;
                assert_eq!(
                    found == data::noise(seed, 100),
                    block.end <= len,
                    "{name}, cut at {len}"
                );
            }
        }
        sandbox
            .arc(&format!("list a.arc --generation 2 {key}"))
            .ok()
            .says("generation 2 of a.arc is partial");
    }
}

#[test]
fn finishing_an_encrypted_generation_uses_no_nonce_again() {
    let sandbox = Sandbox::new();
    let recipient = format!("--recipient {}", sandbox.new_key());
    let whole = with_second_generation(&sandbox, &recipient, "--identity key");
    let cut = forge::spans(&whole, RecordKind::DATA)[2].end;
    sandbox.write("a.arc", &whole[..cut]);
    sandbox.arc("add a.arc last --identity key").ok();
    let nonces = |archive: &[u8]| {
        let sealed =
            forge::records(archive).into_iter().filter(|(header, _)| header.kind.is_sealed());
        let nonce = |(header, payload): (arc_format::RecordHeader, Vec<u8>)| {
            ((header.sequence, payload[payload.len() - 16..].to_vec()), payload)
        };
        sealed.map(nonce).collect::<std::collections::BTreeMap<_, _>>()
    };
    let (old, new) = (nonces(&whole), nonces(&sandbox.read("a.arc")));
    assert!(new.iter().all(|(nonce, payload)| old.get(nonce).is_none_or(|it| it == payload)));
}

#[test]
fn a_first_generation_that_is_cut_off_can_be_added_to() {
    let sandbox = Sandbox::new();
    (1..).zip(FILES).for_each(|(seed, name)| sandbox.write(name, data::noise(seed, 100)));
    sandbox.arc(&format!("create --no-solid a.arc in --recipient {}", sandbox.new_key())).ok();
    let whole = sandbox.read("a.arc");
    sandbox.write("a.arc", &whole[..forge::spans(&whole, RecordKind::DATA)[1].end + 5]);
    sandbox.arc("add a.arc in --identity key").ok().says("1 entry changed");
    sandbox.arc("test a.arc --identity key --against .").ok();
}

#[test]
fn an_add_that_was_interrupted_within_a_large_file_resumes() {
    let sandbox = Sandbox::new();
    sandbox.write("first", "first");
    sandbox.write("large", data::noise(1, 12 << 20));
    sandbox.arc("create a.arc first").ok();
    sandbox.arc("add -l 0 a.arc large").ok();
    sandbox.set_len("a.arc", 9 << 20);
    sandbox.arc("add -l 0 a.arc large").ok();
    assert!(sandbox.len("a.arc") < (12 << 20) + 500_000);
    sandbox.arc("test a.arc --against .").ok();
}

#[test]
fn parity_that_is_cut_short_is_made_whole_again() {
    let sandbox = Sandbox::new();
    let whole = with_second_generation(&sandbox, "--recovery 10%", "");
    let parity = forge::spans(&whole, RecordKind::PARITY).remove(1);
    for len in [parity.start, parity.start + 7, parity.end - 1] {
        sandbox.write("a.arc", &whole[..len]);
        sandbox.arc("add a.arc last").ok().says("parity");
        assert!(sandbox.read("a.arc").starts_with(&whole));
    }
}

#[test]
fn damage_under_cut_parity_or_in_an_unfinished_generation_is_left_for_repair() {
    let sandbox = Sandbox::new();
    let whole = with_second_generation(&sandbox, "--recovery 10%", "");
    let (block, commit) = (
        forge::spans(&whole, RecordKind::DATA).remove(2),
        forge::spans(&whole, RecordKind::COMMIT).remove(1),
    );
    for len in [commit.start, whole.len() - 100] {
        let mut damaged = whole[..len].to_vec();
        damaged[block.end - 20] ^= 1;
        sandbox.write("a.arc", &damaged);
        sandbox.arc("add a.arc last").exits(2).says("arc repair");
        assert!(sandbox.read("a.arc") == damaged);
    }
    sandbox.arc("repair a.arc -o fixed.arc").ok();
    assert!(sandbox.read("fixed.arc") == whole);
}

#[test]
fn a_damaged_commit_costs_no_more_in_an_encrypted_archive() {
    let sandbox = Sandbox::new();
    sandbox.write("in/a", "first");
    sandbox.arc(&format!("create -l 0 a.arc in --recipient {}", sandbox.new_key())).ok();
    // The blocks of a large file come before any record that names their generation.
    sandbox.write("in/large", data::noise(1, 5 << 20));
    sandbox.arc("add -l 0 a.arc in/large --identity key").ok();
    let whole = sandbox.read("a.arc");
    for commit in forge::spans(&whole, RecordKind::COMMIT) {
        for at in [commit.start + 10, commit.end - 10] {
            let mut damaged = whole.clone();
            damaged[at] ^= 1;
            sandbox.write("bad.arc", damaged);
            sandbox.arc("extract -f bad.arc -C out --identity key").exits(1);
            for name in ["in/a", "in/large"] {
                assert!(sandbox.read(name) == sandbox.read(format!("out/{name}")));
            }
            sandbox.remove("out");
        }
    }
}

#[test]
fn salvage_ignores_the_number_of_a_skippable_record() {
    let sandbox = Sandbox::new();
    let mut forge = forge::Forge::new(vec![forge::file("file")]);
    forge.stranger = Some(false);
    for number in [0, 7, u32::MAX] {
        let mut records = forge::records(&forge.bytes());
        records[1].0.number = number;
        let archive = forge::assemble(Default::default(), records);
        sandbox.write("a.arc", &archive[..archive.len() - 1]);
        let run = sandbox.arc("cat a.arc file");
        assert_eq!(run.exits(1).never_says("lost").stdout, forge::CONTENT);
        assert_eq!(
            sandbox.arc("info --json a.arc").json()[0]["generations"].as_array().unwrap().len(),
            1
        );
    }
}

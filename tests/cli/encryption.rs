//! Encrypted archives.

use age::secrecy::ExposeSecret;
use arc_format::{Header, RecordHeader, RecordKind};

use crate::support::forge::{self, records};
use crate::support::{Sandbox, data, tree};

const SECRET: &str = "the combination is 7-21-44";

/// A sandbox with the identity `key`, and the option that encrypts to it.
fn with_key() -> (Sandbox, String) {
    let sandbox = Sandbox::new();
    let recipient = sandbox.new_key();
    sandbox.write("in/treasure-map.txt", SECRET);
    sandbox.write("in/decoy.txt", data::noise(1, SECRET.len()));
    (sandbox, format!("-l 0 --no-solid --recipient {recipient}"))
}

/// An archive with correct checksums, as an attacker would make it.
fn assemble(records: Vec<(RecordHeader, Vec<u8>)>) -> Vec<u8> {
    forge::assemble(Header { encrypted: true }, records)
}

#[test]
fn contents_and_names_are_hidden_and_come_back_with_the_identity() {
    let (sandbox, encrypt) = with_key();
    sandbox.arc(&format!("create a.arc in {encrypt}")).ok();
    let archive = sandbox.read("a.arc");
    for plain in
        [SECRET.as_bytes(), b"treasure", b"store", blake3::hash(SECRET.as_bytes()).as_bytes()]
    {
        assert!(!archive.windows(plain.len()).any(|window| window == plain));
    }
    sandbox.arc("list a.arc").exits(2).says("--identity");
    sandbox.write("other", age::pq::Identity::generate().to_string().expose_secret());
    sandbox.arc("list a.arc --identity other").exits(2).says("wrong identity");
    sandbox.arc("extract a.arc -C out --identity other --identity key").ok();
    tree::assert_same(&sandbox.path("in"), &sandbox.path("out/in"));
}

#[test]
fn a_passphrase_comes_from_a_file_without_its_line_end() {
    let (sandbox, _) = with_key();
    for (name, text) in [
        ("unix", "open sesame\n"),
        ("windows", "open sesame\r\n"),
        ("wrong", "open sesame \n"),
        ("empty", "\n"),
    ] {
        sandbox.write(name, text);
    }
    sandbox.arc("create a.arc in --encrypt").exits(2).says("--passphrase-file");
    sandbox.arc("create a.arc in --passphrase-file empty").exits(2).says("empty");
    sandbox.arc("create a.arc in --passphrase-file unix").ok();
    sandbox.arc("cat a.arc in/treasure-map.txt --passphrase-file windows").ok().prints(SECRET);
    sandbox.arc("list a.arc --passphrase-file wrong").exits(2).says("wrong passphrase");
    sandbox.arc("list a.arc").exits(2).says("encrypted with a passphrase");
}

#[test]
fn a_plain_archive_does_not_pass_for_an_encrypted_one() {
    let (sandbox, _) = with_key();
    sandbox.arc("create a.arc in").ok();
    sandbox.arc("list a.arc --identity key").exits(2).says("not encrypted");
}

#[test]
fn any_record_that_is_altered_dropped_swapped_or_foreign_is_detected() {
    let (sandbox, encrypt) = with_key();
    sandbox.arc(&format!("create a.arc in {encrypt}")).ok();
    sandbox.arc(&format!("create b.arc in {encrypt}")).ok();
    let (own, foreign) = (records(&sandbox.read("a.arc")), records(&sandbox.read("b.arc")));
    assert!(assemble(own.clone()) == sandbox.read("a.arc"));

    for index in 0..own.len() {
        let mut forgeries = [own.clone(), own.clone(), own.clone(), own.clone(), own.clone()];
        let next = (index + 1) % own.len();
        forgeries[0][index].1[0] ^= 1;
        forgeries[1].remove(index);
        forgeries[2].swap(index, next);
        forgeries[3][index].1.clone_from(&foreign[index].1);
        forgeries[4][index].0 =
            RecordHeader { kind: RecordKind(99), required: false, ..own[index].0 };
        for (way, forgery) in forgeries.into_iter().enumerate() {
            sandbox.write("forged.arc", assemble(forgery));
            assert_ne!(
                sandbox.arc("test forged.arc --identity key").code,
                Some(0),
                "record {index}, forgery {way}"
            );
        }
    }
}

#[test]
fn an_add_that_is_run_again_has_new_nonces_and_rejects_the_records_of_the_first_try() {
    let (sandbox, encrypt) = with_key();
    sandbox.arc(&format!("create a.arc in {encrypt}")).ok();
    let first_generation = sandbox.read("a.arc");
    sandbox.write("in/new", "the same both times");
    sandbox.arc("add a.arc in").exits(2).says("--identity");
    let [interrupted, mut finished] = [(); 2].map(|()| {
        sandbox.write("a.arc", &first_generation);
        sandbox.arc("add a.arc in --identity key").ok();
        records(&sandbox.read("a.arc"))
    });
    sandbox.arc("cat a.arc in/new --identity key").ok().prints("both times");

    let block = finished.iter().rposition(|(header, _)| header.kind == RecordKind::DATA).unwrap();
    assert_ne!(interrupted[block].1[..16], finished[block].1[..16]);
    finished[block] = interrupted[block].clone();
    sandbox.write("a.arc", assemble(finished));
    sandbox.arc("cat a.arc in/new --identity key").exits(2).says("not from this generation");
}

#[test]
fn salvage_works_without_the_start_or_without_the_end() {
    let (sandbox, encrypt) = with_key();
    sandbox.arc(&format!("create a.arc in {encrypt}")).ok();
    let archive = sandbox.read("a.arc");
    sandbox.write("headless.arc", [&[0; 100], &archive[100..]].concat());
    sandbox.write("cut.arc", &archive[..archive.len() - 300]);
    for name in ["headless", "cut"] {
        sandbox.arc(&format!("extract {name}.arc -C {name} --identity key")).exits(1);
        tree::assert_same(&sandbox.path("in"), &sandbox.path(name).join("in"));
    }
}

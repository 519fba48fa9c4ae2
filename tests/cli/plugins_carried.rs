//! Archives that carry a WebAssembly decoder.

use arc_format::{Block, CarriedDecoder, Header, RecordKind, limits};

use crate::support::plugins::{
    build_runs_library, portable_decoder, runs, runs_and_text, runs_module,
};
use crate::support::{data, forge};

#[test]
fn an_archive_made_with_a_module_opens_with_nothing_installed() {
    let sandbox = runs_and_text();
    sandbox.write("runs.wasm", runs_module(""));
    sandbox.round_trip("--no-solid --plugin runs.wasm");
    assert_eq!(sandbox.codec_of("a.arc", "in/runs.bin"), "test.runs");
    let info = &sandbox.arc("info a.arc --json").ok().json()[0];
    assert_eq!(info["carried_decoders"], serde_json::json!(["test.runs"]));
    assert_eq!(info["plugins_needed"], serde_json::json!([]));

    sandbox.arc("extract a.arc -C safe --no-embedded").exits(1).says("--no-embedded");
    assert!(sandbox.exists("safe/in/text.txt") && !sandbox.exists("safe/in/runs.bin"));
}

#[test]
fn a_library_supplies_its_decoder_which_is_stored_once() {
    let sandbox = runs_and_text();
    let module = runs_module("");
    build_runs_library(&sandbox, "plain.so", &[]);
    build_runs_library(&sandbox, "portable.so", &[&portable_decoder(&module)]);
    (2..12).for_each(|seed| sandbox.write(format!("in/{seed}.bin"), runs(seed, 300)));
    sandbox.arc("create plain.arc in --no-solid --plugin plain.so").ok();
    sandbox.round_trip("--no-solid --plugin portable.so");
    let growth = sandbox.len("a.arc") - sandbox.len("plain.arc");
    assert!((1..2 * module.len() as u64).contains(&growth), "{growth}");
}

#[test]
fn a_faulty_portable_decoder_keeps_its_codec_out_of_the_archive() {
    let sandbox = runs_and_text();
    for (module, warning) in [
        (runs_module("(return (i32.const 0))"), "to other bytes"),
        (runs_module("unreachable"), "the sandbox stopped"),
        (b"not a module".to_vec(), "does not load"),
    ] {
        build_runs_library(&sandbox, "bad.so", &[&portable_decoder(&module)]);
        let created = sandbox.arc("create -f a.arc in --no-solid --plugin bad.so");
        created.ok().says("its portable decoder").says(warning);
        sandbox.arc("test a.arc --against . --no-embedded").ok();
    }
}

#[test]
fn a_runaway_decoder_is_stopped_and_an_installed_codec_is_preferred() {
    let sandbox = runs_and_text();
    build_runs_library(&sandbox, "runs.so", &[]);
    for (fault, limit) in [
        ("(loop (br 0))", "steps"),
        ("(loop (drop (memory.grow (i32.const 1))) (br 0))", "bytes of memory"),
    ] {
        sandbox.write("bad.wasm", runs_module(fault));
        sandbox.arc("create -f a.arc in --no-solid --no-verify --plugin bad.wasm").ok();
        let extracted = sandbox.arc("extract -f a.arc -C out");
        extracted.exits(1).says("in/runs.bin").says("the sandbox stopped").says(limit);
        assert!(sandbox.exists("out/in/text.txt") && !sandbox.exists("out/in/runs.bin"));
        sandbox.arc("test a.arc --against . --plugin runs.so").ok();
    }
}

/// `module` and a custom section that holds `padding`, of 128 to 16,000 bytes.
fn padded(module: &[u8], padding: &[u8]) -> Vec<u8> {
    let len = padding.len() + 1;
    [module, &[0, len as u8 | 0x80, (len >> 7) as u8, 0], padding].concat()
}

/// Gives the codec of `archive` another name of the same length, in its blocks and its decoder.
fn renamed(archive: &[u8], codec: &str) -> Vec<u8> {
    let mut module = runs_module("");
    let at = module.windows(codec.len()).position(|name| name == b"test.runs").unwrap();
    module[at..][..codec.len()].copy_from_slice(codec.as_bytes());
    let decoder = |padding| {
        let module = &padded(&module, &vec![0; padding]);
        forge::stored(&CarriedDecoder { codec, version: 1, module }.to_bytes()).to_bytes()
    };
    let mut records = forge::records(archive);
    for (header, payload) in &mut records {
        if header.kind == RecordKind::DECODER {
            // With the same length, every offset in the archive stays right.
            *payload = (128..4000).map(decoder).find(|new| new.len() == payload.len()).unwrap();
        } else if header.kind == RecordKind::DATA {
            let mut block = Block::parse(payload, limits::BLOCK_LEN).unwrap();
            block.root.codec = codec.into();
            *payload = block.to_bytes();
        }
    }
    forge::assemble(Header::default(), records)
}

#[test]
fn a_carried_decoder_never_serves_a_name_without_a_dot() {
    let sandbox = runs_and_text();
    sandbox.write("runs.wasm", padded(&runs_module(""), &data::noise(1, 2000)));
    sandbox.arc("create a.arc in/runs.bin --plugin runs.wasm").ok();
    sandbox.write("dotted.arc", renamed(&sandbox.read("a.arc"), "acme.runs"));
    sandbox.write("plain.arc", renamed(&sandbox.read("a.arc"), "acme-runs"));
    assert!(sandbox.arc("cat dotted.arc in/runs.bin").ok().stdout == sandbox.read("in/runs.bin"));
    sandbox.arc("cat plain.arc in/runs.bin").fails().says("this version of arc does not have");
}

//! Modules written in WebAssembly text: one that works, and many that misbehave.

use arc_plugin_api::conformance::assert_conforms;

use super::*;
use crate::plugin::carried;

const MANIFEST: &str = "abi=1\nname=test.copy\nversion=3\n";

/// Copies the data to the output.
const COPY: &str = "
    (if (i32.ne (local.get 3) (local.get 5)) (then (return (i32.const 2))))
    (memory.copy (local.get 4) (local.get 2) (local.get 5))";

/// Gives the options as parameters and the input as data, and refuses long options.
const ENCODER: &str = r#"
    (func (export "arc_encode") (param i32 i32 i32 i32 i32) (result i32)
        (if (i32.gt_u (local.get 1) (i32.const 6)) (then (return (i32.const 3))))
        (i32.store offset=0 (local.get 4) (local.get 0))
        (i32.store offset=4 (local.get 4) (local.get 1))
        (i32.store offset=8 (local.get 4) (local.get 2))
        (i32.store offset=12 (local.get 4) (local.get 3))
        (i32.const 0))
    (func (export "arc_probe") (param i32 i32) (result i32) (i32.load8_u (local.get 0)))"#;

fn module(manifest: &str, items: &str, decoder: &str) -> Vec<u8> {
    let text = format!(
        r#"(module (@custom "arc.codec" {manifest:?}) {items}
            (memory (export "memory") 0)
            (func (export "arc_alloc") (param i32) (result i32)
                (memory.grow (i32.add (i32.shr_u (local.get 0) (i32.const 16)) (i32.const 1)))
                (i32.shl (i32.const 16)))
            (func $decode (export "arc_decode") (param i32 i32 i32 i32 i32 i32) (result i32)
                {decoder} (i32.const 0)))"#
    );
    wat::parse_str(text).unwrap()
}

fn decode_with(module: &[u8]) -> Result<()> {
    carried(module, "test.copy", 3).unwrap().decode(&[], b"abc", &mut [0; 3])
}

fn refusal(module: &[u8]) -> String {
    carried(module, "test.copy", 3).err().expect("the module is refused").to_string()
}

#[test]
fn a_module_with_an_encoder_is_a_whole_codec() {
    let manifest = format!("{MANIFEST}summary=Copies\nflag=transform\noption=mode a How to\nx=y");
    let bytes = module(&manifest, ENCODER, COPY);
    let codec = WasmCodec::new(&bytes).unwrap();
    let expected = Descriptor::new("test.copy", 3, "Copies").option("mode", "a", "How to");
    assert_eq!(codec.describe(), expected.transform());
    assert_eq!(codec.portable_decoder(), Some(&bytes[..]));
    assert_eq!(codec.probe(&Input::new(&[2])), Fit::Recognised);
    assert!(matches!(codec.cost(1, &"mode=long".parse().unwrap()), Err(Error::BadOption(_))));
    assert_conforms(&codec, "mode=b", &[]);
}

#[test]
fn a_module_finds_its_content_and_gets_the_note_back() {
    // The stretch is half of the data, and its note is the state. `arc_prepare` wants a note.
    let finder = r#"
        (func (export "arc_find") (param i32 i32 i32 i32 i32 i32 i32) (result i32)
            (i32.store offset=0 (local.get 6) (i32.shr_u (local.get 1) (i32.const 1)))
            (i32.store offset=24 (local.get 6) (local.get 2))
            (i32.store offset=28 (local.get 6) (local.get 3))
            (i32.eqz (local.get 4)))
        (func (export "arc_prepare") (param i32 i32 i32) (result i32) (i32.eqz (local.get 1)))"#;
    let manifest = format!("{MANIFEST}signature=2 00fF\nsignature=nonsense");
    let codec = WasmCodec::new(&module(&manifest, &[ENCODER, finder].concat(), COPY)).unwrap();
    assert_eq!(
        codec.describe().signatures,
        Descriptor::new("", 1, "").signature(2, &[0, 255]).signatures
    );
    let found = codec.find(&Search::new(b"abcdef", true, 99).resuming(b"state"));
    assert_eq!(found, Some(Stretch::new(3).with_note(b"state".into())));
    assert_eq!(codec.find(&Search::new(b"abcdef", false, 6)), None);
    let encode = |note| codec.encode(&Input::new(b"abc").with_note(note), &Options::default());
    assert!(encode(b"note").is_ok() && encode(b"") == Err(Error::Declined));
}

#[test]
fn a_carried_module_only_decodes() {
    let codec = carried(&module(MANIFEST, ENCODER, COPY), "test.copy", 3).unwrap();
    assert!(codec.describe().decode_only);
    assert_eq!(codec.encode(&Input::new(b"abc"), &Options::default()), Err(Error::Declined));
    let mut output = [0; 3];
    assert_eq!((codec.decode(&[], b"abc", &mut output), &output), (Ok(()), b"abc"));
}

#[test]
fn no_state_survives_a_block() {
    let once = "(if (global.get 0) (then unreachable)) (global.set 0 (i32.const 1))";
    let codec = WasmCodec::new(&module(MANIFEST, "(global (mut i32) (i32.const 0))", once));
    let codec = codec.unwrap();
    assert_eq!([(); 2].map(|()| codec.decode(&[], &[], &mut [])), [Ok(()), Ok(())]);
}

#[test]
fn a_runaway_module_is_stopped_with_the_reason() {
    let fill = "(loop (memory.fill (i32.const 0) (i32.const 0) (i32.const 65536)) (br 0))";
    for (items, decoder, expected) in [
        ("", "(loop (br 0))", "steps"),
        ("", fill, "steps"),
        ("(func $spin (loop (br 0))) (start $spin)", "", "steps"),
        ("", "(loop (drop (memory.grow (i32.const 1))) (br 0))", "bytes of memory"),
        ("(table 1 funcref)", "(drop (table.grow (ref.null func) (i32.const 99999)))", "limit"),
        ("(table 9999999 funcref)", "", "table"),
        ("(func $deep (call $deep))", "(call $deep)", "stack"),
        ("", "(drop (i32.load (i32.const -4)))", "out of bounds"),
        ("", "(return (i32.const 77))", "status 77"),
    ] {
        let error = decode_with(&module(MANIFEST, items, decoder)).unwrap_err().to_string();
        assert!(error.contains(expected), "{decoder}: {error}");
    }
}

#[test]
fn declared_memory_is_granted_and_reported() {
    let grab = "(drop (memory.grow (i32.const 128)))";
    assert!(decode_with(&module(MANIFEST, "", grab)).is_err());
    let declared = module(&format!("{MANIFEST}memory=8388608"), "", grab);
    assert_eq!(decode_with(&declared), Ok(()));
    assert!(WasmCodec::new(&declared).unwrap().decode_memory(&[], 3).unwrap() > 8 << 20);
}

#[test]
fn a_huge_initial_memory_or_a_wild_address_is_an_error() {
    for (pages, expected) in [(65536, "bytes of memory"), (1, "outside its memory")] {
        let text = format!(
            r#"(module (@custom "arc.codec" {MANIFEST:?}) (memory (export "memory") {pages})
                (func (export "arc_alloc") (param i32) (result i32) (i32.const -2))
                (func (export "arc_decode") (param i32 i32 i32 i32 i32 i32) (result i32)
                    unreachable))"#
        );
        let error = decode_with(&wat::parse_str(text).unwrap()).unwrap_err().to_string();
        assert!(error.contains(expected), "{error}");
    }
}

#[test]
fn modules_outside_the_interface_are_refused() {
    let with_locals = |count| format!("(func (local {}))", "i32 ".repeat(count));
    let long = format!(r#"(@custom "padding" "{}")"#, "x".repeat(MAX_MODULE_LEN));
    for (items, expected) in [
        (r#"(import "env" "open" (func))"#, "may import nothing"),
        ("(func (drop (f32.const 1)))", "floating-point"),
        (r#"(func (export "arc_encode"))"#, "arc_encode must be a function"),
        (r#"(func (export "\1b")) (func (export "\1b"))"#, "\u{fffd}"),
        (&long, "longer than"),
        (&with_locals(10_001), "locals"),
        (&with_locals(10_000).repeat(101), "locals"),
    ] {
        let reason = refusal(&module(MANIFEST, items, ""));
        assert!(reason.contains(expected), "{reason}");
    }
}

#[test]
fn bad_manifests_are_refused() {
    for (manifest, expected) in [
        ("abi=2", "ABI version 2"),
        ("abi=1\nversion=3", "lacks name"),
        ("abi=1\nname=zstd\nversion=3", "another codec"),
        ("abi=1\nname=test.copy\nversion=4", "another codec"),
        ("abi=1\nmemory=268435457", "memory as a number up to"),
        ("abi=1\nsteps-per-byte=-1", "steps-per-byte as a number up to"),
        ("abi=1\nsummary=a\tb", "printable"),
    ] {
        let reason = refusal(&module(manifest, "", ""));
        assert!(reason.contains(expected), "{reason}");
    }
}

#[test]
fn damaged_modules_never_panic() {
    let (whole, mut rng) = (module(MANIFEST, ENCODER, COPY), fastrand::Rng::with_seed(1));
    let mut ran = 0;
    for _ in 0..2000 {
        let mut damaged = whole.clone();
        damaged[rng.usize(..whole.len())] = rng.u8(..);
        if let Ok(codec) = WasmCodec::new(&damaged) {
            let _ = codec.encode(&Input::new(b"abc"), &Options::default());
            let _ = codec.decode(&[], b"abc", &mut [0; 3]);
            ran += 1;
        }
    }
    assert!(ran > 0);
}

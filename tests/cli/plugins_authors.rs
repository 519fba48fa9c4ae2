//! Writing a plugin: the template, the guide, the examples and `arc plugin check`.

use std::fs;

use arc_archiver::CodecUnderTest;
use arc_plugin_api::{Input, Options};

use crate::plugins_loading::INSTALLED;
#[cfg(unix)]
use crate::support::Run;
use crate::support::plugins::{self, build_runs_library, cargo, library_name, runs_and_text};
use crate::support::{Sandbox, data, repository};

#[test]
#[cfg_attr(windows, ignore = "needs cargo, which Wine lacks")]
fn a_new_plugin_builds_passes_its_test_and_wins_a_trial() {
    let sandbox = runs_and_text();
    sandbox.arc("plugin new My-Runs").ok().says("cargo build --release");
    let (folder, target) = (sandbox.path("My-Runs"), sandbox.path("target"));
    assert!(!cargo(&folder, &target, "build --release").ok().stderr.contains("warning"));
    cargo(&folder, &target, "test").ok().prints("1 passed");

    let library = format!("target/release/{}", library_name("my_runs"));
    sandbox
        .arc(&format!("plugin check {library}"))
        .ok()
        .prints("conforms")
        .prints("zstd")
        .prints("arc plugin build");
    sandbox.arc(&format!("create a.arc in --no-solid --plugin {library}")).ok();
    assert_eq!(sandbox.codec_of("a.arc", "in/runs.bin"), "my.my-runs");
    let restored = sandbox.arc(&format!("cat a.arc in/runs.bin --plugin {library}"));
    assert!(restored.ok().stdout == sandbox.read("in/runs.bin"));
}

#[test]
fn a_new_plugin_replaces_nothing() {
    let sandbox = Sandbox::new();
    sandbox.write("mine/Cargo.toml", "precious");
    sandbox.arc("plugin new mine").exits(2).says("not empty");
    sandbox.arc("plugin new mine/Cargo.toml").exits(2).says("cannot write");
    assert_eq!(sandbox.read("mine/Cargo.toml"), b"precious");
}

/// A log in the format that the guide describes.
pub fn device_log(records: u32) -> Vec<u8> {
    let record = |index: u32| {
        let body = [index, index / 7, 42].map(u32::to_le_bytes).concat();
        let step = |hash: u32, &byte: &u8| (hash ^ u32::from(byte)).wrapping_mul(0x0100_0193);
        [&body[..], &body.iter().fold(0x811c_9dc5, step).to_le_bytes()].concat()
    };
    (0..records).flat_map(record).collect()
}

/// The pieces of code in the guide, joined.
pub fn guide_source() -> String {
    let guide = fs::read_to_string(repository().join("docs/plugins.md")).unwrap();
    guide.split("```rust\n").skip(1).map(|rest| rest.split_once("```").unwrap().0).collect()
}

#[test]
#[cfg_attr(windows, ignore = "needs cargo, which Wine lacks")]
fn the_guide_leads_to_a_plugin_that_wins() {
    let sandbox = Sandbox::new();
    sandbox.arc("plugin new ledger").ok();
    sandbox.write("ledger/src/lib.rs", guide_source());
    let (folder, target) = (sandbox.path("ledger"), sandbox.path("target"));
    cargo(&folder, &target, "test").ok().prints("1 passed");
    cargo(&folder, &target, "build").ok();

    sandbox.write("in/monday.log", device_log(4000));
    sandbox.write("in/notes.txt", data::text(1, 5000));
    sandbox.arc("create without.arc in").ok();
    let library = library_name("ledger");
    let installed = format!("{INSTALLED}/{library}");
    sandbox.write(&installed, sandbox.read(format!("target/debug/{library}")));
    sandbox.arc(&format!("plugin check {installed}")).ok().prints("declined");
    sandbox.round_trip("");
    assert!(sandbox.codec_of("a.arc", "in/monday.log").starts_with("acme.ledger+"));
    assert!(sandbox.len("a.arc") * 2 < sandbox.len("without.arc"));
}

#[test]
#[cfg_attr(windows, ignore = "needs cargo, which Wine lacks")]
fn the_rust_example_has_options_chains_and_keeps_its_old_decoder() {
    let sandbox = Sandbox::new();
    let (folder, target) = (repository().join("plugins/examples/rust"), sandbox.path("target"));
    cargo(&folder, &target, "test").ok().prints("2 passed");
    cargo(&folder, &target, "build").ok();
    let library = library_name("acme_planes");
    let installed = format!("{INSTALLED}/{library}");
    sandbox.write(&installed, sandbox.read(format!("target/debug/{library}")));

    sandbox.arc("codecs").ok().prints("width=4: Bytes in each number").prints("[decode only]");
    sandbox.arc(&format!("plugin check {installed}")).ok().prints("only decodes");
    sandbox.write("in/numbers", (0..9000u64).flat_map(u64::to_le_bytes).collect::<Vec<_>>());
    sandbox.round_trip("--codec acme.planes:width=8+zstd");
    let pipeline = sandbox.codec_of("a.arc", "in/numbers");
    assert!(pipeline.starts_with("acme.planes+") && pipeline.contains("zstd"), "{pipeline}");
    sandbox.arc("create b.arc in --codec acme.planes:width=1").exits(2).says("from 2 to 16");
    sandbox.arc("create b.arc in --codec acme.planes:depth=1").exits(2).says("no option");
    let check = |spec| sandbox.arc(&format!("plugin check {installed} --codec {spec}"));
    check("acme.planes:width=3").ok().prints("acme.planes:width=3+zstd");
    check("acme.planes:width=1").exits(2).says("from 2 to 16");
    check("zstd").exits(2).says("no encoder of that name");
}

#[test]
#[cfg(unix)]
fn the_c_example_builds_with_any_compiler() {
    let sandbox = runs_and_text();
    let mut compiler = sandbox.command("cc");
    compiler.args(["-shared", "-fPIC", "-O1", "-Wall", "-Wextra", "-Werror", "-o", "order1.so"]);
    compiler.arg("-I").arg(repository().join("plugins/api/include"));
    Run::of(compiler.arg(repository().join("plugins/examples/c/native.c"))).ok();
    let checked = sandbox.arc("plugin check order1.so in/text.txt --codec acme.order1:rate=5");
    checked.ok().prints("no portable decoder").prints("in/text.txt");
}

#[test]
#[cfg(unix)]
#[ignore = "needs clang and lld"]
fn the_c_example_carries_its_decoder_as_a_library_and_as_a_module() {
    let sandbox = runs_and_text();
    Run::of(sandbox.command(repository().join("plugins/examples/c/build.sh")).arg(".")).ok();
    sandbox.arc("plugin check liborder1.so").ok().prints("with its portable decoder");
    for plugin in ["liborder1.so", "order1.wasm"] {
        sandbox.round_trip(&format!("--plugin {plugin} --codec acme.order1:rate=3"));
        assert_eq!(sandbox.codec_of("a.arc", "in/text.txt"), "acme.order1");
        sandbox.arc("test a.arc --against . --no-embedded --plugin liborder1.so").ok();
    }
}

#[test]
#[cfg_attr(windows, ignore = "needs cargo, which Wine lacks")]
fn a_bundled_family_gives_the_same_bytes_as_a_library() {
    let target = concat!(env!("CARGO_TARGET_TMPDIR"), "/family").as_ref();
    let build = "rustc --locked -p arc-codecs-entropy --lib --features export --crate-type cdylib";
    cargo(repository(), target, build).ok();
    let library = target.join("debug").join(library_name("arc_codecs_entropy"));
    let (loaded, linked) = (CodecUnderTest::load(&library).unwrap(), arc_codecs_entropy::codecs());
    assert_eq!(loaded.len(), linked.len());

    let text = data::text(1, 3000);
    for (CodecUnderTest { codec: loaded, .. }, linked) in loaded.iter().zip(linked) {
        assert_eq!(loaded.describe(), linked.describe());
        let encoded = loaded.encode(&Input::new(&text), &Options::default()).unwrap();
        assert_eq!(encoded, linked.encode(&Input::new(&text), &Options::default()).unwrap());
        let mut decoded = vec![0; text.len()];
        loaded.decode(&encoded.params, &encoded.data, &mut decoded).unwrap();
        assert!(decoded == text);
    }
}

#[test]
fn check_turns_each_fault_into_a_finding() {
    let sandbox = Sandbox::new();
    let (crash, exit) =
        if cfg!(windows) { ("exit code", "exit code") } else { ("signal", "exit status") };
    for (fault, finding) in [
        ("FAILS", "must succeed or decline, but said: a planted fault"),
        ("PANICS", "it panicked: a planted fault"),
        ("WRONG_LENGTH", "more bytes or cuts than a block may have"),
        ("WRONG_BYTES", "decodes to other bytes"),
        ("CRASHES", &format!("into 100 bytes: it crashed or ended the process ({crash}")),
        ("EXITS", &format!("it crashed or ended the process ({exit}: 0)")),
    ] {
        build_runs_library(&sandbox, "bad.so", &[&format!("FAULT={fault}")]);
        sandbox.arc("plugin check bad.so").exits(1).prints(finding).prints("FAILED");
    }
    build_runs_library(&sandbox, "bad.so", &["FAULT=HANGS"]);
    sandbox.arc("plugin check bad.so --timeout 1").exits(1).prints("it hung");
}

#[test]
fn check_covers_the_portable_decoder() {
    let sandbox = Sandbox::new();
    for (module, finding) in [
        (plugins::runs_module("(return (i32.const 0))"), "decodes to other bytes"),
        (b"not a module".to_vec(), "module is refused"),
    ] {
        build_runs_library(&sandbox, "bad.so", &[&plugins::portable_decoder(&module)]);
        sandbox.arc("plugin check bad.so").exits(1).prints("portable decoder").prints(finding);
    }
    sandbox.write("runs.wasm", plugins::runs_module(""));
    sandbox.arc("plugin check runs.wasm").ok().prints("runs.wasm: ok");
}

#[test]
fn check_fails_without_its_files() {
    let sandbox = Sandbox::new();
    sandbox.arc("plugin check absent.so").exits(2).says("absent.so");
    sandbox.write("runs.wasm", plugins::runs_module(""));
    sandbox.arc("plugin check runs.wasm absent.txt").exits(2).says("absent.txt");
}

//! Plugins that are built, and the archives that they make.

use std::path::{Path, PathBuf};
use std::process::Command;
use std::sync::LazyLock;
use std::{env, fs};

use arc_archiver::CodecUnderTest;

use crate::plugins_authors::{device_log, guide_source};
use crate::support::plugins::library_name;
use crate::support::{Run, Sandbox, data, repository};

const WASM: &str = "wasm32-unknown-unknown";

/// The variables with which `cargo` has the WebAssembly target.
static TOOLCHAIN: LazyLock<Vec<(String, String)>> = LazyLock::new(|| {
    let libraries =
        Run::of(Command::new("rustc").args(["--print=target-libdir", "--target", WASM]));
    if Path::new(libraries.ok().text().trim_end()).is_dir() {
        return env::var("HOME").map(|home| ("HOME".into(), home)).into_iter().collect();
    }
    let mut cross = Command::new(repository().join(".ci/cross"));
    let all = Run::of(cross.env("ARC_CROSS_TARGETS", WASM).args(["with", "env", "-0"])).ok().text();
    let variables = all.split('\0').filter_map(|variable| variable.split_once('='));
    variables.map(|(name, value)| (name.into(), value.into())).collect()
});

/// All tests share one target folder, so that the interface is compiled once.
fn with_toolchain(command: &mut Command) -> &mut Command {
    command.envs(TOOLCHAIN.iter().cloned()).env("CARGO_NET_OFFLINE", "true");
    command.env("CARGO_TARGET_DIR", concat!(env!("CARGO_TARGET_TMPDIR"), "/portable"));
    // The library is built twice, and sees little data.
    command.env("CARGO_PROFILE_RELEASE_OPT_LEVEL", "0")
}

fn build(sandbox: &Sandbox, folder: impl AsRef<Path>) -> Command {
    let mut arc = sandbox.arc_command("--no-plugins plugin build");
    with_toolchain(&mut arc).arg(folder.as_ref());
    arc
}

/// Copies the library that `built` names, since a process loads each path only once.
fn keep(sandbox: &Sandbox, built: &Run, name: &str) -> PathBuf {
    let [library] = &built.lines()[..] else { panic!("not one path: {}", built.text()) };
    sandbox.write(name, fs::read(library).unwrap());
    sandbox.path(name)
}

/// The portable decoder of each codec.
fn modules(library: &Path) -> Vec<Option<Vec<u8>>> {
    let codecs = CodecUnderTest::load(library).unwrap();
    codecs.iter().map(|it| it.codec.portable_decoder().map(Vec::from)).collect()
}

fn holds(module: &[u8], words: &str) -> bool {
    module.windows(words.len()).any(|window| window == words.as_bytes())
}

/// A plugin's crate, which depends on the interface in the repository.
fn write_crate(sandbox: &Sandbox, folder: &str, name: &str, source: &str, more: &str) {
    let api = repository().join("plugins/api");
    let manifest = format!(
        "[package]\nname = '{name}'\nedition = '2024'\n[lib]\ncrate-type = ['cdylib', 'rlib']\n\
         [dependencies]\narc-plugin-api.path = {api:?}\n{more}"
    );
    sandbox.write(format!("{folder}/Cargo.toml"), manifest);
    sandbox.write(format!("{folder}/src/lib.rs"), source);
}

fn example_source() -> String {
    fs::read_to_string(repository().join("plugins/examples/rust/src/lib.rs")).unwrap()
}

#[test]
#[ignore = "needs Rust's target wasm32-unknown-unknown, or Debian for .ci/cross"]
fn the_guide_ends_with_an_archive_that_opens_without_the_plugin() {
    let sandbox = Sandbox::new();
    sandbox.arc("plugin new ledger").ok().says("arc plugin build");
    sandbox.write("ledger/src/lib.rs", guide_source());
    sandbox.write("in/monday.log", device_log(4000));
    let built = Run::of(build(&sandbox, "ledger").arg("in/monday.log"));
    built.ok().says("conforms").never_says("warning");
    let first = modules(&keep(&sandbox, &built, "first")).remove(0).unwrap();
    assert!(first.len() < 12_000, "{}", first.len());
    sandbox.arc("plugin check first in/monday.log").ok().prints("with its portable decoder");
    sandbox.round_trip("--plugin first");
    assert!(sandbox.codec_of("a.arc", "in/monday.log").starts_with("acme.ledger+"));
    sandbox.arc("test a.arc --no-embedded").exits(1).says("acme.ledger");

    // After a change, Cargo alone gives no decoder, and `arc` a new one.
    sandbox.write("ledger/src/lib.rs", guide_source().replace("0x811c_9dc5", "0x811c_9dc6"));
    let mut cargo = sandbox.command("cargo");
    cargo.current_dir(sandbox.path("ledger")).args(["build", "--release"]);
    Run::of(with_toolchain(&mut cargo)).ok().never_says("warning");
    assert_eq!(modules(&keep(&sandbox, &built, "plain")), [None]);
    let rebuilt = Run::of(&mut build(&sandbox, "ledger"));
    rebuilt.ok().says("declined every block");
    assert!(modules(&keep(&sandbox, &rebuilt, "second")).remove(0).unwrap() != first);
}

#[test]
#[ignore = "needs Rust's target wasm32-unknown-unknown, or Debian for .ci/cross"]
fn a_decoder_is_the_same_whatever_the_folder_the_name_and_the_flags() {
    let sandbox = Sandbox::new();
    write_crate(&sandbox, "plain", "planes", &example_source(), "");
    let built = Run::of(&mut build(&sandbox, "plain"));
    let first = modules(&keep(&sandbox, built.ok(), "first"));
    assert!(first.len() == 2 && first.iter().all(Option::is_some) && first[0] != first[1]);

    let (workspace, source) = ("it's a=b #é", format!("\n\n{}", example_source()));
    let manifest =
        "[workspace]\nresolver = '3'\nmembers = ['deep/er']\n[profile.release]\nstrip = true";
    sandbox.write(format!("{workspace}/Cargo.toml"), manifest);
    write_crate(&sandbox, &format!("{workspace}/deep/er"), "Odd-name_2", &source, "");
    let built =
        Run::of(build(&sandbox, workspace).arg("-q").env("RUSTFLAGS", "-C target-cpu=native"));
    assert!(modules(&keep(&sandbox, built.ok(), "second")) == first);
    built.never_says("Compiling").never_says("conforms");

    sandbox.write("in/numbers", (0..9000u64).flat_map(u64::to_le_bytes).collect::<Vec<_>>());
    sandbox.round_trip("--plugin second --codec acme.planes:width=8+zstd");
    assert!(sandbox.codec_of("a.arc", "in/numbers").starts_with("acme.planes+"));
}

#[test]
#[ignore = "needs Rust's target wasm32-unknown-unknown, or Debian for .ci/cross"]
fn each_codec_gets_its_decoder_and_nothing_else_or_a_reason() {
    let sandbox = Sandbox::new();
    write_crate(&sandbox, "awkward", "awkward", include_str!("awkward.rs.in"), "");
    let built = Run::of(build(&sandbox, "awkward").arg("--codec=test.shift:table=40"));
    built.exits(1).says("floating point").says("Floating").says("decodes to other bytes");

    let library = keep(&sandbox, &built, "library");
    let [Some(shift), Some(wrapper), None, None] = &modules(&library)[..] else {
        panic!("{}", built.stderr)
    };
    assert!(holds(wrapper, "words of the wrapper") && !holds(shift, "words of the wrapper"));
    for words in ["words of the encoder", "words of a panic", ".rs"] {
        assert!(!holds(shift, words) && !holds(wrapper, words), "{words}");
    }
    let ported = CodecUnderTest::load(&library).unwrap().remove(0).portable.unwrap().unwrap();
    assert!(ported.decode(&[], &[], &mut []).unwrap_err().to_string().contains("it panicked"));

    sandbox.write("in/text", data::text(1, 50_000));
    for (spec, codec) in [("test.shift:table=40", "test.shift+"), ("test.wrapper", "test.wrapper+")]
    {
        sandbox.round_trip(&format!("--plugin library --codec {spec}+zstd"));
        assert!(sandbox.codec_of("a.arc", "in/text").starts_with(codec));
    }
}

#[test]
#[ignore = "needs Rust's target wasm32-unknown-unknown, or Debian for .ci/cross"]
fn a_model_on_the_toolkit_is_portable() {
    let sandbox = Sandbox::new();
    let built = Run::of(&mut build(&sandbox, repository().join("plugins/examples/model")));
    keep(&sandbox, built.ok(), "library");
    sandbox.write("in/text", data::text(1, 10_000));
    sandbox.round_trip("--plugin library --codec acme.follower");
    assert_eq!(sandbox.codec_of("a.arc", "in/text"), "acme.follower");
}

#[test]
#[ignore = "needs Rust's target wasm32-unknown-unknown, or Debian for .ci/cross"]
fn a_crate_that_gives_no_decoder_is_told_why() {
    let sandbox = Sandbox::new();
    let build = || Run::of(&mut build(&sandbox, "faulty"));
    write_crate(&sandbox, "faulty", "faulty", "const A: u8 = b;", "");
    build().exits(2).says("cannot find value `b`").says("it does not compile");

    let source = r#"#[cfg(target_family = "wasm")] compile_error!("no system");"#;
    write_crate(&sandbox, "faulty/native", "native", source, "");
    write_crate(&sandbox, "faulty", "faulty", "", "native.path = 'native'");
    build().exits(2).says("no system").says("but not for wasm32-unknown-unknown");

    write_crate(&sandbox, "faulty", "faulty", "", "");
    build().exits(2).says("does not export arc_plugin_entry");
    let library = library_name("faulty");
    assert!(
        !Path::new(env!("CARGO_TARGET_TMPDIR")).join("portable/release").join(library).exists()
    );
}

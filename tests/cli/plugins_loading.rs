//! Which plugins load, and what happens when one does not or is faulty.

use std::env::{self, consts::DLL_EXTENSION};

use crate::support::plugins::{build_runs_library, runs_and_text};
use crate::support::{ARC, Run, Sandbox, data, not_found, tree};

/// The folder of the user's plugins, within a sandbox.
pub const INSTALLED: &str = if cfg!(windows) { "arc/plugins" } else { ".local/share/arc/plugins" };

fn has_runs(codecs: &Run) -> bool {
    codecs.ok().json().iter().any(|codec| codec["name"] == "test.runs")
}

#[test]
fn the_first_header_loads_with_tables_of_any_size() {
    let sandbox = runs_and_text();
    build_runs_library(&sandbox, "longer.so", &["TABLE_SIZE=sizeof(codec)"]);
    build_runs_library(&sandbox, "shorter.so", &["TABLE_SIZE=offsetof(arc_codec,encode)"]);
    sandbox.arc("create a.arc in --no-solid --plugin longer.so").ok();
    assert_eq!(sandbox.codec_of("a.arc", "in/runs.bin"), "test.runs");
    sandbox.arc("extract a.arc -C out --plugin shorter.so").ok();
    tree::assert_same(&sandbox.path("in"), &sandbox.path("out/in"));
    sandbox
        .arc("create b.arc in --plugin shorter.so --codec test.runs")
        .exits(2)
        .says("only decodes");
}

#[test]
fn plugins_come_from_the_search_path_and_never_from_the_current_folder() {
    let (sandbox, library) = (Sandbox::new(), format!("runs.{DLL_EXTENSION}"));
    build_runs_library(&sandbox, &library, &[]);
    let with_path = |path: &std::path::Path, flags: &[&str]| {
        let mut arc = sandbox.command(ARC);
        has_runs(&Run::of(arc.env("ARC_PLUGIN_PATH", path).args(["codecs", "--json"]).args(flags)))
    };
    assert!(!has_runs(&sandbox.arc("codecs --json")));
    assert!(!with_path(env::join_paths(["", ".", &library]).unwrap().as_ref(), &[]));
    assert!(with_path(&sandbox.path(""), &[]));
    assert!(!with_path(&sandbox.path(""), &["--no-plugins"]));
    sandbox.arc("codecs --plugin libc.so.6").says(&not_found());
}

#[test]
fn a_plugin_cannot_take_a_bundled_name() {
    let sandbox = runs_and_text();
    build_runs_library(&sandbox, "impostor.so", &["NAME=\"zstd\"", "FAULT=WRONG_BYTES"]);
    sandbox.arc("codecs --plugin impostor.so").says("\"zstd\" is not a name");
    sandbox.arc("plugin check impostor.so").exits(2).says("a dot");
}

#[test]
fn without_its_plugin_an_archive_lists_and_gives_up_its_other_files() {
    let sandbox = runs_and_text();
    build_runs_library(&sandbox, "runs.so", &[]);
    sandbox
        .arc("create a.arc in --no-solid --plugin runs.so")
        .ok()
        .says("need these plugins: test.runs");

    let installed = |name| format!("{INSTALLED}/{name}.{DLL_EXTENSION}");
    sandbox.write(installed("text"), data::text(1, 1000));
    sandbox.write(installed("cut"), &sandbox.read("runs.so")[..5000]);
    sandbox.write(format!("{INSTALLED}/cut.wasm"), b"\0asm\x01");
    build_runs_library(&sandbox, &installed("future"), &["ABI_VERSION=2"]);
    build_runs_library(&sandbox, &installed("other"), &["arc_plugin_entry=other"]);

    let codecs = sandbox.arc("codecs");
    codecs.ok().says(&format!("text.{DLL_EXTENSION}")).says("not a library").says("ABI version 2");
    codecs.says("module is refused").says("does not export arc_plugin_entry");
    sandbox.arc("list a.arc").ok().prints("in/runs.bin");
    sandbox.arc("info a.arc").ok().prints("test.runs");
    sandbox
        .arc("extract a.arc -C out")
        .exits(1)
        .says("in/runs.bin")
        .says("\"test.runs\" (version 1)");
    assert!(sandbox.read("out/in/text.txt") == sandbox.read("in/text.txt"));
    assert!(!sandbox.exists("out/in/runs.bin"));
}

#[test]
fn a_faulty_codec_costs_no_data() {
    let sandbox = runs_and_text();
    sandbox.write("in/noise.bin", data::noise(1, 3000));
    for (fault, warning) in [
        ("FAILS", "a planted fault"),
        ("PANICS", "it panicked: a planted fault"),
        ("EXPANDS", ""),
        ("WRONG_LENGTH", "more bytes or cuts"),
        ("WRONG_BYTES", "to other bytes"),
    ] {
        build_runs_library(&sandbox, "bad.so", &[&format!("FAULT={fault}")]);
        for choice in ["", "--codec test.runs"] {
            let create = format!("create -f a.arc in --no-solid --plugin bad.so {choice}");
            sandbox.arc(&create).ok().says(warning);
            sandbox.arc("test a.arc --against .").ok();
            assert_eq!(sandbox.codec_of("a.arc", "in/noise.bin"), "store");
        }
    }
}

#[test]
#[cfg(target_os = "linux")]
fn a_library_with_an_unresolved_symbol_is_skipped_with_the_reason() {
    let sandbox = runs_and_text();
    sandbox.write(
        "p.c",
        "void absent(void); const void *arc_plugin_entry(void) { absent(); return 0; }",
    );
    sandbox.shell("cc -shared -fPIC p.c -o libp.so").ok();
    let installed = sandbox.shell("ARC_PLUGIN_PATH=$PWD/libp.so $ARC create a.arc in");
    installed.ok().says("libp.so").says("undefined symbol: absent");
}

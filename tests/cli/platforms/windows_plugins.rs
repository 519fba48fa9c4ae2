//! Plugins as DLLs.

use crate::support::data;
use crate::support::plugins::{build_runs_library, runs_and_text};

#[test]
fn a_dll_in_the_users_folder_is_used_and_a_bad_one_is_named() {
    let sandbox = runs_and_text();
    sandbox.make_folder("arc/plugins");
    build_runs_library(&sandbox, "arc/plugins/RUNS.DLL", &[]);
    sandbox.write("arc/plugins/text.dll", data::text(1, 1000));
    sandbox.write("arc/plugins/cut.dll", &sandbox.read("arc/plugins/RUNS.DLL")[..2000]);
    sandbox.arc("codecs").ok().prints("test.runs").says("text.dll").says("cut.dll");
    sandbox.round_trip("--no-solid");
    assert_eq!(sandbox.codec_of("a.arc", "in/runs.bin"), "test.runs");
    sandbox.arc("test a.arc --no-plugins").exits(1).says(r"%APPDATA%\arc\plugins");
    sandbox.arc(r"plugin check arc\plugins\RUNS.DLL").ok();
}

//! Black-box tests of the `arc` binary. They are one program, so that it is linked once.

mod support;

mod analyze;
mod basics;
mod changes;
mod cluster;
mod compat;
mod damage;
mod encryption;
mod exchange;
mod failing_calls;
mod file_systems;
mod fuzz_replay;
mod generations;
#[path = "../fuzz/harness/mod.rs"]
mod harness;
mod history;
mod hostile;
mod inputs;
mod library;
mod model;
#[cfg(all(feature = "mount", target_os = "linux"))]
mod mount;
mod passphrases;
mod patterns;
mod platforms;
mod plugins_authors;
mod plugins_carried;
mod plugins_loading;
mod plugins_portable;
#[cfg(target_os = "linux")]
mod progress;
mod pruning;
mod recovery;
#[cfg(feature = "remote")]
mod remote;
mod repeats;
mod resuming;
mod second_reader;
mod segments;
mod surprises;
mod trees;
mod trials;
mod volumes;
mod writing;

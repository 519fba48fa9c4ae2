//! `arc plugin build` where it cannot build. None of this needs Rust's WebAssembly target.

use crate::support::{Run, Sandbox};

/// `arc`, with the user's own toolchain in reach.
fn arc(sandbox: &Sandbox, line: &str, variables: &[(&str, &str)]) -> Run {
    let mut arc = sandbox.arc_command(&format!("--no-plugins {line}"));
    arc.envs(std::env::var_os("HOME").map(|home| ("HOME", home)));
    Run::of(arc.env("CARGO_TARGET_DIR", "target").envs(variables.iter().copied()))
}

fn write_crate(sandbox: &Sandbox, name: &str, rest: &str) {
    let manifest = format!("[package]\nname = '{name}'\nedition = '2024'\n{rest}");
    sandbox.write(format!("all/{name}/Cargo.toml"), manifest);
    sandbox.write(format!("all/{name}/src/lib.rs"), "");
}

#[test]
#[cfg_attr(windows, ignore = "needs cargo, which Wine lacks")]
fn a_missing_target_comes_with_the_command_that_adds_it() {
    let sandbox = Sandbox::new();
    sandbox.arc("plugin new runs").ok().says("rustup target add wasm32-unknown-unknown");
    let no_target = ("CARGO_TARGET_WASM32_UNKNOWN_UNKNOWN_RUSTFLAGS", "--sysroot=nowhere");
    let built = arc(&sandbox, "plugin build runs", &[no_target]);
    built.exits(2).says("rustup target add wasm32-unknown-unknown").never_says("E0463");
    assert!(built.stdout.is_empty() && !sandbox.exists("target/release"));
}

#[test]
#[cfg_attr(windows, ignore = "needs cargo, which Wine lacks")]
fn what_is_missing_is_named_before_anything_is_compiled() {
    let sandbox = Sandbox::new();
    arc(&sandbox, "plugin build runs", &[]).exits(2).says("runs").says("no Cargo.toml");
    sandbox.arc("plugin new runs").ok();
    arc(&sandbox, "plugin build runs/src", &[]).exits(2).says("no Cargo.toml");
    arc(&sandbox, "plugin build runs absent.log", &[]).exits(2).says("absent.log");
    // Under qemu, starting a program that is not there seems to succeed.
    if !crate::support::is_emulated() {
        arc(&sandbox, "plugin build runs", &[("PATH", "nowhere")]).exits(2).says("install Rust");
    }
    sandbox.write("runs/Cargo.toml", "[package");
    arc(&sandbox, "plugin build runs", &[]).exits(2).says("Cargo cannot read the crate");
    assert!(!sandbox.exists("target"));
}

#[test]
#[cfg_attr(windows, ignore = "needs cargo, which Wine lacks")]
fn a_workspace_must_hold_one_plugin() {
    let sandbox = Sandbox::new();
    sandbox.write("all/Cargo.toml", "[workspace]\nresolver = '3'\nmembers = ['*']");
    write_crate(&sandbox, "arc-plugin-api", "");
    write_crate(&sandbox, "bindings", "[lib]\ncrate-type = ['cdylib']");
    for folder in ["all", "all/arc-plugin-api"] {
        arc(&sandbox, &format!("plugin build {folder}"), &[]).exits(2).says("holds no plugin");
    }
    let plugin =
        "[lib]\ncrate-type = ['cdylib']\n[dependencies]\narc-plugin-api.path = '../arc-plugin-api'";
    write_crate(&sandbox, "one", plugin);
    write_crate(&sandbox, "two", plugin);
    arc(&sandbox, "plugin build all", &[]).exits(2).says("several plugins: one, two");
}

//! The same words open an archive however they are typed, and other words never do.

use crate::support::Sandbox;
#[cfg(unix)]
use crate::support::{Run, repository};

/// Runs `arc` on a terminal, and types `keys` at each prompt.
#[cfg(unix)]
fn typing(sandbox: &Sandbox, line: &str, keys: &[u8]) -> Run {
    use std::io::{Read, Write};
    use std::process::Stdio;

    let mut command = sandbox.command("script");
    command.args(["-qec", &format!("$ARC {line}"), "/dev/null"]).env("LC_ALL", "C");
    let mut child = command.stdin(Stdio::piped()).stdout(Stdio::piped()).spawn().unwrap();
    let (mut keyboard, mut screen) = (child.stdin.take().unwrap(), child.stdout.take().unwrap());
    let (mut shown, mut byte) = (Vec::new(), [0]);
    while screen.read(&mut byte).unwrap() == 1 {
        shown.extend(byte);
        if ["Passphrase: ", "again: ", "for a.arc: "]
            .iter()
            .any(|it| shown.ends_with(it.as_bytes()))
        {
            keyboard.write_all(&[keys, b"\r"].concat()).unwrap();
        }
    }
    let output = child.wait_with_output().unwrap();
    Run::new(&command, std::process::Output { stderr: shown, ..output })
}

fn opens(sandbox: &Sandbox, passphrase: &[u8]) -> bool {
    sandbox.write("pw", passphrase);
    let run = sandbox.arc("list a.arc --passphrase-file pw");
    if run.code != Some(0) {
        run.exits(2).says("wrong passphrase");
    }
    run.code == Some(0)
}

#[test]
fn another_unicode_form_or_code_page_gives_the_same_words() {
    let sandbox = Sandbox::new();
    sandbox.write("pw", "cafe\u{301}\n");
    sandbox.arc("create a.arc pw --passphrase-file pw").ok();
    assert!(opens(&sandbox, "caf\u{e9}".as_bytes()) && opens(&sandbox, b"caf\xe9\r\n"));
    assert!(!opens(&sandbox, b"cafe"));
    sandbox.write("pw", b"caf\xe9");
    #[cfg(unix)]
    sandbox
        .shell("LC_ALL=ru_RU.KOI8-R $ARC list a.arc --passphrase-file pw")
        .exits(2)
        .says("wrong");
}

#[test]
#[cfg(unix)]
fn the_prompt_keeps_tabs_and_bytes_of_a_legacy_code_page() {
    let sandbox = Sandbox::new();
    sandbox.write("f", "x");
    typing(&sandbox, "create --encrypt a.arc f", b"a\tb\xe91X\x082")
        .ok()
        .says("windows-1252")
        .never_says("1X");
    assert!(opens(&sandbox, "a\tb\u{e9}12".as_bytes()));
    typing(&sandbox, "list a.arc", b"a\tb\xe899").exits(2).says("wrong passphrase");
}

#[test]
#[cfg(unix)]
fn a_tab_does_not_open_a_new_archive_whose_passphrase_has_none() {
    let sandbox = Sandbox::new();
    sandbox.write("pw", "ab");
    sandbox.arc("create a.arc pw --passphrase-file pw").ok();
    typing(&sandbox, "list a.arc", b"a\tb").exits(2).says("wrong passphrase");
}

#[test]
#[cfg(unix)]
fn archives_of_the_first_release_open_with_what_opened_them_then() {
    let sandbox = Sandbox::new();
    let fixture =
        |name| std::fs::read(repository().join("fixtures/passphrases").join(name)).unwrap();
    sandbox.write("a.arc", fixture("decomposed.arc"));
    assert!(opens(&sandbox, "cafe\u{301}".as_bytes()) && opens(&sandbox, "caf\u{e9}".as_bytes()));
    sandbox.write("a.arc", fixture("garbled.arc"));
    typing(&sandbox, "cat a.arc f", b"a\tb\xe912").ok().says("kept");
}

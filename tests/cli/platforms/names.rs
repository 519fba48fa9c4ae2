//! Names that mean something to Windows or macOS neither lead outside nor cost another entry.

use std::collections::BTreeSet;

use arc_format::Kind;

use crate::support::forge::{CONTENT, Forge, entry, file};
use crate::support::{Sandbox, tree};

/// Names that Windows cannot hold, beside those that it would take them for.
const NAMES: [&str; 24] = [
    r"..\outside\victim",
    r"\rooted",
    "D:",
    "C:relative",
    "plain",
    "plain:stream",
    "plain::$DATA",
    "plain.",
    "plain ",
    "plain. .",
    "plain\u{f02e}",
    ".. ",
    "...",
    "CON",
    "nul.txt",
    "aux .tar.gz",
    "COM1",
    "lpt\u{b9}",
    "CONIN$",
    "conout$.x",
    "wild*card?",
    "\"<|>\"",
    "tab\tand\x01",
    "\u{f043}ON",
];

#[test]
fn every_name_gets_a_file_of_its_own_inside_the_destination_and_is_taken_back() {
    let sandbox = Sandbox::new();
    sandbox.write("outside/victim", "untouched");
    let before = tree::snapshot(&sandbox.path("outside"));
    let full = sandbox.path("outside").join("victim").into_os_string().into_string().unwrap();
    let mut paths = BTreeSet::from([full.trim_start_matches('/').replace('\\', "/")]);
    paths.extend(NAMES.map(String::from));
    paths.extend(NAMES.map(|name| format!("folders/{name}/victim")));
    sandbox.write("a.arc", Forge::new(paths.iter().map(|path| file(path)).collect()).bytes());

    for line in ["extract a.arc -C out", "extract a.arc -C out -f"] {
        let run = sandbox.arc(line);
        assert_eq!(run.ok().stderr.contains("changing the name of plain:stream"), cfg!(windows));
        run.never_says("name of plain\n");
        assert_eq!(tree::snapshot(&sandbox.path("outside")), before);
        let found = tree::snapshot(&sandbox.path("out"));
        let files: Vec<_> = found.values().filter_map(|node| node.content).collect();
        assert_eq!(files, vec![blake3::hash(CONTENT); paths.len()]);
    }
    assert_eq!(sandbox.names("."), ["a.arc", "out", "outside"]);

    sandbox.arc("create b.arc -C out .").ok();
    let listed = sandbox.arc("list --json b.arc").ok().json();
    let files = listed.iter().filter(|it| it["type"] == "file");
    assert_eq!(files.map(|it| it["path"].as_str().unwrap().into()).collect::<BTreeSet<_>>(), paths);
    sandbox.arc("test b.arc --against out").ok();
    sandbox.arc("add b.arc -C out .").ok().says("0 entries changed, 0 removed");
    for name in [r"\rooted", "C:relative", "nul.txt"] {
        assert_eq!(sandbox.arc(&format!("cat b.arc {name}")).ok().stdout, CONTENT);
    }
}

#[test]
fn the_path_of_an_entry_is_where_it_is_extracted_and_selects_it() {
    let sandbox = Sandbox::new();
    let mut entries = NAMES.map(file).to_vec();
    if !cfg!(target_os = "macos") {
        entries.push(arc_format::Entry { path: b"caf\xe9"[..].into(), ..file("") });
    }
    sandbox.write("a.arc", Forge::new(entries).bytes());
    sandbox.arc("extract a.arc -C out").ok();
    let archive = arc_archiver::Archiver::new().open(sandbox.path("a.arc"), &Default::default());
    let archive = archive.unwrap();
    for entry in archive.entries() {
        assert_eq!(sandbox.read(sandbox.path("out").join(entry.path())), CONTENT);
        let selected = archive.select(&[entry.path()]).unwrap();
        assert!(selected.iter().map(|it| it.path_bytes()).eq([entry.path_bytes()]), "{entry:?}");
    }
}

#[test]
fn names_that_differ_in_letter_case_never_replace_each_other() {
    let sandbox = Sandbox::new();
    let empty = |path| entry(path, Kind::File(Default::default()));
    let entries =
        vec![file("NAME"), empty("name"), file("A/x"), empty("a/x"), file("CON"), empty("Con")];
    sandbox.write("a.arc", Forge::new(entries).bytes());
    sandbox.write("probe", "");
    let clashes = if sandbox.exists("PROBE") { 3 } else { 0 };
    sandbox.arc("extract a.arc -C out NAME A/x CON").ok();
    let first = tree::snapshot(&sandbox.path("out"));

    for line in ["extract a.arc -C out -f", "extract a.arc -C fresh -f"] {
        let run = sandbox.arc(line);
        let errors = run.exits(i32::from(clashes > 0)).stderr.matches("error: ").count();
        assert_eq!(errors, clashes, "{}", run.stderr);
    }
    let second = tree::snapshot(&sandbox.path("out"));
    assert!(first.iter().all(|(path, node)| second[path].content == node.content));
}

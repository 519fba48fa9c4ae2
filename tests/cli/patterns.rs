//! Leaving paths out: by patterns, by git's rules, and by where they lie.

use crate::support::files::on_disk;
use crate::support::{Run, Sandbox};

/// The files that `create` stores with these arguments. `$PWD` is the sandbox, and `''` is empty.
#[track_caller]
fn stored(sandbox: &Sandbox, arguments: &str) -> Vec<String> {
    let here = sandbox.path("x").parent().unwrap().to_str().unwrap().to_owned();
    let words = arguments.split(' ').map(|word| word.replace("''", "").replace("$PWD", &here));
    Run::of(sandbox.arc_command("create -f -l 0 a.arc").args(words).env("PWD", &here)).ok();
    sandbox.listed("a.arc").into_iter().filter(|path| !path.ends_with('/')).collect()
}

fn with_files(names: &[&str]) -> Sandbox {
    let sandbox = Sandbox::new();
    names.iter().for_each(|name| sandbox.write(name, name));
    sandbox
}

#[test]
fn an_empty_pattern_leaves_nothing_out() {
    let sandbox = with_files(&["in/f"]);
    for pattern in ["''", "/", "./", "."] {
        assert_eq!(stored(&sandbox, &format!("in --exclude {pattern}")), ["in/f"]);
    }
}

#[test]
fn a_full_path_works_however_the_input_is_named() {
    let sandbox = with_files(&["in/private/key", "in/open"]);
    #[cfg(unix)]
    std::os::unix::fs::symlink("in", sandbox.path("alias")).unwrap();
    let inputs = ["in", "-C in .", "./in/", "$PWD/in", "in/../in"];
    for input in inputs.into_iter().chain(cfg!(unix).then_some("alias/")) {
        for pattern in ["$PWD/in/private", "$PWD/in/priv*/", "$PWD//in/private/key"] {
            let files = stored(&sandbox, &format!("{input} --exclude {pattern}"));
            assert!(
                files.len() == 1 && files[0].ends_with("open"),
                "{input}, {pattern}: {files:?}"
            );
        }
    }
    // A pattern for the top of the archive is not one for the top of the disk.
    let top = sandbox
        .path("")
        .ancestors()
        .filter_map(|it| it.file_name()?.to_str())
        .last()
        .unwrap()
        .to_owned();
    assert_eq!(stored(&sandbox, &format!("in --exclude /{top}*")).len(), 2);
}

#[test]
fn an_input_that_is_left_out_whole_gets_a_warning_and_fails_the_comparison() {
    let sandbox = with_files(&["build/app/f", "other"]);
    sandbox
        .arc("create a.arc --exclude build build/app")
        .ok()
        .says("warning: left out all of build/app");
    sandbox.arc("test a.arc --against .").exits(1).says("nothing was compared");
    sandbox
        .arc_fed("create b.arc -T - --exclude build", b".\n./build\n./build/app\n")
        .ok()
        .never_says("warning");
}

#[test]
fn a_question_mark_is_a_character_in_any_form() {
    let sandbox = with_files(&["in/caf\u{e9}", "in/cafe\u{301}", "in/cafes"]);
    sandbox.write(on_disk(b"in/caf\xe9"), "");
    assert_eq!(stored(&sandbox, "in --exclude caf?"), ["in/cafes"]);
    assert_eq!(stored(&sandbox, "in --exclude caf??").len(), 3);
    assert_eq!(stored(&sandbox, "in --exclude caf[\u{e8}\u{e9}]"), ["in/cafes", r"in/caf\xe9"]);
    assert_eq!(sandbox.listed("a.arc in/caf?").len(), 1);
}

#[test]
fn a_list_of_patterns_is_read_however_it_was_saved() {
    let sandbox = with_files(&["in/a.o", "in/caf\u{e9}", "in/kept"]);
    let windows = "\u{feff}*.o\r\n\r\ncaf\u{e9}\r\n  \r\n";
    let utf16: Vec<u8> = windows.encode_utf16().flat_map(u16::to_le_bytes).collect();
    for list in [b"*.o\ncaf\xc3\xa9".to_vec(), b"*.o\0caf\xc3\xa9\0".into(), windows.into(), utf16]
    {
        sandbox.write("list", list);
        assert_eq!(stored(&sandbox, "in --exclude-from list"), ["in/kept"]);
    }
    // On Windows, such a byte is a letter of the code page.
    sandbox.write(if cfg!(windows) { "in/\u{ff}".into() } else { on_disk(b"in/\xff") }, "");
    sandbox.arc_fed("create -f a.arc in --exclude-from -", b"\xff\n*.o\nc*").ok();
    assert_eq!(sandbox.listed("a.arc"), ["in/", "in/kept"]);
    sandbox.arc("create b.arc in --exclude-from missing").exits(2).says("missing");
    sandbox.arc("create b.arc -T - --exclude-from -").exits(2).says("standard input twice");
}

#[test]
fn extract_leaves_out_what_matches() {
    let sandbox = with_files(&["in/a.o", "in/cache/x", "in/src/main.c"]);
    sandbox.arc("create a.arc in").ok();
    sandbox.arc("extract a.arc -C out --exclude *.o --exclude cache").ok();
    assert_eq!([sandbox.names("out/in"), sandbox.names("out/in/src")], [["src"], ["main.c"]]);
    sandbox.arc("extract a.arc -C none --exclude in").ok().says("warning");
}

#[test]
fn only_folders_with_a_true_tag_are_caches() {
    let sandbox = with_files(&["in/cache/deep/x", "in/fake/CACHEDIR.TAG", "in/fake/x"]);
    sandbox
        .write("in/cache/CACHEDIR.TAG", "Signature: 8a477f597d28d172789f06886806bc55\n# a cache");
    assert_eq!(
        stored(&sandbox, "in --exclude-caches"),
        ["in/cache/CACHEDIR.TAG", "in/fake/CACHEDIR.TAG", "in/fake/x"]
    );
}

#[test]
#[cfg(target_os = "linux")]
fn one_file_system_stops_at_mount_points_unless_they_are_named() {
    let sandbox = with_files(&["in/f", "in/mnt/hidden"]);
    let script = "mount -t tmpfs none in/mnt; echo x >in/mnt/x
        $ARC create a.arc in --one-file-system; $ARC create b.arc in in/mnt --one-file-system
        cp b.arc c.arc; $ARC add c.arc in --one-file-system";
    sandbox.mounting(script).ok();
    assert_eq!(sandbox.listed("a.arc"), ["in/", "in/f", "in/mnt/"]);
    assert_eq!([sandbox.listed("b.arc").len(), sandbox.listed("c.arc").len()], [4, 4]);
}

#[test]
#[ignore = "needs git"]
#[cfg(unix)]
fn gitignore_leaves_out_exactly_what_git_ignores() {
    use std::collections::BTreeSet;
    let sandbox = Sandbox::new();
    let names = [
        "a.pack",
        "tags",
        "tracked.o",
        "loose.o",
        "keep.o",
        "x.c",
        "{a,b}",
        "a",
        "caf\u{e9}",
        "cafe",
        "n1",
        "#x",
        "space ",
        "by-info",
        "by-user",
        "build/tracked",
        "build/loose",
        "build/keep.o",
        "doc/a/b/x.html",
        "doc/x.txt",
        "sub/local",
        "sub/x.c",
        "sub/deep/local",
        "local",
        "inner/loose.o",
        "inner/own",
    ];
    names.iter().for_each(|name| sandbox.write(format!("r/{name}"), name));
    let rules = "\u{feff}tags\r\n*.pack\n*.o\n!keep.o\n{a,b}\ncaf?\nn[[:digit:]]\n\\#x\nspace\\  \nbuild/\ndoc/**/*.html\nconfig\n[\n";
    sandbox.write("r/.gitignore", rules);
    sandbox.write("r/sub/.gitignore", "/local\n");
    sandbox.write("r/inner/.gitignore", "own\n");
    sandbox.write(
        ".gitconfig",
        "[user]\nname = a\nemail = a@example.org\n[core]\n\texcludesFile = \"~/mine\" # note\n",
    );
    sandbox.write("mine", "by-user\n");
    let script = "set -e; cd r; git init -q; git init -q inner; echo by-info >>.git/info/exclude
        git add -f x.c tracked.o build/tracked; git commit -qm x; git repack -qad";
    sandbox.shell(script).ok();

    let by_git = |folder: &str| -> BTreeSet<String> {
        let files = sandbox
            .shell(&format!("cd {folder}; git ls-files -zco --exclude-standard"))
            .ok()
            .text();
        files
            .split_terminator('\0')
            .filter(|it| *it != "inner/")
            .map(|it| format!("{folder}/{it}"))
            .collect()
    };
    let by_arc = |input: &str| -> BTreeSet<String> {
        let files = stored(&sandbox, &format!("{input} --gitignore"));
        files.into_iter().filter(|path| !path.contains("/.git/")).collect()
    };
    for change in ["true", "git update-index --index-version 4", "git update-index --split-index"] {
        sandbox.shell(&format!("cd r; {change}")).ok();
        assert_eq!(by_arc("r"), &by_git("r") | &by_git("r/inner"), "{change}");
    }
    for folder in ["r/sub", "r/build", "r/doc"] {
        assert_eq!(by_arc(folder), by_git(folder));
    }
    sandbox.shell("$ARC create r.arc r --gitignore && $ARC extract r.arc -C out && diff -r r/.git out/r/.git").ok();
    sandbox.arc("create b.arc r/loose.o r/x.c --gitignore").ok().says("left out all of r/loose.o");
}

//! Paths on Windows: backslashes, drives, wildcards, length, and the other names that a file has.

use std::ffi::OsString;
use std::fs;
use std::os::windows::ffi::{OsStrExt, OsStringExt};
use std::os::windows::fs::symlink_dir;
use std::path::{Path, PathBuf};
use std::process::Command;

use arc_format::Kind;
use windows_sys::Win32::Storage::FileSystem::GetShortPathNameW;

use crate::support::forge::{CONTENT, Forge, entry, file};
use crate::support::{Run, Sandbox, tree};

fn with_files(names: &[&str]) -> Sandbox {
    let sandbox = Sandbox::new();
    names.iter().for_each(|name| sandbox.write(name, name));
    sandbox
}

#[test]
fn backslashes_separate_names_in_paths_and_patterns() {
    let sandbox = with_files(&["in/src/a.c", "in/src/a.o", "in/obj/b.c"]);
    sandbox.arc(r"create a.arc .\in\src\ in\obj --exclude src\*.o").ok();
    assert_eq!(sandbox.listed("a.arc"), ["in/obj/", "in/obj/b.c", "in/src/", "in/src/a.c"]);
    assert_eq!(sandbox.listed(r"a.arc in\src\*.c"), ["in/src/a.c"]);
    assert_eq!(sandbox.listed(r"a.arc in\obj\b.c --history").len(), 1);
    sandbox.arc(r"cat a.arc in\obj\b.c").ok().prints("in/obj/b.c");
    sandbox.arc(r"extract a.arc -C out\deep --exclude in\obj").ok();
    assert_eq!(sandbox.names("out/deep/in"), ["src"]);
    sandbox.arc_fed(r"create b.arc --stdin db\dump", b"x").ok();
    assert_eq!(sandbox.listed("b.arc"), ["db/dump"]);
}

#[test]
fn a_full_path_is_stored_without_its_drive() {
    let sandbox = with_files(&["in/file"]);
    let full = sandbox.path("in").canonicalize().unwrap();
    let plain = full.to_str().unwrap().trim_start_matches(r"\\?\");
    for input in [full.to_str().unwrap(), plain] {
        Run::of(sandbox.arc_command("create -f a.arc").arg(input)).ok();
        assert_eq!(sandbox.listed("a.arc")[1], plain[3..].replace('\\', "/") + "/file");
    }
}

#[test]
fn wildcards_are_expanded_whatever_the_letter_case() {
    let sandbox = with_files(&["in/a.txt", "in/B.TXT", "in/c.bin", "in/x/1.txt", "in/y/22.txt"]);
    sandbox.arc(r"create 1.arc in\*.txt").ok();
    assert_eq!(sandbox.listed("1.arc"), ["in/B.TXT", "in/a.txt"]);
    sandbox.arc(r"create 2.arc -C in *\?.txt").ok();
    assert_eq!(sandbox.listed("2.arc"), ["x/1.txt"]);
    sandbox.arc("merge all.arc ?.arc").ok().says("2 archives");
    sandbox.arc("add all.arc *.none").exits(2).says("*.none").says("nothing matches");
}

#[test]
fn long_paths_are_stored_restored_and_compared() {
    let (sandbox, deep) = (Sandbox::new(), "a-folder-with-a-long-name/".repeat(40));
    sandbox.write(format!("in/{deep}{}", "n".repeat(255)), "deep");
    sandbox.round_trip("");
    sandbox.arc("extract a.arc -f -C out").ok();
    sandbox.arc("test a.arc --against out").ok();
    for verb in ["create", "add"] {
        sandbox.arc(&format!("{verb} out/in/{deep}b.arc in/{deep}")).ok();
    }
    sandbox.arc(&format!("prune --keep-last 1 out/in/{deep}b.arc")).ok();
    sandbox.arc(&format!("extract out/in/{deep}b.arc -C out/in/{deep}")).ok();
}

#[test]
fn any_unicode_name_comes_back() {
    let name = "\u{65e5}\u{672c}-\u{1f600}-\u{436}";
    let sandbox = with_files(&[&format!("in/{name}")]);
    // Wine cannot make a name with an unpaired surrogate.
    let unpaired = OsString::from_wide(&[0x78, 0xd800]);
    let _ = fs::write(sandbox.path("in").join(&unpaired), "unpaired");
    let mut names = fs::read_dir(sandbox.path("in")).unwrap();
    let has_unpaired = names.any(|it| it.unwrap().file_name() == unpaired);
    sandbox.round_trip("");
    assert_eq!(sandbox.listed("a.arc").contains(&r"in/x\xed\xa0\x80".into()), has_unpaired);
    sandbox.arc(&format!("create {name}.arc in/{name}")).ok();
    assert_eq!(sandbox.listed(&format!("{name}.arc")), [format!("in/{name}")]);
}

#[test]
fn files_with_names_that_few_programs_can_open_are_stored() {
    let sandbox = with_files(&["in/end"]);
    let folder = sandbox.path("in").canonicalize().unwrap();
    for name in ["end.", "nul"] {
        fs::write(folder.join(name), name).unwrap();
    }
    for inputs in ["in", r"in\*"] {
        sandbox.arc(&format!("create -f a.arc {inputs}")).ok();
        for name in ["end.", "nul"] {
            assert_eq!(sandbox.arc(&format!("cat a.arc in/{name}")).ok().text(), name);
        }
    }
    sandbox.write("in/\u{f06e}ul", "its stand-in");
    sandbox.arc("create -f a.arc in").exits(1).says("is stored under its name");
    fs::remove_dir_all(folder).unwrap();
}

/// The 8.3 name of a file, unless its volume makes none.
#[expect(unsafe_code, reason = "the standard library does not give it")]
fn short_name(path: &Path) -> Option<String> {
    let long: Vec<u16> = path.as_os_str().encode_wide().chain([0]).collect();
    let mut short = [0; 1024];
    // SAFETY: the path ends in a zero, and the buffer has the length that is given.
    let len = unsafe { GetShortPathNameW(long.as_ptr(), short.as_mut_ptr(), short.len() as u32) };
    let short = PathBuf::from(OsString::from_wide(&short[..len as usize]));
    short.file_name()?.to_str().filter(|name| name.contains('~')).map(Into::into)
}

#[test]
fn a_short_name_does_not_reach_the_file_that_has_it() {
    let sandbox = with_files(&["out/a long name.text", "out/a long folder/inner"]);
    let short =
        ["a long name.text", "a long folder"].map(|it| short_name(&sandbox.path("out").join(it)));
    let [of_file, of_folder] = short.clone().map(|it| it.unwrap_or("NONE~1".into()));
    let entries = vec![file(&of_file), file(&format!("{of_folder}/inner")), file("OWN~1.TXT")];
    sandbox.write("a.arc", Forge::new(entries).bytes());
    for options in ["", "-f", "-f"] {
        let run = sandbox.arc(&format!("extract a.arc -C out {options}"));
        if short[0].is_some() {
            run.exits(1).says("short name of a long name.text").says("short name of a long folder");
        }
        run.never_says("OWN~1.TXT");
        for name in ["out/a long name.text", "out/a long folder/inner"] {
            assert_eq!(sandbox.read(name), name.as_bytes());
        }
    }
    assert_eq!(sandbox.read("out/OWN~1.TXT"), CONTENT);
}

/// Makes a link to a folder in any way that is allowed, and says whether there is one.
fn link_to_folder(target: &Path, link: &Path) -> bool {
    if symlink_dir(target, link).is_err() {
        let _ = Command::new("cmd").args(["/c", "mklink", "/j"]).args([link, target]).output();
    }
    link.is_symlink()
}

#[test]
fn no_link_leads_outside_whether_it_was_there_or_is_in_the_archive() {
    let sandbox = with_files(&["outside/victim", "out/placeholder"]);
    let (outside, before) = (sandbox.path("outside"), tree::snapshot(&sandbox.path("outside")));
    let has_link = link_to_folder(&outside, &sandbox.path("out").join("left"));
    let full = outside.to_str().unwrap().replace('\\', "/");
    let link = |path, target: &str| entry(path, Kind::Symlink(target.as_bytes().into()));
    let mut entries = vec![link("full", &full), link("up", "../outside")];
    entries.extend(["full", "up", "left", "LEFT"].map(|door| file(&format!("{door}/victim"))));
    sandbox.write("a.arc", Forge::new(entries).bytes());
    for options in ["", "-f"] {
        let run = sandbox.arc(&format!("extract a.arc -C out {options}"));
        assert_eq!(run.exits(1).stderr.contains("left on the way to it is a link"), has_link);
        assert_eq!(tree::snapshot(&outside), before);
    }
}

#[test]
fn a_link_comes_back_where_it_is_allowed_and_is_named_where_it_is_not() {
    let sandbox = with_files(&["in/folder/file"]);
    if link_to_folder(&sandbox.path("in").join("folder"), &sandbox.path("in").join("link")) {
        sandbox.round_trip("");
        sandbox.arc("extract a.arc -f -C out").ok();
        assert_eq!(sandbox.read("out/in/link/file"), b"in/folder/file");
    }
    let link = entry("link", Kind::Symlink(b"folder"[..].into()));
    sandbox.write("b.arc", Forge::new(vec![file("folder/file"), link]).bytes());
    let run = sandbox.arc("extract b.arc -C relative");
    if sandbox.exists("relative/link") {
        run.ok();
        assert_eq!(sandbox.read("relative/link/file"), CONTENT);
    } else {
        run.exits(1).says("cannot extract link\n  it is a symbolic link");
        assert_eq!(sandbox.names("relative"), ["folder"]);
    }
}

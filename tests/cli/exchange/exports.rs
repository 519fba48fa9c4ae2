//! What an export selects, refuses and leaves behind.

use arc_format::{Kind, RecordKind};

use super::tar::{self, file, folder, hard_link};
use crate::support::forge::{self, Forge};
use crate::support::{Sandbox, data};

impl Sandbox {
    /// The paths in an export, which is left as `b.arc`.
    #[track_caller]
    fn paths_in(&self, export: &str) -> Vec<String> {
        self.arc(&format!("import -f -l 0 b.arc {export}")).ok();
        self.listed("b.arc")
    }

    /// Changes a byte in the block with this index in `a.arc`.
    pub(super) fn damage_block(&self, index: usize) {
        let mut archive = self.read("a.arc");
        let span = forge::spans(&archive, RecordKind::DATA).swap_remove(index);
        archive[span.start.midpoint(span.end)] ^= 1;
        self.write("a.arc", archive);
    }
}

#[test]
fn what_ustar_can_hold_gets_no_pax_header() {
    let sandbox = Sandbox::new();
    let name = file("n".repeat(100), "data").with(tar::PREFIX, "p".repeat(155));
    let members = [folder("caf\u{e9}/"), name.with(tar::MTIME, "77777777777")];
    sandbox.import(&tar::of(&members), "").ok();
    let tar = sandbox.arc("export a.arc -o -").ok().stdout.clone();
    assert_eq!((tar.len(), tar[156], tar[512 + 156]), (10_240, b'5', b'0'));
    assert!(tar[3 * 512..].iter().all(|&byte| byte == 0));
}

#[test]
fn paths_and_patterns_select_as_for_extract() {
    let sandbox = Sandbox::new();
    let members = [
        folder("d"),
        file("d/a.txt", "linked"),
        folder("d/e"),
        hard_link("d/e/b.txt", "d/a.txt"),
        hard_link("d/e/c.log", "d/a.txt"),
        folder("d/f"),
        file("d/f/g.txt", "other"),
    ];
    sandbox.import(&tar::of(&members), "").ok();
    sandbox.arc("export a.arc d/e -o a.tar").ok();
    assert_eq!(sandbox.paths_in("a.tar"), ["d/", "d/e/", "d/e/b.txt", "d/e/c.log"]);
    let archive = sandbox.opened("b.arc");
    let [b, c] = [b"d/e/b.txt", b"d/e/c.log"].map(|path| archive.entry(path).unwrap());
    assert!(b.is_linked_to(&c) && sandbox.files("b.arc")["d/e/b.txt"] == b"linked");
    drop(archive);

    sandbox.arc("export a.arc *.txt --exclude e -o a.zip").ok();
    assert_eq!(sandbox.paths_in("a.zip"), ["d/", "d/a.txt", "d/f/", "d/f/g.txt"]);
    sandbox.arc("export a.arc --exclude d -o none.zip").ok().says("nothing is exported");
    assert!(sandbox.paths_in("none.zip").is_empty());
    sandbox.arc("export a.arc missing -o missing.tar").exits(2).says("cannot find missing");
    assert!(!sandbox.exists("missing.tar"));
}

#[test]
fn any_generation_of_an_encrypted_archive_is_exported() {
    let sandbox = Sandbox::new();
    let recipient = sandbox.new_key();
    sandbox.write("in/a", "first");
    sandbox.arc(&format!("create -l 1 e.arc in --recipient {recipient}")).ok();
    sandbox.write("in/a", "second");
    sandbox.arc("add -l 1 e.arc in --identity key").ok();
    for (option, content) in [("--generation 1", "first"), ("", "second")] {
        let tar =
            sandbox.arc(&format!("export e.arc --identity key {option} -o -")).ok().stdout.clone();
        sandbox.arc_fed(&format!("import -f -l 1 a.arc - --recipient {recipient}"), &tar).ok();
        sandbox.arc("cat a.arc in/a").exits(2);
        assert_eq!(sandbox.arc("cat a.arc in/a --identity key").ok().text(), content);
    }
}

#[test]
fn an_output_needs_a_known_ending_and_replaces_nothing_unasked() {
    let sandbox = Sandbox::new();
    sandbox.import(&tar::of(&[file("a", "1")]), "").ok();
    sandbox.arc("export a.arc -o a.rar").exits(2).says(".tar.zst or .zip");
    sandbox.arc("export a.arc -o missing/a.zip").exits(2).says("cannot write missing/a.zip");
    sandbox.write("a.zip", "precious");
    sandbox.arc("export a.arc -o a.zip").exits(2).says("pass -f");
    assert_eq!(sandbox.read("a.zip"), b"precious");
    sandbox.arc("export a.arc -f -o a.zip").ok().says("a.zip: 1 entry");
    sandbox.write("misnamed.tar", sandbox.read("a.arc"));
    sandbox.arc("export misnamed.tar -f -o misnamed.tar").exits(2).says("the archive itself");
    assert_eq!(sandbox.names("."), ["a.arc", "a.zip", "input", "misnamed.tar"]);
}

#[test]
fn a_short_damaged_file_is_left_out_under_all_its_names() {
    let sandbox = Sandbox::new();
    let members =
        [file("a", data::noise(1, 900)), hard_link("b", "a"), file("c", data::noise(2, 900))];
    sandbox.import(&tar::of(&members), "--no-solid").ok();
    sandbox.damage_block(0);
    let run = sandbox.arc("export a.arc -o -");
    sandbox.write("a.tar", &run.exits(1).says("cannot read a\n").says("cannot read b\n").stdout);
    sandbox.arc("export a.arc -o a.zip").exits(1).says("lacks 2 entries");
    assert_eq!([sandbox.paths_in("a.tar"), sandbox.paths_in("a.zip")], [["c"], ["c"]]);
}

#[test]
fn a_long_file_that_proves_damaged_is_left_out_of_a_file_and_cuts_a_stream_off() {
    let sandbox = Sandbox::new();
    let members = [file("a", ""), file("long", data::noise(1, 12 << 20)), file("z", "")];
    sandbox.import(&tar::of(&members), "--block-size 1M").ok();
    sandbox.damage_block(forge::spans(&sandbox.read("a.arc"), RecordKind::DATA).len() - 1);
    for output in ["a.tar", "a.zip"] {
        let run = sandbox.arc(&format!("export a.arc -o {output}"));
        assert_eq!(run.exits(1).stderr.matches("cannot read long").count(), 1);
        assert_eq!(sandbox.paths_in(output), ["a", "z"]);
    }
    let run = sandbox.arc("export a.arc -o -");
    sandbox.import(&run.exits(2).says("cannot read long").stdout, "").exits(2).says("cut off");
    assert_eq!(sandbox.names("."), ["a.tar", "a.zip", "b.arc", "input"]);
}

#[test]
fn a_hostile_archive_passes_on_no_unsafe_path_and_no_false_link() {
    let sandbox = Sandbox::new();
    let linked = |entry| arc_format::Entry { link_group: 1, ..entry };
    let mut wrong = forge::file("wrong");
    if let Kind::File(content) = &mut wrong.kind {
        content.crc ^= 1;
    }
    let unsafe_paths = ["../up", "/root", "a/../b", "a//b", "good/below", "link/below"];
    let mut entries = unsafe_paths.map(forge::file).to_vec();
    entries.extend([r"..\dos", r"C:\dos"].map(forge::file));
    let link = forge::entry("link", Kind::Symlink(b"/etc"[..].into()));
    entries.extend([linked(forge::file("good")), linked(link), wrong]);
    sandbox.write("a.arc", Forge::new(entries).bytes());

    for (output, expected) in [("a.zip", 2), ("a.tar", 4)] {
        let run = sandbox.arc(&format!("export a.arc -o {output}"));
        for path in unsafe_paths {
            run.exits(1).says(&format!("cannot export {path}\n")).says("cannot read wrong");
        }
        let paths = sandbox.paths_in(output);
        assert!(paths.len() == expected && paths.ends_with(&["good".into(), "link".into()]));
        assert!(!sandbox.files("b.arc").contains_key("link"));
    }
}

//! Inputs and outputs that are not what they seem.

use crate::support::{Sandbox, data};

#[test]
#[cfg(unix)]
fn a_named_link_or_pipe_gets_a_warning_that_names_the_flag() {
    let sandbox = Sandbox::new();
    sandbox
        .shell("mkdir real; echo x >real/f; ln -s real docs; ln -s f real/inner; mkfifo pipe")
        .ok();
    sandbox.arc("create a.arc docs").ok().says("warning").says("-L");
    sandbox.arc("create b.arc pipe").ok().says("warning").says("--stdin");
    sandbox.shell("$ARC create c.arc <(echo x)").ok().says("--stdin");
    sandbox.shell("find real | $ARC create d.arc -T -").ok().never_says("warning");
}

#[test]
#[cfg(unix)]
fn dereference_stores_what_links_lead_to_and_keeps_those_that_lead_nowhere() {
    let sandbox = Sandbox::new();
    let script =
        "mkdir -p real in; echo x >real/f; ln -s ../real in/folder; ln -s ../real/f in/file
        ln -s nowhere in/dangling; ln -s . in/loop; ln -s self in/self; ln -s in top";
    sandbox.shell(script).ok();
    sandbox
        .arc("create a.arc top -L")
        .ok()
        .says("top/dangling as a link")
        .says("top/loop as a link");
    sandbox.shell("$ARC extract a.arc -C out; cd out; find top -printf '%y %p\\n' | sort -k2").ok().prints(
        "d top\nl top/dangling\nf top/file\nd top/folder\nf top/folder/f\nl top/loop\nl top/self\n",
    );
    sandbox.arc("test a.arc --against .").ok();
    sandbox.arc("create b.arc top/").ok();
    sandbox.arc("test b.arc --against .").ok();
}

#[test]
fn standard_input_is_stored_under_a_name_and_its_repeats_are_found_next_time() {
    let sandbox = Sandbox::new();
    let dump = data::noise(1, 20 << 20);
    sandbox.write("beside", "x");
    sandbox.arc_fed("create -l 1 a.arc beside --stdin db/dump", &dump).ok();
    let edited = [&dump[..1_000_000], b"inserted", &dump[1_000_000..]].concat();
    sandbox.arc_fed("add -l 1 a.arc --stdin db/dump", &edited).ok();
    assert!(sandbox.len("a.arc") < 21 << 20);
    assert!(sandbox.arc("cat a.arc db/dump").ok().stdout == edited);
    assert_eq!(sandbox.listed("a.arc"), ["beside", "db/dump"]);

    sandbox.arc("create empty.arc --stdin nothing").ok();
    assert_eq!(sandbox.arc("cat empty.arc nothing").ok().stdout, b"");
    sandbox.arc("create b.arc beside --stdin beside").exits(2).says("another input has its name");
    sandbox.arc("create b.arc --stdin .").exits(2).says("name");
}

#[test]
#[cfg(unix)]
fn an_input_is_never_replaced() {
    let sandbox = Sandbox::new();
    sandbox.shell("mkdir d; echo thesis >d/a.txt; echo b >b.txt; ln -s d/a.txt link").ok();
    for arguments in [
        "d/a.txt d/a.txt b.txt",
        "d/a.txt ./d/../d/a.txt b.txt",
        "link d/a.txt b.txt",
        "link link b.txt",
        "d/a.txt d",
    ] {
        sandbox.arc(&format!("create -f {arguments}")).exits(2).says("among the inputs");
        assert_eq!(sandbox.read("d/a.txt"), b"thesis\n");
    }
    // Another name of the file outlives it, and so is stored.
    sandbox
        .shell("ln d/a.txt twin; $ARC create -f twin d && $ARC cat twin d/a.txt")
        .ok()
        .prints("thesis");
}

#[test]
#[cfg(unix)]
fn a_dangling_link_is_written_through() {
    let sandbox = Sandbox::new();
    sandbox
        .shell(
            "mkdir disk links; echo x >f; ln -s ../disk/b.arc links/a.arc; ln -s links/a.arc a.arc",
        )
        .ok();
    for flags in ["", "-f"] {
        sandbox.shell(&format!("$ARC create {flags} a.arc f && test -L a.arc && $ARC test disk/b.arc && rm disk/b.arc")).ok();
    }
    sandbox.shell("rmdir disk; $ARC create -f a.arc f").exits(2).says("No such file");
}

#[test]
#[cfg(target_os = "linux")]
fn a_file_whose_size_is_false_is_read_to_its_end() {
    let sandbox = Sandbox::new();
    for file in ["/proc/version", "/proc/crypto", "/sys/devices/system/cpu/online"] {
        if let Ok(expected) = std::fs::read(file) {
            sandbox.arc(&format!("create -f a.arc {file}")).ok();
            assert_eq!(sandbox.arc(&format!("cat a.arc {file}")).ok().stdout.len(), expected.len());
            sandbox.arc(&format!("add a.arc {file}")).ok();
            assert!(sandbox.arc(&format!("cat a.arc {file}")).ok().stdout.len() > 1);
        }
    }
    assert!(sandbox.exists("a.arc"));
}

#[test]
#[ignore = "needs root and bindfs"]
#[cfg(target_os = "linux")]
fn files_that_show_one_inode_number_keep_their_own_contents() {
    let sandbox = Sandbox::new();
    let script = "mkdir -p s/a s/b m; mount -t tmpfs none s/a; mount -t tmpfs none s/b
        echo AAAA >s/a/f; echo BBBB >s/b/f; ln s/a/f s/a/g; ln s/b/f s/b/g; touch -d @1 s/*/f
        bindfs --ctime-from-mtime s m; trap 'umount m' EXIT; test m/a/f -ef m/b/f
        $ARC create a.arc m; $ARC extract a.arc -C out";
    sandbox.mounting(script).ok();
    assert_eq!([sandbox.read("out/m/a/g"), sandbox.read("out/m/b/f")], [b"AAAA\n", b"BBBB\n"]);
    sandbox.shell("test out/m/b/f -ef out/m/b/g").ok();
}

#[test]
fn names_do_not_decide_sizes() {
    let sandbox = Sandbox::new();
    let shared = data::noise(1, 1500);
    for index in 0..1000u64 {
        let content = [&shared[..], &index.to_le_bytes()].concat();
        sandbox.write(format!("same/{index}/meta"), &content);
        sandbox.write(format!("other/{index}/meta{index}"), &content);
    }
    for level in [1, 5] {
        let [same, other] = ["same", "other"]
            .map(|it| sandbox.arc(&format!("create -l {level} - {it}")).ok().stdout.len());
        assert!(same <= other, "level {level}: {same} against {other}");
    }
}

#[test]
fn like_files_meet_in_a_block_whatever_their_names() {
    let sandbox = Sandbox::new();
    for index in 0..60 {
        let mut content = data::noise(index, 100_000);
        sandbox.write(format!("in/{index}.aaa"), &content);
        content[50_000] ^= 1;
        sandbox.write(format!("in/other-{}.zzz", index * 7 % 60), &content);
    }
    sandbox.round_trip("-l 2");
    assert!(sandbox.len("a.arc") < 6_400_000, "{}", sandbox.len("a.arc"));
}

#[test]
#[cfg(unix)]
fn a_terminal_gets_a_few_of_many_like_errors_and_their_count() {
    let sandbox = Sandbox::new();
    (0..50).for_each(|index| sandbox.write(format!("in/{index}"), "x"));
    sandbox.arc("create a.arc in").ok();
    let on_terminal = |flags| {
        sandbox
            .shell(&format!("script -qec '$ARC extract a.arc {flags}' /dev/null"))
            .exits(1)
            .text()
    };
    let abridged = on_terminal("");
    assert_eq!(
        [abridged.matches("cannot extract").count(), abridged.matches("hint").count()],
        [3, 1]
    );
    assert!(abridged.contains("47 more"), "{abridged}");
    assert_eq!(on_terminal("-v").matches("cannot extract").count(), 50);
    assert_eq!(sandbox.arc("extract a.arc").stderr.matches("cannot extract").count(), 50);
}

//! The verbs on ordinary folders.

use crate::support::{Sandbox, data, not_found, tree};

fn project() -> Sandbox {
    let sandbox = Sandbox::new();
    for index in 0..30 {
        sandbox.write(format!("in/src/part{}/file{index}.txt", index % 3), data::text(index, 2000));
    }
    sandbox.write("in/noise.bin", data::noise(1, 100_000));
    sandbox.write("in/empty", "");
    sandbox
}

#[test]
fn every_level_restores_the_tree() {
    let sandbox = project();
    for level in 0..=9 {
        sandbox.round_trip(&format!("-l {level}"));
        sandbox.arc("test a.arc").ok().prints("ok");
    }
}

#[test]
fn archives_go_through_pipes_both_ways() {
    let sandbox = project();
    let archive = sandbox.arc("create - in").ok().stdout.clone();
    sandbox.arc_fed("extract - -C out", &archive).ok();
    tree::assert_same(&sandbox.path("in"), &sandbox.path("out/in"));
    sandbox.arc("create a.arc in").ok();
    assert!(sandbox.read("a.arc") == archive);
}

#[test]
fn cat_gives_one_file_and_refuses_a_folder() {
    let sandbox = project();
    sandbox.arc("create a.arc in").ok();
    assert!(sandbox.arc("cat a.arc in/noise.bin").ok().stdout == data::noise(1, 100_000));
    assert!(sandbox.arc("cat a.arc ./in/empty").ok().stdout.is_empty());
    sandbox.arc("cat a.arc in/src").exits(2).says("not a regular file");
    sandbox.arc("cat a.arc in/absent").exits(2).says("in/absent");
}

#[test]
fn paths_folders_and_globs_select_entries() {
    let sandbox = project();
    sandbox.arc("create a.arc in").ok();
    assert_eq!(sandbox.arc("list a.arc in/src/part1").ok().lines().len(), 11);
    assert_eq!(sandbox.arc("list a.arc *7.txt in/empty").ok().lines().len(), 4);
    sandbox.arc("extract a.arc in/absent -C out").exits(2).says("in/absent");
    sandbox.arc("extract a.arc in/src/part2 --strip-components 2 -C out").ok();
    tree::assert_same(&sandbox.path("in/src/part2"), &sandbox.path("out/part2"));
    assert!(!sandbox.exists("out/part1"));
}

#[test]
fn create_sums_up_and_quiet_says_nothing() {
    let sandbox = project();
    sandbox.arc("create a.arc in").ok().says("37 entries").says("160 kB ->").says("store");
    assert_eq!(sandbox.arc("create -q b.arc in").ok().stderr, "");
    sandbox.arc("create -v c.arc in").ok().says("in/src/part0/file3.txt");
}

#[test]
fn a_missing_input_leaves_nothing_behind() {
    let sandbox = project();
    sandbox.arc("create a.arc in absent").exits(2).says("absent").says(&not_found());
    assert!(!sandbox.exists("a.arc"));
}

#[test]
fn info_shows_parameters_apart_from_data() {
    let sandbox = Sandbox::new();
    sandbox.write("in/text", data::text(1, 50_000));
    sandbox.round_trip("--codec huffman");
    assert_eq!(sandbox.codec_of("a.arc", "in/text"), "huffman");
    let info = &sandbox.arc("info --json a.arc").ok().json()[0];
    assert!((10..200).contains(&info["pipelines"][0]["params"].as_u64().unwrap()));
    assert_eq!(info["size"], sandbox.len("a.arc"));
    sandbox.arc("info a.arc").ok().prints("parameters");
}

#[test]
fn bad_codec_specs_are_refused_with_the_choices() {
    let sandbox = project();
    sandbox.arc("create a.arc in --codec nonesuch").exits(2).says("arc codecs");
    sandbox.arc("create a.arc in --codec zstd:speed=1").exits(2).says("its options: level");
    sandbox.arc("create a.arc in --codec zstd:level=high").exits(2).says("must be a number");
}

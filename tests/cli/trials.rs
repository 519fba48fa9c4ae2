//! Choosing codecs, sharing blocks, and storing nothing twice.

use serde_json::Value;

use crate::support::{Sandbox, data};

#[test]
fn each_kind_of_data_gets_its_own_codec_whatever_its_name() {
    let sandbox = Sandbox::new();
    sandbox.write("in/noise.txt", data::noise(1, 300_000));
    sandbox.write("in/text.jpg", data::text(1, 300_000));
    sandbox.write("in/sound.dat", data::wav(20_000));
    sandbox.write("in/picture.wav", data::ppm(150, 100));
    sandbox.write("in/table", data::records(20_000));
    sandbox.round_trip("");
    let expected = [
        ("noise.txt", "store"),
        ("text.jpg", "bsort"),
        ("sound.dat", "audio"),
        ("picture.wav", "image"),
        ("table", "records"),
    ];
    for (name, codec) in expected {
        let found = sandbox.codec_of("a.arc", &format!("in/{name}"));
        assert!(found.starts_with(codec), "{name}: {found}");
    }
}

#[test]
fn a_file_larger_than_a_block_still_gets_its_specialist() {
    let sandbox = Sandbox::new();
    sandbox.write("in/sound", data::wav(2_500_000));
    sandbox.write("in/picture", data::ppm(2000, 1500));
    sandbox.round_trip("-l 2");
    let info = sandbox.arc("info --json a.arc").ok().json().remove(0);
    let pipelines = info["pipelines"]
        .as_array()
        .unwrap()
        .iter()
        .map(|it| (it["codec"].as_str().unwrap(), it["blocks"].as_u64().unwrap()));
    assert_eq!(pipelines.collect::<Vec<_>>(), [("audio", 2), ("image", 2)]);
}

#[test]
fn a_file_that_only_looks_like_a_specialists_comes_back_too() {
    let sandbox = Sandbox::new();
    let magics: [&[u8]; 6] = [
        b"RIFF\xff\xff\xff\xffWAVEfmt ",
        b"P6 9999 9999 255 ",
        b"\xff\xd8\xff\xe0",
        b"PK\x03\x04",
        b"\x7fELF\x02\x01\x01",
        b"II*\0",
    ];
    for (seed, magic) in (0..).zip(magics) {
        sandbox.write(format!("in/{seed}"), [magic, &data::text(seed, 20_000)].concat());
    }
    sandbox.write("in/cut", &data::wav(5000)[..9999]);
    sandbox.write("in/trailer", [data::ppm(60, 60), data::text(1, 999)].concat());
    sandbox.round_trip("");
}

#[test]
#[cfg(unix)]
fn what_is_inside_a_gzip_file_gets_the_codec_that_suits_it() {
    let sandbox = Sandbox::new();
    sandbox.write("in/text", data::text(1, 300_000));
    sandbox.shell("gzip in/text").ok();
    sandbox.round_trip("");
    assert!(sandbox.codec_of("a.arc", "in/text.gz").starts_with("deflate+"));
    assert!(sandbox.len("a.arc") < sandbox.len("in/text.gz") * 9 / 10);
}

#[test]
#[cfg(unix)]
fn repeats_that_samples_miss_do_not_make_a_transform_lose() {
    let sandbox = Sandbox::new();
    // Each sample sees the text once, and gzip's window is too short to see it twice.
    let noisy = |seed| [data::noise(seed, 30), data::text(1, 60_000)].concat();
    sandbox.write("in/text", (0..20).flat_map(noisy).collect::<Vec<_>>());
    sandbox.shell("gzip in/text").ok();
    for level in [3, 5] {
        sandbox.round_trip(&format!("-l {level} --trial full"));
        let best = sandbox.len("a.arc");
        sandbox.round_trip(&format!("-l {level}"));
        assert!(sandbox.codec_of("a.arc", "in/text.gz").starts_with("deflate+"));
        assert!(sandbox.len("a.arc") < best * 13 / 10);
    }
}

#[test]
fn small_files_share_a_block_unless_told_not_to() {
    let sandbox = Sandbox::new();
    (0..20).for_each(|index| {
        sandbox.write(format!("in/{index}"), [data::text(0, 2000), data::text(index, 50)].concat())
    });
    let blocks = |options| {
        sandbox.round_trip(options);
        sandbox.arc("info --json a.arc").ok().json()[0]["pipelines"][0]["blocks"].as_u64().unwrap()
    };
    assert_eq!([blocks("-l 1"), blocks("-l 1 --no-solid")], [1, 20]);
}

#[test]
fn identical_files_and_repeated_stretches_are_stored_once() {
    let (sandbox, stretch) = (Sandbox::new(), data::noise(1, 5 << 20));
    sandbox.write("in/a/small", data::noise(2, 100_000));
    sandbox.write("in/z/copy.of.small", data::noise(2, 100_000));
    sandbox.write("in/large", [&stretch[..], b"a shift", &stretch, &stretch[1 << 20..]].concat());
    sandbox.round_trip("-l 0");
    assert!(sandbox.len("a.arc") < 6 << 20);
    assert!(sandbox.arc("cat a.arc in/large").ok().stdout == sandbox.read("in/large"));
}

#[test]
fn incompressible_data_grows_by_less_than_a_thousandth() {
    let sandbox = Sandbox::new();
    sandbox.write("in/noise", data::noise(1, 2_000_000));
    sandbox.round_trip("");
    assert!(sandbox.len("a.arc") < 2_002_000);
    sandbox.arc("explain in").ok().prints("incompressible").prints("store wins");
}

#[test]
fn explain_gives_each_candidates_size_and_the_winner_that_create_uses() {
    let sandbox = Sandbox::new();
    sandbox.write("in/text", data::text(1, 20_000));
    for options in ["-l 1", "-l 5", "-l 9 --trial full"] {
        let trial = sandbox.arc(&format!("explain --json in {options}")).ok().json().remove(0);
        sandbox.round_trip(options);
        let (winner, stored) =
            (&trial["candidates"][0], &sandbox.arc("info --json a.arc").json()[0]["pipelines"][0]);
        assert!(winner["codec"].as_str().unwrap().starts_with(stored["codec"].as_str().unwrap()));
        assert_eq!(
            winner["size"],
            stored["data"].as_u64().unwrap() + stored["params"].as_u64().unwrap()
        );
    }
    let everything = sandbox.arc("explain in -l 9 --trial full");
    let competes = |it: &&Value| it["lossy"] == false && it["name"] != "group";
    for codec in sandbox.arc("codecs --json").json().iter().filter(competes) {
        everything.prints(codec["name"].as_str().unwrap());
    }
}

#[test]
fn a_chain_of_transforms_is_used_as_given() {
    let sandbox = Sandbox::new();
    sandbox.write("in/text", data::text(1, 20_000));
    sandbox.round_trip("--codec bwt+mtf+rle+huffman");
    assert_eq!(sandbox.codec_of("a.arc", "in/text"), "bwt+mtf+rle+huffman");
}

#[test]
fn a_lossy_codec_must_be_asked_for_twice_and_touches_only_what_it_knows() {
    let sandbox = Sandbox::new();
    sandbox.write("in/picture", data::ppm(150, 100));
    sandbox.write("in/text", data::text(1, 5000));
    sandbox.arc("create a.arc in --codec dct").exits(2).says("--lossy");
    sandbox.arc("create a.arc in --codec dct:quality=80 --lossy").ok();
    assert_eq!(sandbox.arc("list a.arc").ok().lines(), ["in/", "in/picture (lossy)", "in/text"]);
    sandbox.arc("extract a.arc -C out").ok();
    assert!(sandbox.read("out/in/text") == sandbox.read("in/text"));
    let (original, restored) = (sandbox.read("in/picture"), sandbox.read("out/in/picture"));
    let error: usize =
        original.iter().zip(&restored).map(|(a, b)| usize::from(a.abs_diff(*b))).sum();
    assert!(original.len() == restored.len() && (1..4 * original.len()).contains(&error));
}

#[test]
fn random_trees_come_back_under_random_options() {
    for seed in 0..12 {
        let (sandbox, mut rng) = (Sandbox::new(), fastrand::Rng::with_seed(seed));
        for index in 0..rng.u64(1..25) {
            let (longest, make) = (1 << rng.u32(..19), [data::text, data::noise][rng.usize(..2)]);
            let content = make(rng.u64(..4), rng.usize(..longest)).repeat(rng.usize(1..4));
            sandbox.write(format!("in/{}/{index}.{}", rng.u8(..4), rng.u8(..3)), content);
        }
        let extra =
            ["", "--no-solid", "--trial full", "--no-verify", "--recovery 1"][rng.usize(..5)];
        sandbox.round_trip(&format!("-l {} -j {} {extra}", rng.u8(..6), rng.u8(1..5)));
    }
}

#[test]
fn a_chosen_pipeline_stays_though_one_part_does_not_shrink() {
    let sandbox = Sandbox::new();
    let row =
        |index: usize| format!("{index},word {},{}\n", index * index % 501, index * 7919 % 1000);
    sandbox.write("in/table", (0..5000).map(row).collect::<String>());
    sandbox.round_trip("--codec columns+huffman");
    assert!(sandbox.codec_of("a.arc", "in/table").contains("huffman"));
}

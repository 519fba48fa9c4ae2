//! Archives in several files, and bytes that have slipped from their places.

use std::fs;

use crate::support::{Sandbox, data};

/// Ten files of 50 kB, each in a block of its own.
fn ten_files() -> Sandbox {
    let sandbox = Sandbox::new();
    for index in 0..10 {
        sandbox.write(format!("in/{index}"), data::noise(index, 50_000));
    }
    sandbox
}

fn volumes(sandbox: &Sandbox) -> Vec<String> {
    sandbox.names(".").into_iter().filter(|name| name.contains("a.arc")).collect()
}

fn joined(sandbox: &Sandbox) -> Vec<u8> {
    volumes(sandbox).iter().flat_map(|name| sandbox.read(name)).collect()
}

#[test]
fn volumes_are_the_archive_end_to_end() {
    let sandbox = ten_files();
    sandbox.arc("create -l 0 whole.arc in").ok();
    sandbox.arc("create -l 0 a.arc in --volume-size 200kB").ok();
    assert_eq!(volumes(&sandbox), ["a.arc", "a.arc.002", "a.arc.003"]);
    assert!(joined(&sandbox) == sandbox.read("whole.arc"));
    sandbox.write("in/more", data::noise(99, 300_000));
    sandbox.arc("add -l 0 a.arc in").ok();
    assert_eq!(volumes(&sandbox).len(), 5);
    assert!(volumes(&sandbox)[..4].iter().all(|name| sandbox.len(name) == 200_000));
    sandbox.round_trip_of("a.arc");

    (0..9).for_each(|index| sandbox.remove(format!("in/{index}")));
    sandbox.arc("add a.arc in").ok();
    sandbox.arc("prune --keep-last 1 a.arc").ok();
    assert_eq!(volumes(&sandbox), ["a.arc", "a.arc.002"]);
    sandbox.round_trip_of("a.arc");
    sandbox.arc("create -f a.arc in").ok();
    assert_eq!(volumes(&sandbox), ["a.arc"]);
    sandbox.arc("create b.arc in --volume-size 10").fails().says("at least");
}

#[test]
fn a_missing_volume_is_named_and_costs_only_its_files() {
    let sandbox = ten_files();
    sandbox.arc("create -l 0 --no-solid a.arc in --volume-size 110kB").ok();
    for name in volumes(&sandbox) {
        fs::rename(sandbox.path(&name), sandbox.path("away")).unwrap();
        let _ = fs::remove_dir_all(sandbox.path("out"));
        sandbox.arc("extract a.arc -C out").exits(1).says(&format!("the volume {name} "));
        let restored = (0..10).filter(|index| sandbox.exists(format!("out/in/{index}")));
        let restored: Vec<_> = restored.map(|index| format!("in/{index}")).collect();
        assert!(restored.len() >= 6, "{name}: {restored:?}");
        assert!(restored.iter().all(|it| sandbox.read(it) == sandbox.read(format!("out/{it}"))));
        sandbox.arc("prune --keep-last 1 a.arc").fails();
        fs::rename(sandbox.path("away"), sandbox.path(&name)).unwrap();
    }
}

#[test]
fn a_volume_for_each_generation_is_not_lost_in_silence() {
    let sandbox = ten_files();
    sandbox.arc("create -l 0 whole.arc in").ok();
    sandbox.write("a.arc", sandbox.read("whole.arc"));
    for number in 2..=3 {
        let before = sandbox.read("whole.arc").len();
        sandbox.write(format!("in/new{number}"), data::noise(100 + number, 5000));
        sandbox.arc("add -l 0 whole.arc in").ok();
        sandbox.write(format!("a.arc.00{number}"), &sandbox.read("whole.arc")[before..]);
    }
    sandbox.round_trip_of("a.arc");

    let mut second = sandbox.read("a.arc.002");
    second[7] ^= 1;
    sandbox.write("a.arc.002", second);
    sandbox.arc("test a.arc").exits(1);
    fs::remove_file(sandbox.path("a.arc.002")).unwrap();
    sandbox.arc("list a.arc").exits(1).says("a.arc.002");
    sandbox.arc("add -l 0 a.arc in").exits(2);
}

#[test]
fn parity_brings_a_missing_volume_back() {
    let sandbox = ten_files();
    sandbox.arc("create -l 0 a.arc in --volume-size 50kB --recovery 15%").ok();
    sandbox.write("whole", joined(&sandbox));
    sandbox.remove("a.arc.004");
    sandbox.arc("add a.arc in").fails().says("a.arc.004 is missing");
    sandbox.arc("repair a.arc -o fixed").ok();
    assert!(sandbox.read("fixed") == sandbox.read("whole"));
}

#[test]
fn a_file_with_the_name_of_a_volume_is_none() {
    let sandbox = ten_files();
    sandbox.arc("create -l 0 a.arc in").ok();
    for other in [sandbox.read("a.arc"), b"notes".to_vec()] {
        sandbox.write("a.arc.002", &other);
        sandbox.arc("add a.arc in").ok();
        sandbox.arc("prune --keep-last 1 a.arc").ok();
        let warns = sandbox.arc("test a.arc").ok().stderr.contains("without a.arc.002");
        assert_eq!(warns, other == b"notes");
        assert_eq!(sandbox.read("a.arc.002"), other);
    }
    fs::remove_file(sandbox.path("a.arc")).unwrap();
    sandbox.arc("create a.arc in --volume-size 100kB").fails().says("a.arc.002 exists");
}

#[test]
fn volumes_within_the_input_are_not_stored() {
    let sandbox = ten_files();
    for verb in ["create", "add", "create -f"] {
        sandbox.arc(&format!("{verb} -l 0 in/a.arc in --volume-size 200kB")).ok();
        assert_eq!(sandbox.listed("in/a.arc").len(), 11);
    }
}

#[test]
#[cfg(target_os = "linux")]
fn a_prune_that_is_killed_or_fails_at_any_step_loses_nothing() {
    use crate::support::calls::{self, Verdict};
    let sandbox = ten_files();
    for volume_size in ["", "--volume-size 80kB"] {
        sandbox.shell("rm -rf kept in/[2-9]; mkdir kept").ok();
        sandbox.write("in/dead", data::noise(77, 250_000));
        sandbox.arc(&format!("create -l 0 kept/a.arc in {volume_size}")).ok();
        sandbox.shell("rm in/dead").ok();
        sandbox.arc("add kept/a.arc in").ok();
        for step in 0.. {
            sandbox.shell("rm -rf try; cp -a kept try").ok();
            let (mut left, verdict) =
                (step / 2, [Verdict::Kill, Verdict::Fail(libc::ENOSPC)][step % 2]);
            let mut has_struck = false;
            let _ = calls::judged(
                &mut sandbox.arc_command("prune -q --keep-last 1 try/a.arc"),
                |call| {
                    if has_struck || !call.may_change_the_disk() {
                        return Verdict::Allow;
                    }
                    has_struck = left == 0;
                    left = left.saturating_sub(1);
                    if has_struck { verdict } else { Verdict::Allow }
                },
            );
            sandbox.arc("test try/a.arc --against .").ok();
            sandbox.arc("add try/a.arc in").ok();
            sandbox.arc("test try/a.arc --against .").ok();
            if !has_struck {
                assert!(step > 8, "{step}");
                break;
            }
        }
    }
}

#[test]
fn repair_puts_lost_and_inserted_bytes_right() {
    let sandbox = ten_files();
    sandbox.arc("create -l 0 inner.arc in/0 --recovery 10%").ok();
    fs::rename(sandbox.path("inner.arc"), sandbox.path("in/inner.arc")).unwrap();
    sandbox.arc("create -l 0 a.arc in --recovery 5%").ok();
    sandbox.write("in/more", data::noise(99, 200_000));
    sandbox.arc("add -l 0 a.arc in").ok();
    let sound = sandbox.read("a.arc");
    for seed in 0..40 {
        let (mut rng, mut bytes) = (fastrand::Rng::with_seed(seed), sound.clone());
        for _ in 0..1 + seed % 3 {
            let at = match seed {
                0 => 0,
                3 => bytes.len() - 100,
                _ => rng.usize(..bytes.len() - 1500),
            };
            let len = rng.choice([1, 7, 512, 1500]).unwrap();
            if rng.bool() || seed == 3 {
                bytes.splice(at..at, data::noise(seed, len));
            } else {
                bytes.drain(at..at + len);
            }
        }
        sandbox.write("slipped.arc", bytes);
        let repair = sandbox.arc("repair slipped.arc -f -o fixed.arc");
        assert!(
            repair.code == Some(0) && sandbox.read("fixed.arc") == sound,
            "seed {seed}: {}",
            repair.stderr
        );
    }
}

#[test]
fn add_does_not_go_on_from_where_a_volume_is_missing() {
    let sandbox = ten_files();
    sandbox.arc("create -l 0 a.arc in --volume-size 200kB").ok();
    for name in ["a.arc", "a.arc.003"] {
        fs::rename(sandbox.path(name), sandbox.path("away")).unwrap();
        sandbox.arc("add a.arc in").fails().says(&format!("the volume {name} is missing"));
        fs::rename(sandbox.path("away"), sandbox.path(name)).unwrap();
        sandbox.round_trip_of("a.arc");
    }
    sandbox.write("a.arc.003", "");
    sandbox.arc("add -l 0 a.arc in").ok().says("partial");
    sandbox.round_trip_of("a.arc");
}

#[test]
fn only_volumes_are_replaced_and_none_is_left_over() {
    let sandbox = ten_files();
    sandbox.arc("create -l 0 a.arc in --recovery 1%").ok();
    sandbox.write("a.arc.003", "precious");
    let cut = "prune a.arc --keep-last 1 --volume-size 200kB";
    sandbox.arc(cut).fails().says("a.arc.003 exists");
    fs::remove_file(sandbox.path("a.arc.003")).unwrap();
    sandbox.arc(cut).ok();
    assert_eq!(volumes(&sandbox).len(), 3);
    sandbox.write_at("a.arc.003", sandbox.len("a.arc.003"), "\n");
    sandbox.arc("repair a.arc -f -o a.arc").ok().says("1 byte");
    assert_eq!(volumes(&sandbox), ["a.arc"]);
    sandbox.arc(cut).ok();
    fs::remove_file(sandbox.path("a.arc")).unwrap();
    sandbox.arc("create -f a.arc in/0 --volume-size 200kB").ok();
    assert_eq!(volumes(&sandbox), ["a.arc"]);
}

//! Finding programs inside other files.

use arc_plugin_api::{Input, Search, Stretch};
use fastrand::Rng;

use crate::program::{CODE, Program, Target};
use crate::{CODE_STREAM, damage, files, filter, round_trip, samples, stream};

fn find(target: Target, data: &[u8], ends_file: bool) -> Option<Stretch> {
    let codec = filter(target);
    let has_signature = codec.describe().signatures.iter().any(|signature| signature.is_in(data));
    if has_signature { codec.find(&Search::new(data, ends_file, data.len())) } else { None }
}

/// The length that is found for `file` when other bytes follow it.
fn found_len(target: Target, file: &[u8]) -> Option<usize> {
    let stretch = find(target, &[file, &[0x55; 5000]].concat(), true)?;
    stretch.declined.is_none().then_some(stretch.len as usize)
}

#[test]
fn a_program_is_found_with_its_length_by_its_own_filter_alone() {
    for (target, file) in samples(12) {
        let other = if target == Target::Arm64 { Target::X64 } else { Target::Arm64 };
        assert_eq!(found_len(target, &file), Some(file.len()));
        assert_eq!(found_len(other, &file), None);
    }
}

#[test]
fn the_length_is_known_from_the_start_of_a_long_program() {
    for (target, file) in samples(100) {
        assert_eq!(find(target, &file[..CODE], false), Some(Stretch::new(file.len() as u64)));
    }
}

#[test]
fn a_signed_program_ends_with_its_certificates() {
    /// Their directory, in the files that the tests make for 64 bits.
    const DIRECTORY: usize = 0x58 + 112 + 4 * 8;
    let mut file = files::pe(Program::compile(Target::X64, 0x40_0000, 12, 1, 0));
    let directory = [file.len() as u32, 700].map(u32::to_le_bytes);
    file[DIRECTORY..][..8].copy_from_slice(directory.as_flattened());
    file.extend([1; 700]);
    assert_eq!(found_len(Target::X64, &file), Some(file.len()));
}

#[test]
fn a_library_is_one_stretch_in_both_of_its_forms() {
    for (target, file) in samples(12) {
        let system_v =
            files::library(&[("/", b"abc"), ("//", b"long.o/"), ("/0", &file), ("b.o/", &file)]);
        let named = [b"a.o\0", &file[..]].concat();
        let bsd = files::library(&[("#1/12", b"__.SYMDEF\0\0\0abc"), ("#1/4", &named)]);
        for library in [system_v, bsd] {
            assert_eq!(found_len(target, &library), Some(library.len()));
        }
        let package = files::library(&[("debian-binary", b"2.0\n"), ("data", &file)]);
        assert_eq!(found_len(target, &package), None);
    }
}

#[test]
fn a_program_that_is_cut_short_is_declined_unless_its_sections_are_lost() {
    for (target, file) in samples(12) {
        let stretch = find(target, &file[..file.len() - 1], true).unwrap();
        assert!(stretch.len < file.len() as u64);
        assert!(stretch.declined.is_some() || file.starts_with(b"\x7fELF"));
    }
}

#[test]
fn a_program_that_has_lost_blocks_ends_with_its_code_and_hides_no_other() {
    let program = Program::compile(Target::X64, 0, 1000, 1, 0);
    let code_end = program.code.end;
    let mut whole = files::elf(program);
    // Index 0 would say that no section holds names, and leave nothing to check.
    whole[62] = 1;
    let image = [&whole[..code_end + 100], &whole].concat();

    let len = found_len(Target::X64, &image).unwrap();
    assert!((code_end * 3 / 4..=code_end + 100).contains(&len), "{len} of {code_end}");
    let code_len = |data| stream(&round_trip(Target::X64, &Input::new(data)), CODE_STREAM).len();
    assert!(code_len(&image) > code_len(&whole) * 19 / 10);
}

#[test]
fn damaged_headers_claim_nothing_beyond_the_file() {
    let mut rng = Rng::with_seed(1);
    for (target, file) in samples(12) {
        for file in [files::library(&[("/", b"abc"), ("a.o/", &file)]), file] {
            for _ in 0..300 {
                let mut file = file.clone();
                damage(&mut file[..400], &mut rng);
                let len = find(target, &file, true).map_or(1, |stretch| stretch.len);
                assert!((1..=file.len() as u64).contains(&len));
            }
        }
    }
}

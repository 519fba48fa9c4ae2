//! The filters, through the interface that the archiver uses.

mod files;
mod finding;
mod program;

use arc_coding::bytes::ByteReader;
use arc_plugin_api::conformance::assert_conforms;
use arc_plugin_api::{Codec, Encoded, Fit, Input, Options};
use fastrand::Rng;

use crate::program::{CODE, Program, Target};

/// The numbers of some streams.
const CODE_STREAM: usize = 0;
const DATA_STREAM: usize = 1;
const NUMBERS_STREAM: usize = 22;

type Format = fn(Program) -> Vec<u8>;

const KINDS: [(Format, Target, u64); 7] = [
    (files::elf, Target::X64, 0),
    (files::elf, Target::X64, 0x40_0000),
    (files::elf, Target::Arm64, 0),
    (files::pe, Target::X86, 0x40_0000),
    (files::pe, Target::X64, 0x1_4000_0000),
    (files::macho, Target::X64, 0x1_0000_0000),
    (files::macho, Target::Arm64, 0x1_0000_0000),
];

/// A file of each kind, with `count` functions.
fn samples(count: usize) -> impl Iterator<Item = (Target, Vec<u8>)> {
    KINDS.into_iter().map(move |(format, target, base)| {
        (target, format(Program::compile(target, base, count, 1, 0)))
    })
}

fn filter(target: Target) -> Box<dyn Codec> {
    let name = if target == Target::Arm64 { "arm64" } else { "x86" };
    arc_codecs_exe::codecs().into_iter().find(|codec| codec.describe().name == name).unwrap()
}

fn round_trip(target: Target, input: &Input<'_>) -> Encoded {
    let codec = filter(target);
    let encoded = codec.encode(input, &Options::default()).unwrap();
    let mut decoded = vec![0; input.data.len()];
    codec.decode(&encoded.params, &encoded.data, &mut decoded).unwrap();
    assert!(decoded == input.data);
    encoded
}

fn stream(encoded: &Encoded, number: usize) -> &[u8] {
    let (mut lengths, mut data) =
        (ByteReader::new(&encoded.params), ByteReader::new(&encoded.data));
    (0..=number).fold(&[], |_, _| data.take(lengths.varint().unwrap() as usize).unwrap())
}

fn count_nonzero(bytes: &[u8]) -> usize {
    bytes.iter().filter(|&&byte| byte != 0).count()
}

#[test]
fn the_filters_conform() {
    for (target, file) in samples(12) {
        assert_conforms(&*filter(target), "", &[&file]);
    }
}

#[test]
fn each_filter_recognises_its_own_machine_alone() {
    for (target, file) in samples(12) {
        let other = if target == Target::Arm64 { Target::X64 } else { Target::Arm64 };
        let library = files::library(&[("/", b"abc"), ("a.o/", &file)]);
        let stretch = Input::within(&file[CODE..], CODE as u64, file.len() as u64, &file, &file);
        for input in [Input::new(&file), Input::new(&library), stretch] {
            assert_eq!(filter(target).probe(&input), Fit::Recognised);
            assert_eq!(filter(other).probe(&input), Fit::No);
        }
        assert_eq!(filter(target).probe(&Input::new(b"MZ is how this text starts")), Fit::No);
    }
}

#[test]
fn the_same_code_at_other_addresses_gives_the_same_code_stream() {
    for (format, target, base) in KINDS {
        let [near, far] = [0, 0x3000].map(|gap| format(Program::compile(target, base, 50, 1, gap)));
        assert_ne!(near[CODE..CODE + 0x80], far[CODE..CODE + 0x80]);
        let [near, far] = [near, far].map(|file| round_trip(target, &Input::new(&file)));
        assert!(!stream(&near, CODE_STREAM).is_empty());
        assert!(stream(&near, CODE_STREAM) == stream(&far, CODE_STREAM));
    }
}

#[test]
fn tables_that_describe_the_code_leave_nothing_behind() {
    const FUNCTIONS: usize = 1000;
    for (target, file) in samples(FUNCTIONS) {
        let encoded = round_trip(target, &Input::new(&file));
        let left =
            [DATA_STREAM, NUMBERS_STREAM].map(|number| count_nonzero(stream(&encoded, number)));
        assert!(left.iter().sum::<usize>() < FUNCTIONS / 2, "{left:?}");
    }
}

#[test]
fn a_program_with_more_symbols_than_two_bytes_can_name_comes_back() {
    let file = files::elf(Program::compile(Target::X64, 0, 62_000, 1, 0));
    assert!(round_trip(Target::X64, &Input::new(&file)).data.len() < file.len());
}

#[test]
fn programs_are_found_wherever_they_lie_in_a_block() {
    for (target, file) in samples(20) {
        let alone = round_trip(target, &Input::new(&file));
        let block = [b"odd", &file[..], b"MZ\x7fELF", &file].concat();
        let joined = round_trip(target, &Input::new(&block));
        let [alone, joined] = [alone, joined].map(|encoded| stream(&encoded, CODE_STREAM).len());
        assert!((alone * 19 / 10..=alone * 2).contains(&joined));
    }
}

#[test]
fn code_is_found_without_its_header() {
    for target in [Target::X64, Target::X86, Target::Arm64] {
        let program = Program::compile(target, 0, 2100, 1, 0);
        let input = Input::new(&program.bytes[CODE + 1..program.code.end]);
        assert_eq!(filter(target).probe(&input), Fit::Possible);
        assert!(stream(&round_trip(target, &input), DATA_STREAM).len() < input.data.len() / 10);
    }
}

#[test]
fn a_file_cut_anywhere_comes_back() {
    for (target, file) in samples(12) {
        for cut in (0..file.len()).step_by(29) {
            for (data, offset) in [(&file[..cut], 0), (&file[cut..], cut as u64)] {
                round_trip(target, &Input::new(data));
                round_trip(target, &Input::within(data, offset, file.len() as u64, &file, &file));
            }
        }
    }
}

fn damage(bytes: &mut [u8], rng: &mut Rng) {
    for _ in 0..1 << rng.u32(..8) {
        let at = rng.usize(..bytes.len());
        let value = [0, 0xff, rng.u8(..), bytes[at].wrapping_add(1)][rng.usize(..4)];
        let len = if rng.u8(..8) == 0 { 8 } else { 1 };
        for byte in bytes[at..].iter_mut().take(len) {
            *byte = value;
        }
    }
}

#[test]
fn a_damaged_program_comes_back_as_it_is() {
    let mut rng = Rng::with_seed(1);
    for (target, file) in samples(12) {
        for _ in 0..200 {
            let mut file = file.clone();
            damage(&mut file, &mut rng);
            round_trip(target, &Input::new(&file));
        }
    }
}

#[test]
fn noise_that_is_declared_code_comes_back() {
    let mut rng = Rng::with_seed(1);
    for (format, target, base) in KINDS {
        let mut program = Program::compile(target, base, 500, 1, 0);
        rng.fill(&mut program.bytes[program.code.clone()]);
        round_trip(target, &Input::new(&format(program)));
    }
}

#[test]
fn damaged_streams_are_mostly_refused_and_never_panic() {
    const TRIES: usize = 300;
    let mut rng = Rng::with_seed(1);
    for (target, file) in samples(12) {
        let (codec, encoded) = (filter(target), round_trip(target, &Input::new(&file)));
        let names = stream(&encoded, CODE_STREAM).len() + stream(&encoded, DATA_STREAM).len();
        let refused = (0..TRIES).filter(|_| {
            let mut data = encoded.data.clone();
            damage(&mut data[if rng.bool() { names } else { 0 }..], &mut rng);
            codec.decode(&encoded.params, &data, &mut vec![0; file.len()]).is_err()
        });
        assert!(refused.count() > TRIES / 2);
    }
}

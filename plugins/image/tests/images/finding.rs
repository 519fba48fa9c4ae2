//! Finding pictures inside other files.

use arc_plugin_api::{Input, Search, Stretch};

use crate::files::{Dicom, Picture, Tiff, fits_unit, tiff};
use crate::packers::{Gif, Lzw, Packer};
use crate::unpacking::{indexes, unpack};
use crate::{codec, damage, round_trip};

const ROOM: usize = 1 << 20;

fn lzw() -> Tiff {
    Tiff { packer: Some(Packer::Lzw(Lzw::TIFF)), ..Tiff::default() }
}

/// A file of each format, with the codec that finds it.
fn files() -> Vec<(&'static str, Vec<u8>)> {
    let picture = Picture::photograph([21, 40, 3, 8]);
    vec![
        ("image", picture.pnm()),
        ("image", picture.pnm().repeat(3)),
        ("image", picture.bmp()),
        ("image", picture.dicom(Dicom { preamble: true, explicit: true, ..Dicom::default() })),
        (
            "image",
            [fits_unit(true, 8, &[], &[]), picture.fits(false), picture.fits(false)].concat(),
        ),
        ("image", tiff(&[&picture, &picture], Tiff { big_endian: true, ..Tiff::default() })),
        ("tiff", tiff(&[&picture, &picture], Tiff { big_tiff: true, ..lzw() })),
        ("gif", Gif::PLAIN.file(63, &[&indexes(&picture), &indexes(&picture)])),
    ]
}

/// The stretches that a host with so much `room` would find from the start of `file` on.
fn follow(name: &str, file: &[u8], room: usize) -> Vec<Stretch> {
    let (mut stretches, mut rest, mut state) = (Vec::new(), file, Vec::new());
    loop {
        let search = Search::new(&rest[..rest.len().min(room)], rest.len() <= room, room);
        let Some(stretch) = codec(name).find(&search.resuming(&state)) else { return stretches };
        assert!(stretch.len > 0);
        rest = &rest[stretch.len.min(rest.len() as u64) as usize..];
        state = stretch.next.clone();
        stretches.push(stretch);
        if state.is_empty() {
            return stretches;
        }
    }
}

/// The blocks that those stretches make, which must cover the file.
fn blocks<'a>(mut file: &'a [u8], stretches: &'a [Stretch]) -> Vec<Input<'a>> {
    let block = |stretch: &'a Stretch| {
        let input = Input::new(file.split_off(..stretch.len as usize).unwrap());
        input.with_note(&stretch.note).with_room(stretch.unpacked_len as usize)
    };
    let blocks = stretches.iter().map(block).collect();
    assert!(file.is_empty(), "{} bytes are left", file.len());
    blocks
}

#[test]
fn each_format_is_found_by_one_codec_with_its_length() {
    for (finder, file) in files() {
        let data = [&file[..], &[0x55; 5000]].concat();
        for name in ["image", "gif", "tiff"] {
            let is_signed = codec(name).describe().signatures.iter().any(|it| it.is_in(&data));
            let lens: Vec<_> = follow(name, &data, ROOM).iter().map(|it| it.len as usize).collect();
            if name == finder {
                assert!(is_signed && lens == [file.len()], "{name}: {lens:?} for {}", file.len());
            } else {
                assert_eq!(lens, []);
            }
        }
    }
}

#[test]
fn signatures_by_chance_are_passed_over() {
    let mut rng = fastrand::Rng::with_seed(1);
    for signature in codec("image").describe().signatures.iter().cycle().take(3000) {
        let mut data: Vec<u8> = (0..400).map(|_| rng.u8(..)).collect();
        data[signature.offset..][..signature.bytes.len()].copy_from_slice(&signature.bytes);
        assert_eq!(follow("image", &data, ROOM), []);
        assert_eq!(follow("tiff", &data, ROOM), []);
    }
}

#[test]
fn a_tiff_that_is_mostly_something_else_is_left_to_others() {
    let thumbnail = Picture::photograph([20, 40, 3, 8]);
    assert_eq!(
        follow("image", &tiff(&[&thumbnail], Tiff { gap: 9000, ..Tiff::default() }), ROOM),
        []
    );
}

#[test]
fn a_long_animation_is_cut_between_frames_and_says_what_it_unpacks_to() {
    let frame = indexes(&Picture::text([100, 100, 1, 8]));
    let file = Gif::PLAIN.file(100, &[&frame[..]; 12]);
    let stretches = follow("gif", &file, 45_000);
    assert!(stretches.len() > 2);
    let mut pixels = 0;
    for (block, stretch) in blocks(&file, &stretches).iter().zip(&stretches) {
        let (other_len, pictures) = unpack("gif", block);
        assert!(
            other_len + pictures.len() <= stretch.unpacked_len as usize
                && stretch.unpacked_len <= 45_000
        );
        pixels += pictures.len();
    }
    assert_eq!(pixels / frame.len(), 12);
}

#[test]
fn a_long_tiff_is_cut_between_strips_wherever_its_directories_are() {
    let page = Picture::photograph([40, 160, 3, 8]);
    let file = tiff(&[&page; 6], lzw());
    let stretches = follow("tiff", &file, 30_000);
    assert!(stretches.len() > 4);
    let pixels: usize = blocks(&file, &stretches).iter().map(|it| unpack("tiff", it).1.len()).sum();
    assert_eq!(pixels / page.samples.len(), 6);

    let file = tiff(&[&page; 6], Tiff::default());
    for block in blocks(&file, &follow("image", &file, 50_000)) {
        let (size, output) = round_trip("image", "", &block).unwrap();
        assert!(output == block.data && size < block.data.len() / 3);
    }
}

#[test]
fn damaged_files_and_states_never_stall_a_search() {
    let (mut rng, mut found) = (fastrand::Rng::with_seed(2), 0);
    for (name, file) in files().iter().cycle().take(4000) {
        let (mut file, room) = (file.clone(), [3000, 6000, ROOM][rng.usize(..3)]);
        let end = [200, file.len()][rng.usize(..2)];
        damage(&mut file[end.saturating_sub(200)..end], &mut rng);
        for mut stretch in follow(name, &file, room) {
            found += 1;
            damage(&mut stretch.next, &mut rng);
            damage(&mut stretch.note, &mut rng);
            codec(name).find(&Search::new(&file, true, room).resuming(&stretch.next));
            codec(name).probe(&Input::new(&file).with_note(&stretch.note));
        }
    }
    assert!(found > 2000, "{found}");
}

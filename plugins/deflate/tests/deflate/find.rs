//! Finding streams in files, as the host does it.

use arc_plugin_api::{Error, Input, Search, Stretch};

use super::{GRADIENT, NOTES, codec, count, document, make, round_trip_input};

const ROOM: usize = 1 << 16;

/// The stretches of `file`, each with its start.
fn stretches(file: &[u8], room: usize) -> Vec<(usize, Stretch)> {
    let (codec, mut found) = (codec(), Vec::new());
    let signatures = codec.describe().signatures;
    let (mut at, mut state) = (0, Vec::new());
    while at < file.len() {
        let data = &file[at..file.len().min(at + room)];
        let search = Search::new(data, at + data.len() == file.len(), room).resuming(&state);
        let asked = !state.is_empty() || signatures.iter().any(|signature| signature.is_in(data));
        let Some(stretch) = asked.then(|| codec.find(&search)).flatten() else {
            at += usize::from(std::mem::take(&mut state).is_empty());
            continue;
        };
        assert!((1..=data.len() as u64).contains(&stretch.len));
        let len = stretch.len as usize;
        state.clone_from(&stretch.next);
        found.push((at, stretch));
        at += len;
    }
    found
}

/// The bytes of `file` that are in stretches.
pub fn covered(file: &[u8], room: usize) -> usize {
    let accepted = stretches(file, room).into_iter().filter(|(_, it)| it.declined.is_none());
    accepted.map(|(_, stretch)| stretch.len as usize).sum()
}

/// What is made of each stretch of `file`, as a block of its own. Nothing, if it is declined.
pub fn undo_all(file: &[u8], room: usize) -> Vec<Vec<u8>> {
    let undo = |(at, stretch): (usize, Stretch)| {
        assert!(stretch.unpacked_len <= 3 * room as u64);
        let input = Input::new(&file[at..][..stretch.len as usize]).with_note(&stretch.note);
        match round_trip_input(&input) {
            Err(Error::Declined) => Vec::new(),
            encoded => encoded.unwrap().data,
        }
    };
    stretches(file, room).into_iter().map(undo).collect()
}

#[test]
fn each_container_is_found_whole_at_any_offset() {
    let text = make::text(1, 5000);
    let pdf = [&document()[..], b"trailer\n%%EOF\n"].concat();
    for container in [NOTES, GRADIENT, &pdf, &make::gzip(&text, 6), &make::zlib(&text)] {
        let file = [&text[..333], container, &text[..999]].concat();
        let [(at, stretch)] = &stretches(&file, ROOM)[..] else { panic!("expected one stretch") };
        assert_eq!((*at, stretch.len), (333, container.len() as u64));
        let made = round_trip_input(&Input::new(container)).unwrap().data.len() as u64;
        assert!(made.abs_diff(stretch.unpacked_len) < 400 && stretch.note.is_empty());
    }
}

#[test]
fn a_git_pack_is_cut_between_its_objects() {
    let objects: Vec<_> = (0..100).map(|seed| make::text(seed, 2000)).collect();
    let pack = make::pack(&objects);
    let outputs = undo_all(&pack, ROOM);
    assert_eq!(outputs.len(), 4);
    let data = outputs.concat();
    assert!(objects.iter().all(|object| count(&data, object) == 1));
    assert!(stretches(&pack, ROOM).iter().all(|(_, stretch)| stretch.note.is_empty()));
}

#[test]
fn a_long_stream_is_undone_in_pieces_whatever_holds_it() {
    let (text, short) = (make::text(1, 400_000), make::text(2, 3000));
    let streams = [make::zlib(&short), make::zlib(&text), make::zlib(&short)];
    for file in [
        [make::gzip(&text, 1), make::gzip(&short, 6)].concat(),
        [make::gzip(&text, 0), make::gzip(&short, 6)].concat(),
        make::zip(&[&short, &text, &short]),
        make::pdf(&streams.each_ref().map(|stream| ("/Filter/FlateDecode", &stream[..]))),
        streams.concat(),
    ] {
        let outputs = undo_all(&file, 2 * ROOM);
        let data = outputs.concat();
        let missing = text.chunks(1000).step_by(5).filter(|piece| count(&data, piece) == 0).count();
        assert!(outputs.len() >= 3 && missing <= 1 && count(&data, &short) > 0);
        assert!(covered(&file, 2 * ROOM) + 32 > file.len());
    }
}

#[test]
fn a_stream_that_grows_a_thousandfold_is_left_alone() {
    let zeros = vec![0; 3 << 20];
    let [(_, whole)] = &stretches(&make::gzip(&zeros, 6), 4 << 20)[..] else {
        panic!("expected one")
    };
    assert!(whole.declined.is_some());

    let text = make::text(1, 20_000);
    let outputs = undo_all(&make::gzip(&[&zeros[..], &text].concat(), 6), 1 << 20);
    assert!(outputs[..2].iter().all(Vec::is_empty) && count(&outputs.concat(), &text[1000..]) == 1);
}

#[test]
fn chance_signatures_are_no_streams() {
    let mut file = make::noise(400_000);
    for (number, place) in file.chunks_mut(40).enumerate() {
        let signatures: [&[u8]; 3] = [b"\x78\x9c", b"\x78\x01", b"\x1f\x8b\x08"];
        place[..signatures[number % 3].len()].copy_from_slice(signatures[number % 3]);
    }
    assert!(covered(&file, ROOM) < file.len() / 200);
}

#[test]
fn an_archive_without_streams_is_left_to_the_host() {
    let mut zip = make::zip(&[&make::text(1, 3000)]);
    zip[8] = 12;
    assert!(stretches(&zip, ROOM).iter().all(|(_, stretch)| stretch.declined.is_some()));
}

#[test]
fn damaged_long_files_and_notes_do_no_harm() {
    let mut rng = fastrand::Rng::with_seed(1);
    let (file, _) = super::pictures::animation(&[(100, 900, 1)], 2, 8, false, 5000);
    let found = stretches(&file, ROOM);
    let mut undone = 0;
    for _ in 0..40 {
        let (at, stretch) = &found[rng.usize(1..found.len())];
        let (mut block, mut note) = (file[*at..][..3000].to_vec(), stretch.note.clone());
        let victim = if rng.bool() { &mut block[..] } else { &mut note[..16] };
        victim[rng.usize(..victim.len())] ^= 1 << rng.u8(..8);
        codec().find(&Search::new(&block, rng.bool(), ROOM).resuming(&note));
        undone += usize::from(round_trip_input(&Input::new(&block).with_note(&note)).is_ok());
    }
    assert!(undone > 20);
}

#[test]
fn a_run_of_chunks_with_a_stream_each_is_not_joined_for_each() {
    let (file, _) = super::pictures::animation(&[(1, 1, 1)], 0, 8, false, usize::MAX);
    let (head, data) = file[..file.len() - 12].split_at(33);
    let file = [head, &data.repeat(30_000)].concat();
    assert_eq!(covered(&file, 4 << 20), file.len());
    assert!(round_trip_input(&Input::new(&file)).is_ok());
}

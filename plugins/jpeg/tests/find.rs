//! Finding pictures inside other data.

use arc_plugin_api::Search;

const BASELINE: &[u8] = include_bytes!("../../../fixtures/inputs/baseline.jpg");
const PROGRESSIVE: &[u8] = include_bytes!("../../../fixtures/inputs/progressive.jpg");
const RESTARTS: &[u8] = include_bytes!("../../../fixtures/inputs/restarts.jpg");

fn find(parts: &[&[u8]]) -> Option<usize> {
    let data = parts.concat();
    let stretch = arc_codecs_jpeg::codecs()[0].find(&Search::new(&data, true, 1 << 20))?;
    Some(stretch.len as usize)
}

fn noise(seed: u64, len: usize) -> Vec<u8> {
    let mut bytes = vec![0; len];
    fastrand::Rng::with_seed(seed).fill(&mut bytes);
    bytes
}

#[test]
fn a_picture_ends_at_its_end_marker_whatever_follows() {
    for file in [BASELINE, PROGRESSIVE, RESTARTS] {
        for after in [&[][..], &[0; 600], &noise(1, 5000), BASELINE] {
            assert_eq!(find(&[file, after]), Some(file.len()));
        }
    }
}

#[test]
fn the_end_of_a_thumbnail_is_not_the_end_of_the_picture() {
    let segment_len = (RESTARTS.len() as u16 + 2).to_be_bytes();
    let file = [b"\xff\xd8\xff\xe1", &segment_len[..], RESTARTS, &BASELINE[2..]].concat();
    assert_eq!(find(&[&file, b"more"]), Some(file.len()));
}

#[test]
fn stray_bytes_between_segments_are_passed() {
    let tables = PROGRESSIVE.windows(2).enumerate().filter(|(_, marker)| marker == b"\xff\xc4");
    for (at, _) in tables {
        let (front, back) = PROGRESSIVE.split_at(at);
        assert_eq!(find(&[front, b"\0stray\xff", back, b"more"]), Some(PROGRESSIVE.len() + 7));
    }
}

#[test]
fn a_picture_that_is_cut_off_does_not_swallow_what_follows() {
    let front = &BASELINE[..2010];
    assert_eq!(find(&[front]), Some(front.len()));
    assert_eq!(find(&[front, PROGRESSIVE]), Some(front.len()));
    assert_eq!(find(&[front, &[0; 100], b"the next member", &noise(2, 9000)]), Some(front.len()));
}

#[test]
fn damage_inside_a_scan_is_passed() {
    let (front, back) = BASELINE.split_at(2000);
    let parts = [front, &noise(3, 4096), &b"\xff\0scan".repeat(8), back];
    assert_eq!(find(&parts), Some(parts.concat().len()));
}

#[test]
fn chance_signatures_and_other_kinds_of_jpeg_are_rejected() {
    for seed in 0..2000 {
        assert_eq!(find(&[b"\xff\xd8\xff", &noise(seed, 4000)]), None);
    }
    assert_eq!(find(&[&b"\xff\xd8\xff\xe0\0\x04".repeat(100_000)]), None);

    let frame = BASELINE.windows(2).position(|marker| marker == b"\xff\xc0").unwrap();
    for lossless_or_arithmetic in [b"\xff\xc3", b"\xff\xc9"] {
        let parts = [&BASELINE[..frame], lossless_or_arithmetic, &BASELINE[frame + 2..]];
        assert_eq!(find(&parts), None);
    }
}

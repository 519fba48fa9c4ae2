//! PNG files of every kind.

use super::{count, find, make, parts, round_trip};

const ADAM7: [[usize; 4]; 7] = [
    [0, 0, 8, 8],
    [4, 0, 8, 8],
    [0, 4, 4, 8],
    [2, 0, 4, 4],
    [0, 2, 2, 4],
    [1, 0, 2, 2],
    [0, 1, 1, 2],
];

fn chunk(kind: &[u8], data: &[u8]) -> Vec<u8> {
    let typed = [kind, data].concat();
    [&(data.len() as u32).to_be_bytes()[..], &typed, &crc32fast::hash(&typed).to_be_bytes()]
        .concat()
}

fn filtered(filter: u8, row: &[u8], above: &[u8], pixel_len: usize) -> Vec<u8> {
    let byte = |row: &[u8], at: usize| row.get(at).map_or(0, |&byte| i32::from(byte));
    let residual = |at: usize| {
        let before = at.wrapping_sub(pixel_len);
        let (left, up, corner) = (byte(row, before), byte(above, at), byte(above, before));
        let paeth = [left, up, corner].into_iter().min_by_key(|it| (left + up - corner - it).abs());
        (byte(row, at) - [0, left, up, (left + up) / 2, paeth.unwrap()][usize::from(filter)]) as u8
    };
    [filter].into_iter().chain((0..row.len()).map(residual)).collect()
}

/// A PNG file whose frames have these widths, heights and seeds, and the samples of each frame.
pub fn animation(
    frames: &[(usize, usize, u64)],
    colours: u8,
    depth: usize,
    interlaced: bool,
    chunk_len: usize,
) -> (Vec<u8>, Vec<Vec<u8>>) {
    let pixel_len = ([1, 0, 3, 1, 2, 0, 4][usize::from(colours)] * depth).div_ceil(8);
    let (mut file, mut pictures) = (b"\x89PNG\r\n\x1a\n".to_vec(), Vec::new());
    for &(width, height, seed) in frames {
        let text = make::text(seed, width * height * pixel_len);
        let pixels: Vec<u8> =
            text.iter().map(|byte| byte & 0xff >> 8usize.saturating_sub(depth)).collect();
        let mut content = Vec::new();
        for &[left, top, across, down] in if interlaced { &ADAM7[..] } else { &[[0, 0, 1, 1]] } {
            let mut above = Vec::new();
            for y in (top..height).step_by(down).filter(|_| left < width) {
                let line = pixels.chunks(pixel_len).skip(y * width).take(width);
                let samples: Vec<u8> = line.skip(left).step_by(across).flatten().copied().collect();
                let pack = |group: &[u8]| {
                    (0..).zip(group).map(|(at, it)| it << (8 - depth.min(8) * (at + 1))).sum()
                };
                let row: Vec<u8> = samples.chunks(8usize.div_ceil(depth)).map(pack).collect();
                content.extend(filtered((y / down % 5) as u8, &row, &above, pixel_len));
                above = row;
            }
        }
        let size = [width as u32, height as u32].map(u32::to_be_bytes).concat();
        let is_first = pictures.is_empty();
        file.extend(match is_first {
            true => chunk(
                b"IHDR",
                &[&size[..], &[depth as u8, colours, 0, 0, interlaced.into()]].concat(),
            ),
            false => chunk(b"fcTL", &[&[0; 4], &size[..], &[0; 14]].concat()),
        });
        for share in make::zlib(&content).chunks(chunk_len) {
            file.extend(if is_first {
                chunk(b"IDAT", share)
            } else {
                chunk(b"fdAT", &[b"next", share].concat())
            });
        }
        pictures.push(pixels);
    }
    file.extend(chunk(b"IEND", b""));
    (file, pictures)
}

#[test]
fn every_colour_type_depth_and_interlace_becomes_a_picture() {
    let kinds: [(u8, &[usize]); 5] =
        [(0, &[1, 2, 4, 8, 16]), (2, &[8, 16]), (3, &[1, 2, 4, 8]), (4, &[8, 16]), (6, &[8, 16])];
    for (colours, depths) in kinds {
        for &depth in depths {
            for (width, interlaced) in [(40, false), (37, true), (3, true)] {
                let (file, pixels) = animation(&[(width, 130, 1)], colours, depth, interlaced, 300);
                let picture = parts(&file).pop().unwrap();
                let header =
                    picture.strip_suffix(&pixels[0][..]).expect("the samples are in order");
                assert!(header.starts_with(b"P") && header.len() < 64);
            }
        }
    }
}

#[test]
fn each_frame_of_an_animation_becomes_a_picture() {
    let (file, frames) = animation(&[(30, 20, 1), (11, 17, 2), (30, 9, 3)], 2, 8, false, 200);
    let headers: [&[u8]; 3] = [b"P6\n30 20\n255\n", b"P6\n11 17\n255\n", b"P6\n30 9\n255\n"];
    let expected =
        headers.iter().zip(&frames).flat_map(|(header, frame)| [*header, frame].concat());
    assert!(parts(&file).pop().unwrap().into_iter().eq(expected));
}

#[test]
fn chunks_may_be_of_any_length_and_their_checksums_are_not_stored() {
    for chunk_len in [1, 2, 3, 100, usize::MAX] {
        let (mut file, pixels) = animation(&[(20, 20, 1)], 0, 8, false, chunk_len);
        let crc_at = file.len() - chunk(b"IEND", b"").len() - 4;
        assert_eq!(count(&round_trip(&file).unwrap().data, &file[crc_at..][..4]), 0);
        file[crc_at] ^= 1;
        assert!(parts(&file).pop().unwrap().ends_with(&pixels[0]));
    }
}

#[test]
fn a_long_picture_is_cut_into_pictures() {
    for (colours, depth, row_len, chunk_len) in [(2, 8, 600, 8192), (0, 2, 200, usize::MAX)] {
        let frames = [(200, 1000, 1), (200, 50, 2), (200, 500, 3)];
        let (file, frames) = animation(&frames, colours, depth, false, chunk_len);
        let outputs = find::undo_all(&file, 1 << 16);
        let pixels = frames.concat();
        let data = outputs.concat();
        let sampled = pixels.chunks(row_len).step_by(10);
        let missing = sampled.filter(|row| count(&data, row) == 0).count();
        assert!(outputs.len() >= 4 && missing <= 3, "{missing} rows are missing");
    }
}

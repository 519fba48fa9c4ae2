//! Seeded inputs.

/// Bytes that do not compress.
pub fn noise(seed: u64, len: usize) -> Vec<u8> {
    let mut bytes = vec![0; len];
    fastrand::Rng::with_seed(seed).fill(&mut bytes);
    bytes
}

/// Lines of made-up words, some far more common than others.
pub fn text(seed: u64, len: usize) -> Vec<u8> {
    let mut rng = fastrand::Rng::with_seed(seed);
    let words: Vec<String> =
        (0..500).map(|_| (0..rng.usize(2..9)).map(|_| rng.lowercase()).collect()).collect();
    let mut text = Vec::with_capacity(len + 10);
    while text.len() < len {
        let rank = rng.usize(1..=words.len());
        text.extend(words[rng.usize(..rank)].bytes());
        text.push(if rng.u8(..10) == 0 { b'\n' } else { b' ' });
    }
    text.truncate(len);
    text
}

/// A wandering signal within `low..=high`.
fn wander(seed: u64, step: i32, low: i32, high: i32) -> impl Iterator<Item = i32> {
    let (mut rng, mut value) = (fastrand::Rng::with_seed(seed), (low + high) / 2);
    std::iter::repeat_with(move || {
        value = (value + rng.i32(-step..=step)).clamp(low, high);
        value
    })
}

/// A 16-bit stereo WAV file.
pub fn wav(frames: usize) -> Vec<u8> {
    let len = frames as u32 * 4;
    let format = [16, 0x0002_0001, 44_100, 176_400, 0x0010_0004].map(u32::to_le_bytes).concat();
    let mut file = [
        &b"RIFF"[..],
        &(len + 36).to_le_bytes(),
        b"WAVEfmt ",
        &format,
        b"data",
        &len.to_le_bytes(),
    ]
    .concat();
    for (middle, side) in wander(1, 300, -30_000, 30_000).zip(wander(2, 20, -500, 500)).take(frames)
    {
        file.extend(
            [middle + side, middle - side]
                .into_iter()
                .flat_map(|sample| (sample as i16).to_le_bytes()),
        );
    }
    file
}

/// A PPM image of smooth shapes with a little grain.
pub fn ppm(width: usize, height: usize) -> Vec<u8> {
    let mut file = format!("P6\n{width} {height}\n255\n").into_bytes();
    let (columns, mut rng): (Vec<_>, _) =
        (wander(1, 3, 0, 100).take(width).collect(), fastrand::Rng::with_seed(3));
    for row in wander(2, 3, 0, 100).take(height) {
        for column in &columns {
            let grey = row + column + rng.i32(0..3);
            file.extend([grey + 30, grey, grey + row / 4].map(|sample| sample as u8));
        }
    }
    file
}

/// Records of a counter, a time and a reading.
pub fn records(count: usize) -> Vec<u8> {
    let fields = (0..)
        .zip(wander(1, 5, 0, 1 << 20))
        .map(|(index, reading)| [index, 1_700_000_000 + 60 * index, reading]);
    fields.take(count).flatten().flat_map(i32::to_le_bytes).collect()
}

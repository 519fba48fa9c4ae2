//! Makes sound files.

/// Two tones and a little noise, differently mixed in each channel, as samples of `bits` bits.
pub fn music(frames: usize, channels: usize, bits: u32) -> Vec<i32> {
    let mut rng = fastrand::Rng::with_seed(1);
    let full_scale = f64::from(bits - 1).exp2();
    (0..frames * channels)
        .map(|at| {
            let (time, channel) = ((at / channels) as f64, (at % channels) as f64);
            let tones = (time * 0.03).sin() * 0.4 + (time * 0.21 + channel).sin() * 0.2;
            ((tones + rng.f64() / 4096.0) * full_scale) as i32
        })
        .collect()
}

pub fn little_endian(samples: &[i32], width: usize) -> Vec<u8> {
    samples.iter().flat_map(|sample| sample.to_le_bytes().into_iter().take(width)).collect()
}

pub fn big_endian(samples: &[i32], width: usize) -> Vec<u8> {
    samples.iter().flat_map(|sample| sample.to_be_bytes().into_iter().skip(4 - width)).collect()
}

pub fn riff_chunk(tag: &[u8; 4], body: &[u8]) -> Vec<u8> {
    [tag, &(body.len() as u32).to_le_bytes(), body, &[0][..body.len() % 2]].concat()
}

fn aiff_chunk(tag: &[u8; 4], body: &[u8]) -> Vec<u8> {
    [tag, &(body.len() as u32).to_be_bytes(), body, &[0][..body.len() % 2]].concat()
}

pub fn riff(chunks: &[&[u8]]) -> Vec<u8> {
    riff_chunk(b"RIFF", &[b"WAVE", &chunks.concat()[..]].concat())
}

/// A format chunk, extensible where the specification asks for that.
pub fn format_chunk(tag: i32, channels: usize, width: usize) -> Vec<u8> {
    let (channels, bits, frame_len) = (channels as i32, width as i32 * 8, channels * width);
    let mut fields = vec![tag, channels, 8000, 0, 0, 0, frame_len as i32, bits];
    if channels > 2 || width > 2 {
        fields[0] = 0xfffe;
        fields.extend([22, bits, 0, 0, tag, 0, 0, 0x10, 0x80, 0xaa00, 0x3800, 0x719b]);
    }
    riff_chunk(b"fmt ", &little_endian(&fields, 2))
}

pub fn wav(samples: &[i32], channels: usize, width: usize) -> Vec<u8> {
    let mut bytes = little_endian(samples, width);
    if width == 1 {
        bytes.iter_mut().for_each(|byte| *byte ^= 0x80);
    }
    riff(&[&format_chunk(1, channels, width), &riff_chunk(b"data", &bytes)])
}

/// An AIFF file, or an AIFF-C file if `coding` is not empty. The samples come before their format.
pub fn aiff(bytes: &[u8], channels: i32, bits: i32, coding: &[u8]) -> Vec<u8> {
    let common = big_endian(&[channels, 0, 0, bits, 0x400b, 0xfa00, 0, 0, 0], 2);
    let sound = [&big_endian(&[3, 0], 4), &b"gap"[..], bytes].concat();
    let kind = if coding.is_empty() { b"AIFF" } else { b"AIFC" };
    let chunks = [aiff_chunk(b"SSND", &sound), aiff_chunk(b"COMM", &[&common, coding].concat())];
    aiff_chunk(b"FORM", &[kind, &chunks.concat()[..]].concat())
}

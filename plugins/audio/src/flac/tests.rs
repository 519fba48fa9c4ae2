//! The parser, against the encoders that people use and an independent decoder.

use std::io::Write;
use std::process::{Command, Stdio};

use super::scan::Scanner;

const FRAMES: usize = 30_000;

/// Tones, a burst of noise, and a passage with wasted bits, at the top of 32 bits.
fn sound(channels: usize) -> Vec<i32> {
    let mut rng = fastrand::Rng::with_seed(1);
    let sample = |at: usize| {
        let (time, channel) = ((at / channels) as f64, (at % channels) as f64);
        let tones = (time * 0.03).sin() * 0.4 + (time * 0.21 + channel).sin() * 0.02;
        let sample = ((tones + rng.f64() / 64.0) * f64::from(i32::MAX)) as i32;
        match at / channels / 5000 {
            1 => rng.i32(..),
            3 => sample >> 26 << 26,
            _ => sample,
        }
    };
    (0..FRAMES * channels).map(sample).collect()
}

fn run(command: &str, input: Vec<u8>) -> Vec<u8> {
    let mut words = command.split_whitespace();
    let mut child = Command::new(words.next().unwrap());
    let mut child = child.args(words).stdin(Stdio::piped()).stdout(Stdio::piped()).spawn().unwrap();
    let mut stdin = child.stdin.take().unwrap();
    let feeder = std::thread::spawn(move || stdin.write_all(&input).unwrap());
    let output = child.wait_with_output().unwrap();
    feeder.join().unwrap();
    assert!(output.status.success(), "{command}");
    output.stdout
}

/// Has `command` encode some sound, and checks every frame's samples and bytes.
fn check(command: &str, channels: usize, depth: usize) {
    let samples: Vec<i32> = sound(channels).iter().map(|sample| sample >> (32 - depth)).collect();
    let raw = samples.iter().flat_map(|sample| sample.to_le_bytes().into_iter().take(depth / 8));
    let file = run(command, raw.collect());

    let (mut scanner, mut planes, mut parsed) = (Scanner::new(&file), Vec::new(), Vec::new());
    while let Some((mut frame, place)) = scanner.next(&mut planes) {
        parsed
            .extend((0..planes[0].len()).flat_map(|at| planes.iter().map(move |plane| plane[at])));
        frame.set_samples(&planes);
        assert!(frame.write(place.len()).as_deref() == Some(&file[place]), "{command}");
    }
    assert!(parsed == samples, "{command}");
    if depth < 32 {
        let mut reader = claxon::FlacReader::new(&file[..]).unwrap();
        assert!(reader.samples().map(Result::unwrap).eq(parsed), "{command}");
    }
}

#[test]
#[ignore = "needs flac"]
fn the_reference_encoder_s_frames_are_read_and_written() {
    let settings = [
        (1, 8, "-0"),
        (2, 16, "-8 -p"),
        (2, 24, "--lax -l 32 -b 1000"),
        (8, 16, "-5"),
        (2, 32, "-8"),
    ];
    for (channels, depth, options) in settings {
        let raw = format!("--endian=little --sign=signed --channels={channels} --bps={depth}");
        check(
            &format!(
                "flac --totally-silent -c --force-raw-format {raw} --sample-rate=44101 {options} -"
            ),
            channels,
            depth,
        );
    }
}

#[test]
#[ignore = "needs ffmpeg"]
fn ffmpeg_s_frames_are_read_and_written() {
    for (channels, depth, level) in [(2, 16, 0), (2, 16, 12), (6, 24, 5)] {
        let raw = format!("-f s{depth}le -ac {channels} -ar 48000 -i -");
        check(
            &format!("ffmpeg -v error {raw} -compression_level {level} -f flac -"),
            channels,
            depth,
        );
    }
}

//! The parser against libjpeg's decoder, on the files of several encoders.

use std::f64::consts::PI;
use std::io::Write;
use std::process::{Command, Stdio};

use super::{Layout, read_scans, scans_are_ordinary};
use crate::frame::Block;

const WIDTH: usize = 75;
const HEIGHT: usize = 53;

/// Prints the samples of a JPEG, pixel by pixel, with as little conversion as Pillow allows.
const DECODE: &str = "import io, sys; from PIL import Image
picture = Image.open(io.BytesIO(sys.stdin.buffer.read()))
picture.draft('YCbCr', None)
sys.stdout.buffer.write(picture.tobytes())";

fn run(command: &[&str], input: &[u8]) -> Vec<u8> {
    let mut child = Command::new(command[0])
        .args(&command[1..])
        .stdin(Stdio::piped())
        .stdout(Stdio::piped())
        .spawn()
        .unwrap();
    child.stdin.take().unwrap().write_all(input).unwrap();
    let output = child.wait_with_output().unwrap();
    assert!(output.status.success(), "{command:?}");
    output.stdout
}

fn shell(line: &str, input: &[u8]) -> Vec<u8> {
    run(&["bash", "-c", line], input)
}

fn pixels() -> Vec<u8> {
    let mut rng = fastrand::Rng::with_seed(1);
    let sample = |at: usize| (at / 3 % WIDTH * (1 + at % 3) + at / 300) as u8 % 200 + rng.u8(..40);
    let samples: Vec<u8> = (0..3 * WIDTH * HEIGHT).map(sample).collect();
    [format!("P6 {WIDTH} {HEIGHT} 255\n").as_bytes(), &samples].concat()
}

fn parse(file: &[u8]) -> (Layout<'_>, Vec<Block>) {
    let layout = Layout::of_picture(file).unwrap();
    let mut blocks = vec![[0; 64]; layout.frame.blocks()];
    assert_eq!(read_scans(file, &layout, &mut blocks).unwrap(), []);
    assert!(scans_are_ordinary(file, &layout));
    (layout, blocks)
}

/// A sample of a component at full resolution, by the definition of the inverse transform.
fn sample(layout: &Layout<'_>, blocks: &[Block], component: usize, x: usize, y: usize) -> f64 {
    let frame = &layout.frame;
    let block =
        &blocks[frame.first_block(component) + y / 8 * frame.plane(component).across + x / 8];
    let mut zigzag: Vec<(usize, usize)> = (0..64).map(|at| (at % 8, at / 8)).collect();
    zigzag.sort_by_key(|&(u, v)| (u + v, if (u + v) % 2 == 0 { u } else { v }));
    let wave = |frequency: usize, at: usize| match frequency {
        0 => 0.125f64.sqrt(),
        _ => ((2 * (at % 8) + 1) as f64 * frequency as f64 * PI / 16.0).cos() / 2.0,
    };
    let terms = zigzag.iter().zip(block).zip(layout.quantisers[component]);
    let term =
        |((&(u, v), &value), step)| f64::from(value) * f64::from(step) * wave(u, x) * wave(v, y);
    (128.0 + terms.map(term).sum::<f64>()).clamp(0.0, 255.0)
}

fn assert_decodes_like_libjpeg(file: &[u8], what: &str) {
    let (layout, blocks) = parse(file);
    let decoded = run(&["python3", "-c", DECODE], file);
    let components = &layout.frame.components;
    // Of four components only black is never converted, and Pillow inverts it.
    let inverted = components.len() == 4;
    let has_all_pixels = |&component: &usize| {
        components[component].visible.area() == WIDTH.div_ceil(8) * HEIGHT.div_ceil(8)
    };
    let compared: Vec<usize> =
        (3 * usize::from(inverted)..components.len()).filter(has_all_pixels).collect();
    assert!(!compared.is_empty() && decoded.len() == WIDTH * HEIGHT * components.len(), "{what}");
    for (at, pixel) in decoded.chunks(components.len()).enumerate() {
        for &component in &compared {
            let theirs = if inverted { !pixel[component] } else { pixel[component] };
            let ours = sample(&layout, &blocks, component, at % WIDTH, at / WIDTH);
            assert!((ours - f64::from(theirs)).abs() < 1.5, "{what}: pixel {at}");
        }
    }
}

#[test]
#[ignore = "needs cjpeg, jpegtran, ImageMagick and Pillow"]
fn the_coefficients_are_those_that_libjpeg_decodes() {
    let magick = "$(command -v magick convert-im6 convert | head -1) ppm:-";
    let pillow = |mode: &str, options: &str| {
        let open = "Image.open(io.BytesIO(sys.stdin.buffer.read()))";
        let save = format!("convert('{mode}').save(sys.stdout.buffer, 'JPEG', {options})");
        format!("python3 -c \"import io, sys; from PIL import Image; {open}.{save}\"")
    };
    let encoders = [
        "cjpeg".into(),
        "cjpeg -quality 100 -sample 1x1 -optimize -restart 3B".into(),
        "cjpeg -quality 5 -grayscale -sample 2x2 2>/dev/null".into(),
        "cjpeg -quality 98 -sample 1x1 -progressive".into(),
        "cjpeg -sample 3x2 -progressive -restart 1".into(),
        "cjpeg -sample 1x1,2x2,1x2".into(),
        "cjpeg -sample 4x1 | jpegtran -scans <(echo '0; 1 2;')".into(),
        format!("{magick} -sampling-factor 2x1 -interlace JPEG jpg:-"),
        format!("{magick} -colorspace CMYK jpg:-"),
        pillow("RGB", "subsampling=0, optimize=True"),
        pillow("CMYK", "progressive=True"),
    ];
    for encoder in &encoders {
        assert_decodes_like_libjpeg(&shell(encoder, &pixels()), encoder);
    }
}

#[test]
#[ignore = "needs cjpeg and jpegtran"]
fn every_arrangement_of_scans_has_the_same_coefficients() {
    let file = shell("cjpeg -quality 95 -sample 1x1", &pixels());
    let bit_by_bit = "0 1 2: 0 0 0 2; 0 1 2: 0 0 2 1; 0 1 2: 0 0 1 0; 1: 1 63 0 0; 2: 9 63 0 0; \
        2: 1 8 0 0; 0: 1 63 0 3; 0: 1 63 3 2; 0: 1 63 2 1; 0: 1 20 1 0; 0: 21 63 1 0;";
    for options in ["-progressive", "-restart 1B", &format!("-scans <(echo '{bit_by_bit}')")] {
        assert!(
            parse(&shell(&format!("jpegtran {options}"), &file)).1 == parse(&file).1,
            "{options}"
        );
    }
}

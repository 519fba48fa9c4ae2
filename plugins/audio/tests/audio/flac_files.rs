//! Makes FLAC files, with choices that are drawn at random from all that the format allows.

use arc_coding::bits::BitWriter;
use fastrand::Rng;

pub struct Encoder {
    pub channels: usize,
    pub depth: u32,
    /// It also makes what few decoders read: plain partitions, and depths that no header names.
    pub is_exotic: bool,
    pub rng: Rng,
}

fn checksum(bytes: &[u8], bits: u32, polynomial: u32) -> u32 {
    let message =
        bytes.iter().flat_map(|byte| (0..8).rev().map(move |at| u32::from(byte >> at & 1)));
    message
        .fold(0, |sum, bit| ((sum << 1) ^ (((sum >> (bits - 1)) ^ bit) * polynomial)) % (1 << bits))
}

/// Replaces the checksum of a frame.
pub fn reseal(frame: &mut [u8]) {
    let (body, sum) = frame.split_last_chunk_mut().unwrap();
    *sum = (checksum(body, 16, 0x8005) as u16).to_be_bytes();
}

fn put_signed(out: &mut BitWriter, value: i64, bits: u32) {
    out.put(value as u64 % (1 << bits), bits);
}

pub fn metadata_block(kind: u8, body: &[u8]) -> Vec<u8> {
    [&[kind], &(body.len() as u32).to_be_bytes()[1..], body].concat()
}

impl Encoder {
    pub fn new(channels: usize, depth: u32, is_exotic: bool) -> Self {
        Self { channels, depth, is_exotic, rng: Rng::with_seed(depth.into()) }
    }

    /// The start of a file. Unless `more_metadata` is empty, its last block must be flagged so.
    pub fn head(&self, more_metadata: &[u8]) -> Vec<u8> {
        let format =
            44_100 << 44 | (self.channels as u64 - 1) << 41 | u64::from(self.depth - 1) << 36;
        let info =
            [&[0, 16, 0xff, 0xff, 0, 0, 0, 0, 0, 0][..], &format.to_be_bytes(), &[0; 16]].concat();
        let flag = if more_metadata.is_empty() { 0x80 } else { 0 };
        [b"fLaC", &metadata_block(flag, &info)[..], more_metadata].concat()
    }

    pub fn file(&mut self, samples: &[i32], count: usize) -> Vec<u8> {
        [self.head(&[]), self.frames(samples, count).concat()].concat()
    }

    /// Frames of `count` interleaved samples of each channel.
    pub fn frames(&mut self, samples: &[i32], count: usize) -> Vec<Vec<u8>> {
        let pieces = samples.chunks(count * self.channels).zip(0..);
        pieces.map(|(samples, number)| self.frame(samples, number)).collect()
    }

    fn frame(&mut self, samples: &[i32], number: u32) -> Vec<u8> {
        let plane = |channel| {
            samples[channel..].iter().step_by(self.channels).map(|&it| it.into()).collect()
        };
        let mut planes: Vec<Vec<i64>> = (0..self.channels).map(plane).collect();
        let (mut code, mut side) = (self.channels as u8 - 1, None);
        if let [left, right] = &mut planes[..] {
            code = [1, 8, 9, 10][self.rng.usize(..4)];
            side = (code > 1).then_some(usize::from(code != 9));
            for (left, right) in left.iter_mut().zip(right) {
                (*left, *right) = match code {
                    8 => (*left, *left - *right),
                    9 => (*left - *right, *right),
                    10 => ((*left + *right) >> 1, *left - *right),
                    _ => (*left, *right),
                };
            }
        }
        let depth_code = [0, 8, 12, 0, 16, 20, 24, 32].iter().position(|&it| it == self.depth);
        let mut bytes = vec![0xff, 0xf8, 0x79, code << 4 | (depth_code.unwrap_or(0) as u8) << 1];
        bytes.extend(char::from_u32(number).unwrap().to_string().bytes());
        bytes.extend((planes[0].len() as u16 - 1).to_be_bytes());
        bytes.push(checksum(&bytes, 8, 7) as u8);

        let mut out = BitWriter::new();
        for (channel, plane) in planes.iter().enumerate() {
            self.subframe(&mut out, plane, self.depth + u32::from(side == Some(channel)));
        }
        bytes.extend(out.finish().into_iter().chain([0, 0]));
        reseal(&mut bytes);
        bytes
    }

    fn subframe(&mut self, out: &mut BitWriter, plane: &[i64], bits: u32) {
        let wasted = plane.iter().fold(1 << (bits - 1), |all, one| all | one).trailing_zeros();
        let (bits, plane) =
            (bits - wasted, plane.iter().map(|it| it >> wasted).collect::<Vec<_>>());
        let order = self.rng.usize(2..=32);
        // The linear predictor is nearly the fixed one of order 2.
        let mut linear: Vec<i64> = (0..order).map(|_| self.rng.i64(-1..=1)).collect();
        (linear[0], linear[1]) = (linear[0] + 2000, linear[1] - 1000);
        let (code, weights, shift) = match self.rng.u32(..8) {
            _ if plane.iter().all(|&it| it == plane[0]) => (0, vec![], 0),
            _ if plane.len() < 32 => (1, vec![], 0),
            0 => (1, vec![], 0),
            1 => (9, vec![1], 0),
            2 => (12, vec![4, -6, 4, -1], 0),
            _ => (31 + order as u64, linear, 10),
        };
        out.put(code << 1 | u64::from(wasted > 0), 8);
        out.put(u64::from(wasted > 0), wasted);
        let plain = [1, plane.len()].get(code as usize).copied().unwrap_or(weights.len());
        plane[..plain].iter().for_each(|&sample| put_signed(out, sample, bits));
        if code >= 32 {
            out.put(11 << 5 | shift, 9);
            weights.iter().for_each(|&weight| put_signed(out, weight, 12));
        }
        if code >= 8 {
            let residual = |window: &[i64]| {
                let sum: i64 = weights.iter().rev().zip(window).map(|(a, b)| a * b).sum();
                window[weights.len()] - (sum >> shift)
            };
            let residuals: Vec<i64> = plane.windows(weights.len() + 1).map(residual).collect();
            self.partitions(out, &residuals, plane.len());
        }
    }

    fn partitions(&mut self, out: &mut BitWriter, mut residuals: &[i64], count: usize) {
        let order = self.rng.u32(..=count.trailing_zeros().min((count / 32).ilog2()));
        let parameter_bits = if self.depth > 12 || self.rng.bool() { 5 } else { 4 };
        out.put(u64::from((parameter_bits - 4) << 4 | order), 6);
        for later in (0..1 << order).rev() {
            let own = residuals.split_off(..residuals.len() - later * (count >> order)).unwrap();
            let folded: Vec<u64> = own.iter().map(|it| (it << 1 ^ it >> 63) as u64).collect();
            let width = u64::BITS - folded.iter().max().unwrap_or(&0).leading_zeros();
            let escape = (1 << parameter_bits) - 1;
            if self.is_exotic && width < 32 && self.rng.u32(..8) == 0 {
                out.put(u64::from(escape << 5 | width), parameter_bits + 5);
                own.iter().for_each(|&residual| put_signed(out, residual, width));
                continue;
            }
            let spare = [2, 2, 3, 7][self.rng.usize(..4)];
            let parameter = width.saturating_sub(spare).min(escape - 1);
            out.put(parameter.into(), parameter_bits);
            for value in folded {
                (0..value >> parameter).for_each(|_| out.put(0, 1));
                out.put(1 << parameter | (value % (1 << parameter)), parameter + 1);
            }
        }
    }
}

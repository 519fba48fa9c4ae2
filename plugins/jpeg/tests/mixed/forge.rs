//! A JPEG encoder with every habit that the standard allows, written apart from the codec's own.

use fastrand::Rng;

type Block = [i32; 64];

/// The coefficients of each component, in whole units.
pub struct Picture {
    units: (usize, usize),
    sampling: Vec<(usize, usize)>,
    planes: Vec<Vec<Block>>,
}

/// How a picture is written.
#[derive(Clone, Copy, Debug)]
pub struct Style {
    pub progressive: bool,
    pub interleaved: bool,
    pub restart_interval: usize,
    /// The bits that complete a byte, or none for random ones.
    pub padding: Option<u8>,
    pub max_run: u32,
    /// Zeros at the end of a block are spelt out in sixteens.
    pub trailing_zero_runs: bool,
    pub first_step: u8,
    pub stray: &'static [u8],
}

impl Style {
    pub const PLAIN: Self = Self {
        progressive: false,
        interleaved: true,
        restart_interval: 0,
        padding: Some(0xff),
        max_run: 0x7fff,
        trailing_zero_runs: false,
        first_step: 4,
        stray: b"",
    };

    pub fn random(rng: &mut Rng) -> Self {
        Self {
            progressive: rng.bool(),
            interleaved: rng.bool(),
            restart_interval: [0, 0, 1, 5][rng.usize(..4)],
            padding: [Some(0xff), Some(0), Some(0x55), None][rng.usize(..4)],
            max_run: [1, 3, 0x7fff][rng.usize(..3)],
            trailing_zero_runs: rng.u8(..4) == 0,
            first_step: [0, 1, 255][rng.usize(..3)],
            stray: [&b""[..], b"\xff", b"\0stray"][rng.usize(..3)],
        }
    }
}

/// A scan's band, and the bits at which the one before and this one stop.
#[derive(Clone, Copy)]
struct Band(usize, usize, u8, u8);

impl Picture {
    /// Coefficients up to `peak` that fade with frequency, and in some blocks are all zero.
    pub fn invent(
        rng: &mut Rng,
        units: (usize, usize),
        sampling: &[(usize, usize)],
        peak: i32,
    ) -> Self {
        let mut block = |_| {
            let len = [1, 1, 6, 20, 64][rng.usize(..5)];
            std::array::from_fn(
                |at| if at < len { rng.i32(-peak..=peak) / (1 + at as i32) } else { 0 },
            )
        };
        let mut plane =
            |&(across, down)| (0..units.0 * units.1 * across * down).map(&mut block).collect();
        Self {
            units,
            sampling: sampling.to_vec(),
            planes: sampling.iter().map(&mut plane).collect(),
        }
    }

    pub fn write(&self, style: Style) -> Vec<u8> {
        let mut out = Writer {
            style,
            file: vec![0xff, 0xd8],
            rng: Rng::with_seed(1),
            bits: Vec::new(),
            run: 0,
            waiting: Vec::new(),
        };
        out.segment(0xdb, &[&[0, style.first_step][..], &[4; 63]].concat());
        // Every symbol but 255 is its own code.
        for class in [0, 0x10] {
            let counts = (1..=16).map(|len| if len == 8 { 255 } else { 0 });
            out.segment(
                0xc4,
                &[class].into_iter().chain(counts).chain(0..255).collect::<Vec<u8>>(),
            );
        }
        out.segment(0xdd, &(style.restart_interval as u16).to_be_bytes());
        out.segment(if style.progressive { 0xc2 } else { 0xc0 }, &self.frame());

        let all: Vec<usize> = (0..self.planes.len()).collect();
        for members in all.chunks(if style.interleaved { all.len() } else { 1 }) {
            self.scan(
                &mut out,
                members,
                if style.progressive { Band(0, 0, 0, 1) } else { Band(0, 63, 0, 0) },
            );
        }
        if style.progressive {
            self.scan(&mut out, &all, Band(0, 0, 1, 0));
            for band in [Band(1, 5, 0, 2), Band(6, 63, 0, 2), Band(1, 63, 2, 1), Band(1, 63, 1, 0)]
            {
                all.chunks(1).for_each(|member| self.scan(&mut out, member, band));
            }
        }
        out.file.extend([0xff, 0xd9]);
        out.file
    }

    fn frame(&self) -> Vec<u8> {
        let width = 8 * self.units.0 * self.sampling.iter().map(|it| it.0).max().unwrap();
        let height = 8 * self.units.1 * self.sampling.iter().map(|it| it.1).max().unwrap();
        let mut frame =
            [&[8][..], &(height as u16).to_be_bytes(), &(width as u16).to_be_bytes()].concat();
        frame.push(self.sampling.len() as u8);
        frame.extend(
            (0..).zip(&self.sampling).flat_map(|(id, it)| [id, (it.0 << 4 | it.1) as u8, 0]),
        );
        frame
    }

    /// The units of a scan, each a list of components and their blocks.
    fn units(&self, members: &[usize]) -> Vec<Vec<(usize, &Block)>> {
        if let &[only] = members {
            return self.planes[only].iter().map(|block| vec![(only, block)]).collect();
        }
        let blocks = |unit: usize, member: usize| {
            let (across, down) = self.sampling[member];
            (0..across * down).map(move |at| {
                let (x, y) = (
                    unit % self.units.0 * across + at % across,
                    unit / self.units.0 * down + at / across,
                );
                (member, &self.planes[member][y * self.units.0 * across + x])
            })
        };
        let unit = |unit| members.iter().flat_map(|&member| blocks(unit, member)).collect();
        (0..self.units.0 * self.units.1).map(unit).collect()
    }

    fn scan(&self, out: &mut Writer, members: &[usize], band: Band) {
        let Band(first, last, high, low) = band;
        let mut header = vec![members.len() as u8];
        header.extend(members.iter().flat_map(|&member| [member as u8, 0]));
        header.extend([first as u8, last as u8, high << 4 | low]);
        out.segment(0xda, &header);

        let units = self.units(members);
        let interval =
            if out.style.restart_interval == 0 { units.len() } else { out.style.restart_interval };
        for (number, units) in units.chunks(interval).enumerate() {
            if number > 0 {
                out.file.extend([0xff, 0xd0 + ((number - 1) % 8) as u8]);
            }
            let mut last_dc = [0; 4];
            for &(member, block) in units.iter().flatten() {
                let dc = block[0] >> low;
                match (first, high) {
                    (0, 0) => out.number(0, dc - std::mem::replace(&mut last_dc[member], dc)),
                    (0, _) => out.put(dc, 1),
                    _ => {}
                }
                out.band(&block[first.max(1)..=last], high > 0, low);
            }
            out.end_interval();
        }
    }
}

struct Writer {
    style: Style,
    file: Vec<u8>,
    rng: Rng,
    /// Those of the current interval.
    bits: Vec<bool>,
    run: u32,
    /// The corrections that follow the symbol of the run.
    waiting: Vec<bool>,
}

impl Writer {
    fn segment(&mut self, marker: u8, body: &[u8]) {
        if self.file.len() > 2 {
            self.file.extend(self.style.stray);
        }
        self.file.extend([&[0xff, marker], &(body.len() as u16 + 2).to_be_bytes(), body].concat());
    }

    fn put(&mut self, bits: i32, count: u32) {
        self.bits.extend((0..count).rev().map(|at| bits >> at & 1 == 1));
    }

    fn number(&mut self, zeros: i32, value: i32) {
        self.end_run();
        let size = 32 - value.abs().leading_zeros();
        self.put(zeros << 4 | size as i32, 8);
        self.put(value - i32::from(value < 0), size);
    }

    fn band(&mut self, values: &[i32], refines: bool, low: u8) {
        let is_old = |value: i32| refines && value.abs() >> low > 1;
        let is_new = |value: i32| value.abs() >> low > 0 && !is_old(value);
        let (mut zeros, mut corrections) = (0, Vec::new());
        for (at, &value) in values.iter().enumerate() {
            if is_old(value) {
                corrections.push(value.abs() >> low & 1 == 1);
                continue;
            }
            let spelt =
                || self.style.trailing_zero_runs || values[at..].iter().any(|&it| is_new(it));
            if is_new(value) || (zeros == 15 && spelt()) {
                self.number(zeros, value / (1 << low));
                self.bits.append(&mut corrections);
                zeros = 0;
            } else {
                zeros += 1;
            }
        }
        if zeros > 0 || !corrections.is_empty() {
            self.run += 1;
            self.waiting.append(&mut corrections);
        }
        if self.run == self.style.max_run {
            self.end_run();
        }
    }

    fn end_run(&mut self) {
        if let Some(size) = self.run.checked_ilog2() {
            self.put((size << 4) as i32, 8);
            self.put(self.run as i32, size);
            self.bits.append(&mut self.waiting);
            self.run = 0;
        }
    }

    fn end_interval(&mut self) {
        self.end_run();
        let padding = self.style.padding.unwrap_or(self.rng.u8(..));
        self.put(padding.into(), self.bits.len().wrapping_neg() as u32 % 8);
        for bits in std::mem::take(&mut self.bits).chunks(8) {
            let byte = bits.iter().fold(0, |byte, &bit| byte << 1 | u8::from(bit));
            self.file.extend(&[byte, 0][..1 + usize::from(byte == 0xff)]);
        }
    }
}

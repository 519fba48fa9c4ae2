//! What a picture's segments say: its frame, its quantisers, and what each scan holds.

use std::ops::Range;

use super::huffman::{STANDARD_TABLES, Table};
use crate::frame::{Frame, MAX_COMPONENTS};
use crate::markers::{
    BASELINE_FRAME, END_OF_IMAGE, HUFFMAN_TABLES, PROGRESSIVE_FRAME, QUANTISATION_TABLES,
    RESTART_INTERVAL, START_OF_SCAN, Segments,
};

/// The most scans that are undone. Each costs a pass over its blocks, however few bytes it has.
pub const MAX_SCANS: usize = 64;

/// The highest bit at which a progressive scan can stop.
const MAX_LOW_BIT: u8 = 13;

/// The steps of quantisation, in zigzag order.
pub type Quantiser = [u16; 64];

/// A picture, as far as its segments make sense.
pub struct Layout<'a> {
    pub frame: Frame,
    /// That of each component, when its first scan began.
    pub quantisers: [Quantiser; MAX_COMPONENTS],
    pub scans: Vec<Scan<'a>>,
    /// It has Huffman tables of its own, no bytes between its segments, and an end marker.
    pub tidy: bool,
}

pub struct Scan<'a> {
    pub members: Vec<Member<'a>>,
    /// The coefficients that it holds, in zigzag order.
    pub band: Range<usize>,
    /// It leaves so many bits of them to later scans.
    pub low_bit: u32,
    /// An earlier scan had the bits above `low_bit`.
    pub refines: bool,
    /// The units between restart markers, or zero.
    pub restart_interval: usize,
    /// Where its data lies in the picture.
    pub data: Range<usize>,
}

/// A component in a scan.
pub struct Member<'a> {
    pub component: usize,
    pub dc_table: Table<'a>,
    pub ac_table: Table<'a>,
}

impl<'a> Layout<'a> {
    /// Reads the picture at the start of `bytes`.
    pub fn of_picture(bytes: &'a [u8]) -> Option<Self> {
        Self::read(bytes, MAX_SCANS, |segments| _ = segments.scan_data())
    }

    /// Reads a picture from which the data of its first `scans` scans was taken out.
    pub fn of_remains(bytes: &'a [u8], scans: usize) -> Option<Self> {
        Self::read(bytes, scans, |_| ()).filter(|layout| layout.scans.len() == scans)
    }

    fn read(bytes: &'a [u8], max_scans: usize, pass_data: fn(&mut Segments<'a>)) -> Option<Self> {
        let mut segments = Segments::new(bytes)?;
        let mut state = State::new();
        let mut scans = Vec::new();
        let mut ended = false;
        while scans.len() < max_scans {
            let Some(segment) = segments.next() else { break };
            match segment.marker {
                BASELINE_FRAME..=PROGRESSIVE_FRAME if state.frame.is_none() => {
                    state.frame = Some(Frame::parse(segment)?);
                }
                HUFFMAN_TABLES => state.define_codes(segment.body),
                QUANTISATION_TABLES => state.define_quantisers(segment.body),
                RESTART_INTERVAL => {
                    let interval = segment.body.first_chunk().copied().unwrap_or_default();
                    state.restart_interval = u16::from_be_bytes(interval).into();
                }
                START_OF_SCAN => {
                    let Some(scan) = state.begin_scan(segment.body) else { break };
                    let start = segments.at;
                    pass_data(&mut segments);
                    scans.push(Scan { data: start..segments.at, ..scan });
                }
                END_OF_IMAGE => {
                    ended = true;
                    break;
                }
                _ => {}
            }
        }
        let frame = state.frame.filter(|_| !scans.is_empty())?;
        let tidy = ended && state.has_codes && segments.stray_len == 0;
        let quantisers = state.used_quantisers.map(|quantiser| quantiser.unwrap_or([0; _]));
        Some(Self { frame, quantisers, scans, tidy })
    }
}

/// What the segments so far have defined.
struct State<'a> {
    frame: Option<Frame>,
    /// By class, then by number.
    codes: [[Table<'a>; 4]; 2],
    has_codes: bool,
    quantisers: [Quantiser; 4],
    used_quantisers: [Option<Quantiser>; MAX_COMPONENTS],
    restart_interval: usize,
    /// For each coefficient of each component, the lowest bit that a scan has given.
    progress: [[Option<u8>; 64]; MAX_COMPONENTS],
}

impl<'a> State<'a> {
    fn new() -> Self {
        let mut state = Self {
            frame: None,
            codes: Default::default(),
            has_codes: false,
            quantisers: [[0; _]; _],
            used_quantisers: [None; _],
            restart_interval: 0,
            progress: [[None; _]; _],
        };
        for table in STANDARD_TABLES {
            state.define_codes(table);
        }
        Self { has_codes: false, ..state }
    }

    fn define_codes(&mut self, mut body: &'a [u8]) {
        while let Some((name, table)) = Table::take(&mut body) {
            self.codes[usize::from(name >> 4 & 1)][usize::from(name & 3)] = table;
            self.has_codes = true;
        }
    }

    fn define_quantisers(&mut self, mut body: &[u8]) {
        while let Some(&name) = body.split_off_first() {
            let width = if name >> 4 == 0 { 1 } else { 2 };
            let Some(steps) = body.split_off(..64 * width) else { return };
            let quantiser = &mut self.quantisers[usize::from(name & 3)];
            for (step, bytes) in quantiser.iter_mut().zip(steps.chunks(width)) {
                *step = bytes.iter().fold(0, |step, &byte| step << 8 | u16::from(byte));
            }
        }
    }

    /// Reads a scan's header. A scan must give the next bits of its coefficients, because it is
    /// written back from their final values.
    fn begin_scan(&mut self, mut body: &[u8]) -> Option<Scan<'a>> {
        let frame = self.frame.as_ref()?;
        let count = usize::from(*body.split_off_first()?);
        let fields = body.split_off(..2 * count)?.as_chunks::<2>().0;
        let &[first, last, bits] = body.first_chunk()?;
        let (first, last, high_bit, low_bit) =
            if frame.progressive { (first, last, bits >> 4, bits & 15) } else { (0, 63, 0, 0) };
        let band = usize::from(first)..usize::from(last) + 1;
        let band_fits =
            if first == 0 { last == 0 } else { count == 1 && first <= last && last < 64 };
        let bits_fit = low_bit <= MAX_LOW_BIT && (high_bit == 0 || high_bit == low_bit + 1);
        if count == 0 || (frame.progressive && !(band_fits && bits_fit)) {
            return None;
        }

        let given = Some(high_bit).filter(|&bit| bit > 0);
        let mut members: Vec<Member<'a>> = Vec::new();
        for &[id, tables] in fields {
            let component = (0..frame.components.len()).find(|&component| {
                frame.components[component].id == id
                    && members.iter().all(|member| member.component != component)
                    && self.progress[component][band.clone()].iter().all(|&bit| bit == given)
            })?;
            let dc_table = self.codes[0][usize::from(tables >> 4 & 3)];
            let ac_table = self.codes[1][usize::from(tables & 3)];
            members.push(Member { component, dc_table, ac_table });
        }
        for &Member { component, .. } in &members {
            self.progress[component][band.clone()].fill(Some(low_bit));
            let quantiser = self.quantisers[frame.components[component].table];
            self.used_quantisers[component].get_or_insert(quantiser);
        }
        Some(Scan {
            members,
            band,
            low_bit: low_bit.into(),
            refines: given.is_some(),
            restart_interval: self.restart_interval,
            data: 0..0,
        })
    }
}

//! The set-up header, which holds everything that it takes to read a stream's audio packets.

pub mod class;
pub mod codebook;
pub mod floor;
pub mod lattice;
pub mod residue;

use arc_coding::spectrum::Spectra;

use crate::bits::{Reader, width_of};
use codebook::Codebook;
use floor::Floor;
use residue::Residue;

pub const SETUP_SIGNATURE: &[u8] = b"\x05vorbis";
const IDENTIFICATION_SIGNATURE: &[u8] = b"\x01vorbis\0\0\0\0";

/// What a floor, a residue or a mapping takes of a budget. An entry of a codebook takes one.
const PART_SIZE: usize = 512;

/// What matters of the identification header.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub struct Shape {
    pub channels: u8,
    /// The logarithms of the two block sizes, the short one in the low half.
    pub block_sizes: u8,
}

impl Shape {
    /// Gives nothing unless `packet` is an identification header.
    pub fn of(packet: &[u8]) -> Option<Self> {
        let fields = packet.strip_prefix(IDENTIFICATION_SIGNATURE)?;
        Some(Self { channels: *fields.first()?, block_sizes: *fields.get(17)? })
    }

    /// The spectral lines of a short block and of a long one, if the shape can be modelled.
    fn lines(self) -> Option<[usize; 2]> {
        let lines = [self.block_sizes & 15, self.block_sizes >> 4].map(|log| (1 << log) / 2);
        let sizes_fit = lines.iter().all(|lines| (32..=Spectra::MAX_LINES).contains(lines));
        (sizes_fit && (1..=Spectra::MAX_CHANNELS).contains(&self.channels.into())).then_some(lines)
    }
}

/// Some channels that share a floor and a residue.
#[derive(Debug)]
pub struct Submap {
    pub channels: Vec<usize>,
    pub residue: usize,
}

impl Submap {
    pub fn has(&self, channel: usize) -> bool {
        self.channels.contains(&channel)
    }
}

#[derive(Debug)]
pub struct Mapping {
    /// The channels that hold a magnitude and an angle.
    pub couples: Vec<[u8; 2]>,
    /// That of each channel.
    pub floors: Vec<usize>,
    pub submaps: Vec<Submap>,
}

#[derive(Clone, Copy, Debug)]
pub struct Mode {
    pub long: bool,
    /// The spectral lines of each channel.
    pub lines: usize,
    pub mapping: usize,
}

#[derive(Debug)]
pub struct Setup {
    pub books: Vec<Codebook>,
    pub floors: Vec<Floor>,
    pub residues: Vec<Residue>,
    pub mappings: Vec<Mapping>,
    pub modes: Vec<Mode>,
}

impl Setup {
    /// Reads a set-up header, and takes its size from `budget`. Gives nothing if
    /// it is damaged, too large, or has a floor of type 0 or a residue book that is no lattice.
    pub fn read(shape: Shape, packet: &[u8], budget: &mut usize) -> Option<Self> {
        let (lines, reader) =
            (shape.lines()?, &mut Reader::new(packet.strip_prefix(SETUP_SIGNATURE)?));
        let books = list(reader, 8, |reader| Codebook::read(reader, budget))?;
        list(reader, 6, |reader| reader.index(16, 1))?;
        let floors = list(reader, 6, |reader| {
            (reader.take(16) == 1).then(|| Floor::read(reader, books.len()))?
        })?;
        let residues = list(reader, 6, |reader| Residue::read(reader, &books))?;
        let mappings = list(reader, 6, |reader| {
            read_mapping(reader, shape.channels.into(), floors.len(), residues.len())
        })?;
        let modes = list(reader, 6, |reader| {
            let long = reader.flag();
            reader.index(32, 1)?;
            Some(Mode {
                long,
                lines: lines[usize::from(long)],
                mapping: reader.index(8, mappings.len())?,
            })
        })?;
        *budget =
            budget.checked_sub(PART_SIZE * (floors.len() + residues.len() + mappings.len()))?;
        Some(Self { books, floors, residues, mappings, modes })
    }
}

/// Reads a count of `width` bits and as many items.
fn list<T>(
    reader: &mut Reader<'_>,
    width: u32,
    mut item: impl FnMut(&mut Reader<'_>) -> Option<T>,
) -> Option<Vec<T>> {
    (0..reader.count(width))
        .map(|_| item(reader).filter(|_| reader.bits_left().is_some()))
        .collect()
}

fn read_mapping(
    reader: &mut Reader<'_>,
    channels: usize,
    floors: usize,
    residues: usize,
) -> Option<Mapping> {
    reader.index(16, 1)?;
    let submap_count = if reader.flag() { reader.count(4) } else { 1 };
    let couple = |reader: &mut Reader<'_>| {
        let mut channel = || Some(reader.index(width_of(channels - 1), channels)? as u8);
        Some([channel()?, channel()?]).filter(|[magnitude, angle]| magnitude != angle)
    };
    let couples = if reader.flag() { list(reader, 8, couple)? } else { Vec::new() };
    reader.index(2, 1)?;
    let width = if submap_count > 1 { 4 } else { 0 };
    let owners =
        (0..channels).map(|_| reader.index(width, submap_count)).collect::<Option<Vec<_>>>()?;

    let mut mapping = Mapping { couples, floors: vec![0; channels], submaps: Vec::new() };
    for submap in 0..submap_count {
        reader.skip(8);
        let (floor, residue) = (reader.index(8, floors)?, reader.index(8, residues)?);
        let channels: Vec<usize> =
            (0..channels).filter(|&channel| owners[channel] == submap).collect();
        channels.iter().for_each(|&channel| mapping.floors[channel] = floor);
        mapping.submaps.push(Submap { channels, residue });
    }
    Some(mapping)
}

//! An audio packet, taken apart. One walk through its fields serves for reading and for writing.

use arc_coding::spectrum::Spectra;

use crate::bits::{Reader, Writer, width_of};
use crate::setup::class::PASSES;
use crate::setup::codebook::Codebook;
use crate::setup::floor::{Floor, MAX_PARTITIONS, MAX_POSTS};
use crate::setup::residue::{Layout, Residue};
use crate::setup::{Mapping, Setup, Submap};

const MAX_CHANNELS: usize = Spectra::MAX_CHANNELS;

/// A packet with more lines than this for each of its bytes is kept as it is. It is nearly silent,
/// and would take more time than its bytes are worth.
const MAX_LINES_PER_BYTE: usize = 192;

/// The floor of one channel.
#[derive(Clone, Debug)]
pub struct Curve {
    pub is_used: bool,
    pub values: [u32; MAX_POSTS],
    /// For each partition, its entry of the master book.
    pub choices: [u32; MAX_PARTITIONS],
}

impl Default for Curve {
    fn default() -> Self {
        Self { is_used: false, values: [0; _], choices: [0; _] }
    }
}

/// One vector of a residue.
#[derive(Clone, Debug, Default)]
pub struct Vector {
    /// The channels that take turns in it.
    pub channels: Vec<usize>,
    /// For each partition, and for those that would fill the last entry of the class book.
    pub classes: Vec<u8>,
    /// For each element from the first partition on, its rank in each pass that its class has.
    pub ranks: Vec<[i16; PASSES]>,
}

#[derive(Clone, Debug, Default)]
pub struct Packet {
    pub mode: u32,
    /// Whether the blocks before and after a long one are long.
    pub window: u32,
    pub curves: [Curve; MAX_CHANNELS],
    /// Those of all submaps, in order.
    pub vectors: Vec<Vector>,
}

impl Packet {
    /// Gives the bits that fill the last byte and the bytes after that too, or nothing if `bytes`
    /// is not a whole audio packet.
    pub fn read<'a>(setup: &Setup, bytes: &'a [u8]) -> Option<(Self, u32, &'a [u8])> {
        let (mut packet, mut reader) = (Self::default(), Reader::new(bytes));
        packet.walk(&mut reader, setup)?;
        let left = reader.bits_left()?;
        let (filling, tail) = (reader.take(left as u32 % 8), &bytes[bytes.len() - left / 8..]);
        packet.is_worthwhile(setup, bytes.len()).then_some((packet, filling, tail))
    }

    /// Gives nothing if the set-up has no code for something in the packet.
    pub fn write(&mut self, setup: &Setup) -> Option<Writer> {
        let mut writer = Writer::default();
        self.walk(&mut writer, setup).map(|()| writer)
    }

    /// Whether it may be modelled, when it takes `len` bytes.
    pub fn is_worthwhile(&self, setup: &Setup, len: usize) -> bool {
        let channels: usize = self.vectors.iter().map(|vector| vector.channels.len()).sum();
        channels * setup.modes[self.mode as usize].lines <= MAX_LINES_PER_BYTE * len
    }

    /// Blank vectors for the channels of `submap` that have a residue, given the floors.
    pub fn blank_vectors(&self, setup: &Setup, mapping: &Mapping, submap: &Submap) -> Vec<Vector> {
        let mut has_residue = self.curves.each_ref().map(|curve| curve.is_used);
        for couple in &mapping.couples {
            let [magnitude, angle] = couple.map(usize::from);
            let either = has_residue[magnitude] || has_residue[angle];
            (has_residue[magnitude], has_residue[angle]) = (either, either);
        }
        let residue = &setup.residues[submap.residue];
        let blank = |channels: Vec<usize>| {
            let (_, partitions) =
                residue.extent(channels.len() * setup.modes[self.mode as usize].lines);
            let classes = partitions.next_multiple_of(setup.books[residue.class_book].dimensions);
            let ranks = vec![[0; PASSES]; partitions * residue.partition_len];
            Vector { channels, classes: vec![0; classes], ranks }
        };
        let coded = submap.channels.iter().filter(|&&channel| has_residue[channel]);
        if residue.layout == Layout::Interleaved {
            coded.take(1).map(|_| blank(submap.channels.clone())).collect()
        } else {
            coded.map(|&channel| blank(vec![channel])).collect()
        }
    }

    fn walk<W: Wire>(&mut self, wire: &mut W, setup: &Setup) -> Option<()> {
        (wire.bits(0, 1)? == 0).then_some(())?;
        self.mode = wire.bits(self.mode, width_of(setup.modes.len() - 1))?;
        let mode = setup.modes.get(self.mode as usize)?;
        self.window = wire.bits(self.window, if mode.long { 2 } else { 0 })?;
        let mapping = &setup.mappings[mode.mapping];
        for (curve, &floor) in self.curves.iter_mut().zip(&mapping.floors) {
            walk_floor(wire, setup, &setup.floors[floor], curve)?;
        }
        let mut done = 0;
        for submap in &mapping.submaps {
            if W::READS {
                self.vectors.extend(self.blank_vectors(setup, mapping, submap));
            }
            let own =
                self.vectors[done..].iter().take_while(|vector| submap.has(vector.channels[0]));
            let end = done + own.count();
            walk_residue(
                wire,
                setup,
                &setup.residues[submap.residue],
                &mut self.vectors[done..end],
            )?;
            done = end;
        }
        Some(())
    }
}

/// Either direction. Each method writes a value and returns it, or returns what it reads.
trait Wire {
    const READS: bool;
    fn bits(&mut self, value: u32, width: u32) -> Option<u32>;
    fn entry(&mut self, book: &Codebook, entry: u32) -> Option<u32>;
}

impl Wire for Reader<'_> {
    const READS: bool = true;

    fn bits(&mut self, _: u32, width: u32) -> Option<u32> {
        Some(self.take(width))
    }

    #[inline]
    fn entry(&mut self, book: &Codebook, _: u32) -> Option<u32> {
        book.read_entry(self).filter(|_| self.bits_left().is_some())
    }
}

impl Wire for Writer {
    const READS: bool = false;

    fn bits(&mut self, value: u32, width: u32) -> Option<u32> {
        (value >> width == 0).then(|| self.put(value, width)).map(|()| value)
    }

    #[inline]
    fn entry(&mut self, book: &Codebook, entry: u32) -> Option<u32> {
        book.write_entry(self, entry).map(|()| entry)
    }
}

fn walk_floor(wire: &mut impl Wire, setup: &Setup, floor: &Floor, curve: &mut Curve) -> Option<()> {
    curve.is_used = wire.bits(curve.is_used.into(), 1)? == 1;
    if !curve.is_used {
        return Some(());
    }
    let mut values = curve.values.iter_mut();
    for value in values.by_ref().take(2) {
        *value = wire.bits(*value, floor.first_width())?;
    }
    for (partition, choices) in floor.partitions.iter().zip(&mut curve.choices) {
        if partition.choice_bits > 0 {
            *choices = wire.entry(&setup.books[partition.master_book], *choices)?;
        }
        let mut choices = *choices as usize;
        for value in values.by_ref().take(partition.posts) {
            if let Some(book) = partition.books[choices % (1 << partition.choice_bits)] {
                *value = wire.entry(&setup.books[usize::from(book)], *value)?;
            }
            choices >>= partition.choice_bits;
        }
    }
    Some(())
}

fn walk_residue(
    wire: &mut impl Wire,
    setup: &Setup,
    residue: &Residue,
    vectors: &mut [Vector],
) -> Option<()> {
    let (class_book, len) = (&setup.books[residue.class_book], residue.partition_len);
    let partitions = vectors.first().map_or(0, |vector| vector.ranks.len() / len);
    for pass in 0..residue.passes {
        for partition in 0..partitions {
            if pass == 0 && partition.is_multiple_of(class_book.dimensions) {
                for vector in vectors.iter_mut() {
                    let classes = &mut vector.classes[partition..][..class_book.dimensions];
                    walk_classes(wire, class_book, residue.classes.len() as u32, classes)?;
                }
            }
            for vector in vectors.iter_mut() {
                if let Some(book) =
                    residue.classes[usize::from(vector.classes[partition])].books[pass]
                {
                    let ranks = &mut vector.ranks[partition * len..][..len];
                    walk_partition(
                        wire,
                        &setup.books[usize::from(book)],
                        residue.layout,
                        pass,
                        ranks,
                    )?;
                }
            }
        }
    }
    Some(())
}

/// The classes are the digits of one entry, the highest first.
fn walk_classes(
    wire: &mut impl Wire,
    book: &Codebook,
    base: u32,
    classes: &mut [u8],
) -> Option<()> {
    let append = |entry: u32, &class| entry.checked_mul(base)?.checked_add(u32::from(class));
    let mut entry = wire.entry(book, classes.iter().try_fold(0, append)?)?;
    for class in classes.iter_mut().rev() {
        (*class, entry) = ((entry % base) as u8, entry / base);
    }
    (entry == 0).then_some(())
}

fn walk_partition<W: Wire>(
    wire: &mut W,
    book: &Codebook,
    layout: Layout,
    pass: usize,
    ranks: &mut [[i16; PASSES]],
) -> Option<()> {
    let (lattice, entries) = (book.lattice.as_ref()?, ranks.len() / book.dimensions);
    let (entry_stride, stride) =
        if layout == Layout::Spread { (1, entries) } else { (book.dimensions, 1) };
    for number in 0..entries {
        let places = (0..book.dimensions).map(|element| number * entry_stride + element * stride);
        if W::READS {
            let mut entry = wire.entry(book, 0)?;
            places.for_each(|at| ranks[at][pass] = lattice.pop(&mut entry));
            (entry == 0).then_some(())?;
        } else {
            wire.entry(
                book,
                places.rev().try_fold(0, |entry, at| lattice.push(entry, ranks[at][pass]))?,
            )?;
        }
    }
    Some(())
}

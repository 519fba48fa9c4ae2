//! Doing one task: reading, segmenting what is small, cutting and hashing.

use std::collections::VecDeque;
use std::io;
use std::ops::Range;
use std::sync::{Arc, Mutex};

use arc_format::{Body, Stage};
use arc_plugin_api::Input;

use super::parcel::{Cutting, Note, Parcel, Rest, Step};
use super::receiver::{Ends, Opening};
use crate::Archiver;
use crate::chunk::Chunking;
use crate::codecs::decode::Decoders;
use crate::crc::Crc;
use crate::layout::{Layout, Sharing};
use crate::parallel::lock;
use crate::segment::{ReadAt, Segment, Segmenter};
use crate::source::{self, Item, Opener, SourceFile};

/// Buffers are kept for later tasks, unless they have grown longer than this.
const MAX_SPARE_LEN: usize = 2 << 20;

pub struct Reader<'a> {
    pub opener: &'a dyn Opener,
    pub segmenter: &'a Segmenter<'a>,
    layout: &'a Layout<'a>,
    archiver: &'a Archiver,
    open_ahead: usize,
    spare: Mutex<Vec<Vec<u8>>>,
}

impl<'a> Reader<'a> {
    pub fn new(
        opener: &'a dyn Opener,
        segmenter: &'a Segmenter<'a>,
        layout: &'a Layout<'a>,
        archiver: &'a Archiver,
    ) -> Self {
        let open_ahead = source::open_ahead(archiver.threads);
        Self { opener, segmenter, layout, archiver, open_ahead, spare: Mutex::default() }
    }

    pub fn read(&self, task: Vec<Step<'a>>) -> Parcel<'a> {
        let mut parcel = self.new_parcel();
        let (mut steps, mut opened) = (task.into_iter(), VecDeque::new());
        loop {
            if opened.is_empty() && matches!(steps.as_slice(), [Step::Small(_), ..]) {
                opened = self.open_next(steps.as_slice());
            }
            match steps.next() {
                Some(Step::Say(note)) => parcel.notes.push(note),
                Some(Step::Small(item)) => {
                    self.small(&mut parcel, item, opened.pop_front().flatten())
                }
                Some(Step::Span { file, range, cutting }) => {
                    if let Err(error) = self.span(&mut parcel, &*file, range, cutting) {
                        parcel.notes.push(Note::Failed(error.into()));
                    }
                }
                None => return parcel,
            }
        }
    }

    pub fn new_parcel(&self) -> Parcel<'a> {
        Parcel { bytes: lock(&self.spare).pop().unwrap_or_default(), ..Parcel::default() }
    }

    pub fn recycle(&self, bytes: Vec<u8>) {
        if bytes.len() <= MAX_SPARE_LEN {
            lock(&self.spare).push(bytes);
        }
    }

    /// Opens the next few small files, and sets the disk going on them.
    fn open_next(&self, steps: &[Step<'a>]) -> VecDeque<Option<Box<dyn SourceFile + 'a>>> {
        let items = steps
            .iter()
            .filter_map(|step| if let Step::Small(item) = step { Some(item) } else { None });
        let open = |item: &Item| {
            let file = self.opener.open(item).ok()?;
            file.prefetch(item.size);
            Some(file)
        };
        items.take(self.open_ahead).map(open).collect()
    }

    /// A file with which anything is amiss is left to the assembly, which says what it is.
    fn small(&self, parcel: &mut Parcel<'a>, item: Item, file: Option<Box<dyn SourceFile + 'a>>) {
        let size = item.size as usize;
        // One byte more shows whether it ends where it says.
        let is_as_listed = file.is_some_and(|file| {
            file.read_at(parcel.room(size + 1), 0).is_ok_and(|len| len == size)
                && file.changed_size().is_ok_and(|changed| changed.is_none())
        });
        parcel.notes.push(Note::Begin(item));
        if is_as_listed {
            self.take_file(parcel, size);
        }
        parcel.notes.push(Note::End(if is_as_listed { Rest::Done } else { Rest::Stream }));
    }

    /// Takes the `len` bytes in the parcel's room as a file of their own.
    pub fn take_file(&self, parcel: &mut Parcel<'a>, len: usize) {
        let start = parcel.len;
        parcel.len += len;
        let data = &parcel.bytes[start..parcel.len];
        let openings = self.segmenter.cut(data).map(|segment| {
            let segment = segment?;
            Ok((self.opening(&segment, data, false)?, segment.range))
        });
        let openings = match openings.collect::<io::Result<Vec<_>>>() {
            Ok(openings) => openings,
            Err(error) => return parcel.notes.push(Note::Failed(error.into())),
        };
        for (opening, range) in openings {
            let range = start + range.start as usize..start + range.end as usize;
            let cutting = match opening.placement.chunking {
                Chunking::Whole => Cutting::Whole,
                Chunking::Fixed(_) => Cutting::Lossy(opening.ends.clone()),
                Chunking::ByContent(grain) => {
                    Cutting::ByContent { grain, before: 0, goes_on: false }
                }
            };
            parcel.notes.push(Note::Segment(opening));
            self.cut(parcel, range, cutting, false);
        }
    }

    pub fn opening(
        &self,
        segment: &Segment,
        file: impl ReadAt,
        sparse: bool,
    ) -> io::Result<Opening> {
        let Segment { range, origin, unpacked_len, .. } = segment;
        let placement = self.layout.place(segment);
        let is_one_block = placement.chunking == Chunking::Whole && range == origin && !sparse;
        let mut ends = None;
        if placement.sharing == Sharing::Segment && !is_one_block {
            ends = Some((range.start - origin.start, Arc::new(Ends::read(file, origin.clone())?)));
        }
        Ok(Opening {
            placement,
            start: range.start,
            len: range.end - range.start,
            unpacked_len: *unpacked_len,
            origin_len: origin.end - origin.start,
            note: segment.note.clone(),
            declined: segment.declined.clone(),
            ends,
        })
    }

    fn span(
        &self,
        parcel: &mut Parcel<'a>,
        file: &dyn SourceFile,
        range: Range<u64>,
        mut cutting: Cutting,
    ) -> io::Result<()> {
        let mut looked_back = 0;
        if let Cutting::ByContent { grain, before, .. } = &mut cutting {
            *before = (*before).min(grain.reach() as u64);
            looked_back = *before as usize;
        }
        let wanted = looked_back + (range.end - range.start) as usize;
        let len = file.read_at(parcel.room(wanted), range.start - looked_back as u64)?;
        let start = parcel.len + looked_back;
        parcel.len += len.clamp(looked_back, wanted);
        self.cut(parcel, start..parcel.len, cutting, len < wanted);
        Ok(())
    }

    fn cut(&self, parcel: &mut Parcel<'a>, range: Range<usize>, cutting: Cutting, early: bool) {
        let mut crc = Crc::of(&parcel.bytes[range.clone()]);
        match cutting {
            _ if range.is_empty() => {}
            Cutting::Whole => parcel.push_chunk(range),
            Cutting::ByContent { grain, before, goes_on } => {
                parcel.push_chunks(grain, range, before as usize, goes_on);
            }
            Cutting::Lossy(ends) => {
                let data = &parcel.bytes[range.clone()];
                let input =
                    ends.as_ref().map_or(Input::new(data), |(at, ends)| ends.input(data, *at));
                match self.approximate(&input) {
                    Some(approximation) => {
                        crc = Crc::of(&approximation.1);
                        parcel.notes.push(Note::Approximation(Box::new(approximation)));
                    }
                    None => parcel.push_chunk(range),
                }
            }
        }
        parcel.notes.push(Note::Read { crc, early });
    }

    /// Encodes here rather than in a trial, because the file's CRC covers the reconstruction.
    fn approximate(&self, input: &Input<'_>) -> Option<(Stage<'static>, Vec<u8>)> {
        let step = self.segmenter.policy().forced.as_ref()?.steps.first()?;
        let encoded = step.encode(input).ok()??;
        let stage = step.stage(input.data.len(), encoded.params, Body::Data(encoded.data.into()));
        let decoded = Decoders::installed(&self.archiver.registry).decode_stage(&stage).ok()?;
        Some((stage, decoded))
    }
}

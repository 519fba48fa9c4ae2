//! From what the search finds to segments: joining small finds, dropping tiny ones, and giving a
//! class to the bytes between them.

use std::collections::VecDeque;
use std::io;
use std::ops::Range;

use arc_plugin_api::{Fit, Input, Stretch};

use super::finder::{MIN_LEN_ALONE, Specialist};
use super::sniff;
use super::window::{ReadAt, Window};
use crate::chunk::Grain;
use crate::codecs::Class;

/// A find that unpacks to less gains less than its extent and that of the bytes after it cost.
const MIN_LEN: u64 = 256;
/// Finds of one codec that are no further apart than this, and shorter than that, make one segment
/// with the bytes between them. Longer ones stay apart, so that their copies are stored once.
const JOINED_GAP: u64 = 256;
const JOINED_FIND_LEN: u64 = 32 << 10;
/// Joining ends here, so that blocks can still be filled evenly.
const JOINED_LEN: u64 = 1 << 20;
/// So few bytes at the end of a file stay with the find before them.
const TRAILER_LEN: u64 = 1 << 10;
/// A file has at most 2^21 extents. After this many segments, the least length of one doubles with
/// each further step of them.
const FREE_SEGMENTS: u64 = 1 << 18;
const SEGMENTS_PER_DOUBLING: u64 = 1 << 14;
/// Fewer bytes between finds are too few for a specialist that goes by statistics.
const MIN_GUESSED_LEN: u64 = 256 << 10;
/// Bytes between finds are classified this many at a time.
const SNIFFED_LEN: u64 = 1 << 20;

/// Some bytes of a file that belong in blocks of one class.
#[derive(Clone, Debug, PartialEq, Eq)]
pub struct Segment {
    pub range: Range<u64>,
    pub class: Class,
    /// What its codec is to take for the file: the find itself, or else the file or member around it.
    pub origin: Range<u64>,
    /// The bytes that a transform makes of it, where the codec has said so, and else its length.
    pub unpacked_len: u64,
    /// What its encoder must know. With a note, it needs a block of its own.
    pub note: Vec<u8>,
    /// It is all of a file or of a member.
    pub is_whole: bool,
    /// What codecs know and have left alone, from within it on.
    pub declined: Vec<Declined>,
}

/// Content that a codec knows and leaves alone.
#[derive(Clone, Debug, PartialEq, Eq)]
pub struct Declined {
    pub range: Range<u64>,
    pub codec: String,
    pub why: String,
}

/// A file or a member that is being cut.
pub struct Frame<'a> {
    pub range: Range<u64>,
    /// Its class, as long as nothing is found in it. After that, its bytes are judged by pieces.
    pub class: Option<Class>,
    /// The specialist that gave it that class without a signature. It is asked again about what
    /// lies between finds.
    pub guess: Option<&'a Specialist<'a>>,
    /// A specialist that is to be asked next, and its state.
    pub resume: Option<(usize, Vec<u8>)>,
}

/// A find that the next one may join.
struct Held {
    segment: Segment,
    /// It is not dropped unless it unpacks to less than this.
    min_len: u64,
    solid: bool,
}

#[derive(Default)]
pub struct Gatherer {
    pub ready: VecDeque<Segment>,
    /// The end of the last segment.
    pub covered: u64,
    held: Option<Held>,
    count: u64,
}

impl Gatherer {
    /// The least length that a segment must have, so that a file's extents do not run out.
    pub fn scarce_len(&self) -> u64 {
        match self.count.checked_sub(FREE_SEGMENTS) {
            Some(beyond) => MIN_LEN << (beyond / SEGMENTS_PER_DOUBLING).min(u32::BITS.into()),
            None => 0,
        }
    }

    /// Takes a find at `start`. One that is `linked` to others is kept however short it is.
    pub fn add(
        &mut self,
        (window, frame): (&Window<impl ReadAt>, &mut Frame<'_>),
        specialist: &Specialist<'_>,
        (start, stretch): (u64, Stretch),
        linked: bool,
    ) -> io::Result<()> {
        let range = start..start + stretch.len;
        let solid = !specialist.codec.descriptor.per_file && stretch.note.is_empty();
        let min_len = match (linked || (solid && range == frame.range), solid) {
            (true, _) => 0,
            (false, true) => MIN_LEN.max(self.scarce_len()),
            (false, false) => MIN_LEN_ALONE.max(self.scarce_len()),
        };
        if let Some(held) = &mut self.held
            && solid
            && held.takes(specialist.class, start, &stretch)
        {
            held.extend_to(start);
            held.segment.range.end = range.end;
            held.segment.unpacked_len += stretch.unpacked_len;
            held.min_len = held.min_len.min(min_len);
            return Ok(());
        }
        self.release(window, frame)?;
        let segment = Segment {
            unpacked_len: stretch.unpacked_len,
            note: stretch.note,
            ..Segment::new(range, specialist.class, frame)
        };
        self.held = Some(Held { segment, min_len, solid });
        Ok(())
    }

    /// Makes segments of everything before `end`, where a member starts or the frame ends.
    pub fn flush(
        &mut self,
        window: &Window<impl ReadAt>,
        frame: &mut Frame<'_>,
        end: u64,
    ) -> io::Result<()> {
        if let Some(held) = &mut self.held
            && end == frame.range.end
            && end - held.segment.range.end <= TRAILER_LEN
            && held.segment.note.is_empty()
        {
            held.extend_to(end);
        }
        self.release(window, frame)?;
        self.fill(window, frame, end)
    }

    /// Makes segments of about everything before `end`, where the data itself gives no reason to.
    /// They end where a chunk would, so that a copy which has shifted is cut into the same chunks.
    pub fn catch_up(
        &mut self,
        window: &Window<impl ReadAt>,
        frame: &mut Frame<'_>,
        end: u64,
    ) -> io::Result<()> {
        self.release(window, frame)?;
        let start = end.saturating_sub(Grain::FINE.max_len() as u64).max(self.covered);
        let cuts = Grain::FINE.cuts(&window.peek(start..end)?, Grain::FINE.reach());
        self.fill(window, frame, cuts.last().map_or(end, |&cut| start + cut as u64))
    }

    /// Takes the bytes up to `end` as they are, unseen.
    pub fn push_unseen(&mut self, frame: &Frame<'_>, class: Class, end: u64) {
        self.push(Segment::new(self.covered..end, class, frame));
    }

    fn release(&mut self, window: &Window<impl ReadAt>, frame: &mut Frame<'_>) -> io::Result<()> {
        let Some(Held { mut segment, min_len, .. }) = self.held.take() else { return Ok(()) };
        if segment.unpacked_len.max(segment.len()) < min_len {
            return Ok(());
        }
        frame.class = None;
        self.fill(window, frame, segment.range.start)?;
        segment.origin = segment.range.clone();
        segment.is_whole = segment.range == frame.range;
        self.push(segment);
        Ok(())
    }

    /// Gives a class to the bytes up to `end`, in which nothing was found.
    fn fill(
        &mut self,
        window: &Window<impl ReadAt>,
        frame: &Frame<'_>,
        end: u64,
    ) -> io::Result<()> {
        if let Some(class) = frame.class {
            self.push_unseen(frame, class, end);
        } else if let Some(guess) = frame.guess.filter(|_| end - self.covered >= MIN_GUESSED_LEN) {
            let head = window.peek(self.covered..end.min(self.covered + SNIFFED_LEN))?;
            if guess.codec.probe(&Input::new(&head)) == Fit::Recognised {
                self.push_unseen(frame, guess.class, end);
            }
        }
        let first = self.ready.len();
        while self.covered < end {
            let start = self.covered;
            let hole_end = window.file.next_data(start).min(end);
            let runs = if hole_end > start {
                vec![(
                    hole_end - start,
                    self.ready.back().map_or(Class::Binary, Segment::general_class),
                )]
            } else {
                let bytes = window.peek(start..end.min(start + SNIFFED_LEN))?;
                sniff::runs(&bytes, start - frame.range.start)
            };
            for (run_end, class) in runs {
                let (run_end, scarce_len) = (start + run_end, self.scarce_len());
                match self.ready.iter_mut().skip(first).next_back() {
                    Some(last) if last.class == class || last.len() < scarce_len => {
                        last.range.end = run_end;
                        last.unpacked_len = last.len();
                        self.covered = run_end;
                    }
                    _ => self.push_unseen(frame, class, run_end),
                }
            }
        }
        Ok(())
    }

    fn push(&mut self, segment: Segment) {
        if !segment.range.is_empty() {
            self.covered = segment.range.end;
            self.count += 1;
            self.ready.push_back(segment);
        }
    }
}

impl Held {
    fn takes(&self, class: Class, start: u64, stretch: &Stretch) -> bool {
        let Self { segment, solid, .. } = self;
        let near = start - segment.range.end <= JOINED_GAP;
        let small = stretch.len < JOINED_FIND_LEN
            && segment.unpacked_len.saturating_add(stretch.unpacked_len) <= JOINED_LEN;
        *solid && segment.class == class && near && small
    }

    fn extend_to(&mut self, end: u64) {
        let segment = &mut self.segment;
        segment.unpacked_len = segment.unpacked_len.saturating_add(end - segment.range.end);
        segment.range.end = end;
    }
}

impl Segment {
    pub fn len(&self) -> u64 {
        self.range.end - self.range.start
    }

    fn general_class(&self) -> Class {
        if matches!(self.class, Class::Text | Class::Noise) { self.class } else { Class::Binary }
    }

    fn new(range: Range<u64>, class: Class, frame: &Frame<'_>) -> Self {
        Self {
            unpacked_len: range.end - range.start,
            is_whole: range == frame.range,
            range,
            class,
            origin: frame.range.clone(),
            note: Vec::new(),
            declined: Vec::new(),
        }
    }
}

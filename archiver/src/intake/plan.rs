//! Sharing the reading out. Large files are segmented here, since that goes from start to end.

use std::collections::HashSet;
use std::io;
use std::ops::Range;
use std::sync::Arc;

use arc_format::limits;

use super::parcel::{Cutting, Note, Rest, SharedFile, Step};
use super::reader::Reader;
use super::receiver::Ends;
use crate::Result;
use crate::chunk::Chunking;
use crate::parallel::Submit;
use crate::segment::{ReadAt, Segment};
use crate::source::Item;

/// Bytes in a task: few hand-overs, and still within the cache.
const TASK_LEN: u64 = 1 << 20;
/// Files up to this length are read in one go, and segmented where they are read.
const SMALL_LEN: u64 = 4 << 20;
/// What a step counts for beside its bytes, and what a file does that stays open for its spans.
const STEP_WEIGHT: u64 = 4 << 10;
const OPEN_WEIGHT: u64 = TASK_LEN / 4;
/// Further holes of a file are read as zeros, so that its extents do not run out.
const MAX_HOLES: u64 = limits::EXTENTS / 4;

pub struct Planner<'a, 'r> {
    reader: &'r Reader<'a>,
    submit: &'r Submit<'r, Vec<Step<'a>>>,
    task: Vec<Step<'a>>,
    weight: u64,
    /// The link groups of which a name has been planned.
    groups: HashSet<u64>,
}

/// What is to be read of a large file.
struct Unread<'a> {
    file: SharedFile<'a>,
    range: Range<u64>,
    sparse: bool,
}

impl<'a, 'r> Planner<'a, 'r> {
    pub fn new(reader: &'r Reader<'a>, submit: &'r Submit<'r, Vec<Step<'a>>>) -> Self {
        Self { reader, submit, task: Vec::new(), weight: 0, groups: HashSet::new() }
    }

    pub fn plan(mut self, mut items: Vec<Item>) -> Result<()> {
        /// The list gives its memory back in steps of this many items.
        const RELEASE_STEP: usize = 1 << 16;
        items.reverse();
        while let Some(item) = items.pop() {
            self.item(item)?;
            if items.len().is_multiple_of(RELEASE_STEP) {
                items.shrink_to_fit();
            }
        }
        self.flush()
    }

    fn item(&mut self, item: Item) -> Result<()> {
        let group = item.traits.link_group;
        let is_further_name = item.is_file() && group != 0 && !self.groups.insert(group);
        let rest = if !item.is_file() || item.known_content().is_some() {
            Rest::Unread
        } else if is_further_name {
            Rest::Link
        } else if item.traits.is_stream {
            Rest::Stream
        } else if item.size <= SMALL_LEN && !item.traits.sparse && item.known.is_none() {
            let size = item.size;
            return self.push(Step::Small(item), size);
        } else {
            return self.large(item);
        };
        self.task.push(Step::Say(Note::Begin(item)));
        self.say(Note::End(rest))
    }

    fn large(&mut self, mut item: Item) -> Result<()> {
        let opened = self.open(&mut item);
        let repeats = item.known.as_mut().map(|it| std::mem::take(&mut it.later));
        self.push(Step::Say(Note::Begin(item)), OPEN_WEIGHT)?;
        let mut unread = match opened {
            Ok(unread) => unread,
            Err(error) => {
                self.say(Note::Failed(error.into()))?;
                return self.say(Note::End(Rest::Done));
            }
        };
        let (end, mut holes) = (unread.range.end, 0);
        for repeat in repeats.unwrap_or_default() {
            unread.range.end = repeat.at;
            self.stretch(&unread, &mut holes)?;
            self.say(Note::Known(repeat))?;
            unread.range = repeat.end()..end;
        }
        self.stretch(&unread, &mut holes)?;
        self.say(Note::End(Rest::Check(unread.file)))
    }

    /// As much is read as the file has now. What was known of a file that has changed counts no more.
    fn open(&self, item: &mut Item) -> io::Result<Unread<'a>> {
        let file: SharedFile<'a> = self.reader.opener.open(item)?.into();
        let changed_size = file.changed_size()?;
        item.known.take_if(|_| changed_size.is_some());
        let start = item.known.as_ref().map_or(0, |known| known.start.size());
        let range = start..changed_size.unwrap_or(item.size);
        Ok(Unread { file, range, sparse: item.traits.sparse })
    }

    fn stretch(&mut self, unread: &Unread<'a>, holes: &mut u64) -> Result<()> {
        if unread.range.is_empty() {
            return Ok(());
        }
        for segment in self.reader.segmenter.cut(unread) {
            match segment.and_then(|it| Ok((self.reader.opening(&it, unread, unread.sparse)?, it)))
            {
                Ok((opening, segment)) => {
                    let (chunking, ends) = (opening.placement.chunking, opening.ends.clone());
                    self.say(Note::Segment(opening))?;
                    self.segment(unread, &segment, (chunking, ends), holes)?;
                }
                Err(error) => return self.say(Note::Failed(error.into())),
            }
        }
        Ok(())
    }

    fn segment(
        &mut self,
        unread: &Unread<'a>,
        segment: &Segment,
        (chunking, ends): (Chunking, Option<(u64, Arc<Ends>)>),
        holes: &mut u64,
    ) -> Result<()> {
        let start = unread.range.start + segment.range.start;
        let mut rest = start..unread.range.start + segment.range.end;
        let is_lossy = matches!(chunking, Chunking::Fixed(_));
        while !rest.is_empty() {
            let finds_holes = unread.sparse && !is_lossy && *holes < MAX_HOLES;
            let run = if finds_holes { unread.next_run(rest.clone()) } else { rest.clone() };
            if run.start > rest.start {
                *holes += 1;
                self.say(Note::Hole(run.start - rest.start))?;
            }
            let span_len = match chunking {
                Chunking::Whole => run.end - run.start,
                Chunking::Fixed(len) => len as u64,
                Chunking::ByContent(_) => TASK_LEN,
            };
            let mut at = run.start;
            while at < run.end {
                let range = at..run.end.min(at + span_len);
                let cutting = match chunking {
                    Chunking::Whole => Cutting::Whole,
                    Chunking::Fixed(_) => Cutting::Lossy(
                        ends.clone().map(|(offset, ends)| (offset + at - start, ends)),
                    ),
                    Chunking::ByContent(grain) => Cutting::ByContent {
                        grain,
                        before: at - run.start,
                        goes_on: range.end < run.end,
                    },
                };
                let len = range.end - at;
                at = range.end;
                self.push(Step::Span { file: unread.file.clone(), range, cutting }, len)?;
            }
            rest.start = run.end;
        }
        Ok(())
    }

    fn say(&mut self, note: Note<'a>) -> Result<()> {
        self.push(Step::Say(note), 0)
    }

    fn push(&mut self, step: Step<'a>, len: u64) -> Result<()> {
        self.task.push(step);
        self.weight += len + STEP_WEIGHT;
        if self.weight >= TASK_LEN { self.flush() } else { Ok(()) }
    }

    fn flush(&mut self) -> Result<()> {
        (self.submit)(std::mem::take(&mut self.task), std::mem::take(&mut self.weight))
    }
}

impl Unread<'_> {
    /// The next stretch of data in `range`, whatever a source may answer.
    fn next_run(&self, range: Range<u64>) -> Range<u64> {
        let run = self.file.next_data(range.clone());
        let start = run.start.clamp(range.start, range.end);
        start..if run.end > start { run.end.min(range.end) } else { range.end }
    }
}

impl ReadAt for Unread<'_> {
    fn len(&self) -> u64 {
        self.range.end - self.range.start
    }

    fn read_at(&self, buffer: &mut [u8], offset: u64) -> io::Result<usize> {
        let len = self.len().saturating_sub(offset).min(buffer.len() as u64) as usize;
        self.file.read_at(&mut buffer[..len], self.range.start + offset)
    }

    fn next_data(&self, offset: u64) -> u64 {
        if !self.sparse {
            return offset;
        }
        self.next_run(self.range.start + offset..self.range.end).start - self.range.start
    }
}

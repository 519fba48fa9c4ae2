//! The search through one file, from its start to its end.

use std::collections::VecDeque;
use std::io;
use std::ops::Range;

use arc_plugin_api::{Input, Search, Stretch};

use super::finder::Segmenter;
use super::gather::{Declined, Frame, Gatherer, Segment};
use super::patience::{Patience, may_be_cut_short};
use super::window::{ReadAt, Window};

/// Bytes searched for signatures at a time. What a long find covers of them was searched in vain.
const SCAN_LEN: u64 = 256 << 10;
/// After this many bytes without a find, they are given out, while they are still in the cache.
const LAZY_LEN: u64 = 16 << 20;
/// Members within members.
const MAX_DEPTH: usize = 8;
/// The most [`Declined`] that wait for their segments.
const MAX_DECLINED: usize = 64;
/// Less than this, in the middle of a file, is mostly a signature that occurred by chance.
const MIN_DECLINED_LEN: u64 = 256;

/// The segments of one file, in order and without gaps. It reads only as far as it must, and ends
/// after an error.
pub struct Cutter<'a, R> {
    segmenter: &'a Segmenter<'a>,
    window: Window<R>,
    /// The file, and the members that the search is in.
    frames: Vec<Frame<'a>>,
    /// A file or member that starts here and is not yet classified.
    unopened: Option<Range<u64>>,
    /// Nothing before this is left to find.
    at: u64,
    /// Where content may start before `scanned`, and the specialist to ask.
    places: VecDeque<(u64, usize)>,
    scanned: u64,
    patience: Vec<Patience>,
    gatherer: Gatherer,
    declined: Vec<Declined>,
}

impl<'a> Segmenter<'a> {
    /// Starts to cut `file`. An empty one has no segments.
    pub fn cut<R: ReadAt>(&'a self, file: R) -> Cutter<'a, R> {
        Cutter {
            segmenter: self,
            unopened: Some(0..file.len()).filter(|all| !all.is_empty()),
            patience: vec![Patience::new(file.len()); self.specialists.len()],
            window: Window::new(file, self.window_len()),
            frames: Vec::new(),
            at: 0,
            places: VecDeque::new(),
            scanned: 0,
            gatherer: Gatherer::default(),
            declined: Vec::new(),
        }
    }
}

impl<R: ReadAt> Iterator for Cutter<'_, R> {
    type Item = io::Result<Segment>;

    fn next(&mut self) -> Option<Self::Item> {
        while self.gatherer.ready.is_empty() {
            let stepped = match self.unopened.take() {
                Some(range) => self.open(range),
                None => {
                    let frame = self.frames.pop()?;
                    self.search(frame)
                }
            };
            if let Err(error) = stepped {
                self.frames.clear();
                self.gatherer.ready.clear();
                return Some(Err(error));
            }
        }
        let mut segment = self.gatherer.ready.pop_front()?;
        let within = self.declined.partition_point(|it| it.range.start < segment.range.end);
        segment.declined = self.declined.drain(..within).collect();
        Some(Ok(segment))
    }
}

impl<'a, R: ReadAt> Cutter<'a, R> {
    /// Classifies a file or member, and either gives it out whole or starts to search it.
    fn open(&mut self, range: Range<u64>) -> io::Result<()> {
        let (segmenter, len) = (self.segmenter, range.end - range.start);
        let end_len = segmenter.end_len().min(len);
        let head = range.start..range.start + end_len;
        self.window.view(head.clone())?;
        let (head, tail) =
            (self.window.peek(head)?, self.window.peek(range.end - end_len..range.end)?);
        let (class, recogniser) = segmenter.classify(&Input::within(&head, 0, len, &head, &tail));
        // Nobody takes a file from a specialist that ranks higher.
        let rivals = recogniser.map_or(segmenter.specialists.len(), |index| index + 1);
        let signed: Vec<usize> = (0..rivals)
            .filter(|&index| segmenter.specialists[index].signature_len(&head) > 0)
            .collect();

        let mut frame =
            Frame { range: range.clone(), class: Some(class), guess: None, resume: None };
        for &index in &signed {
            if let Some(mut stretch) = self.ask(&frame, index, &[])? {
                if recogniser == Some(index) && self.outruns_view(index, &stretch) {
                    stretch = Stretch::new(len);
                }
                return self.accept(frame, index, stretch, false);
            }
        }
        let mut settled = !segmenter.searches();
        if let Some(index) = recogniser {
            let specialist = &segmenter.specialists[index];
            if self.patience[index].declined_to > self.at {
                frame.class = None;
            } else if signed.contains(&index) || specialist.is_sure() {
                settled = true;
            } else {
                frame.guess = Some(specialist);
            }
        }
        if settled {
            self.gatherer.push_unseen(&frame, class, range.end);
            self.at = range.end;
        } else {
            self.at += 1;
            self.frames.push(frame);
        }
        Ok(())
    }

    /// Whether a find of a codec for whole files ends only because the search saw no further.
    fn outruns_view(&self, index: usize, stretch: &Stretch) -> bool {
        /// A codec may stop at the last whole frame or segment in view.
        const MARGIN: u64 = 64 << 10;
        let room = self.segmenter.room as u64;
        let reaches_edge = (room - MARGIN..=room).contains(&stretch.len);
        let per_file = self.segmenter.specialists[index].codec.descriptor.per_file;
        per_file && reaches_edge && *stretch == Stretch::new(stretch.len)
    }

    /// Takes one step through the innermost frame, and puts that back unless it has ended.
    fn search(&mut self, mut frame: Frame<'a>) -> io::Result<()> {
        if self.at == frame.range.end {
            return self.gatherer.flush(&self.window, &mut frame, self.at);
        }
        if let Some((index, state)) = frame.resume.take() {
            if let Some(stretch) = self.ask(&frame, index, &state)? {
                return self.accept(frame, index, stretch, true);
            }
        } else if let Some(index) = self.next_place(frame.range.end) {
            if let Some(stretch) = self.ask(&frame, index, &[])? {
                return self.accept(frame, index, stretch, false);
            }
        } else if self.at < frame.range.end {
            self.scan(&mut frame)?;
        }
        self.frames.push(frame);
        Ok(())
    }

    /// Moves to the next place before `end` that is worth a question, and gives whom to ask. If the
    /// scanned bytes have none, it moves past them.
    fn next_place(&mut self, end: u64) -> Option<usize> {
        while let Some((start, index)) = self.places.pop_front_if(|&mut (start, _)| start < end) {
            if start >= self.at && self.patience[index].allows(start) {
                self.at = start;
                return Some(index);
            }
        }
        self.at = self.scanned.clamp(self.at, end);
        None
    }

    /// Looks for signatures in the next bytes, or steps over a hole.
    fn scan(&mut self, frame: &mut Frame<'_>) -> io::Result<()> {
        let (signatures, file_len) = (&self.segmenter.signatures, self.window.file.len());
        let reach = signatures.reach as u64;
        if self.at - self.gatherer.covered >= LAZY_LEN {
            self.gatherer.catch_up(&self.window, frame, self.at)?;
        }
        let hole_end = self.window.file.next_data(self.at).min(frame.range.end);
        if hole_end > self.at + reach {
            self.at = hole_end - reach;
        }
        let start = self.at;
        self.scanned = file_len.min(start + SCAN_LEN);
        let data = self.window.view(start..file_len.min(self.scanned + reach))?;
        let places = signatures.places(data, SCAN_LEN as usize);
        self.places.extend(places.into_iter().map(|(place, index)| (start + place as u64, index)));
        Ok(())
    }

    /// What a specialist finds at the present place.
    fn ask(
        &mut self,
        frame: &Frame<'_>,
        index: usize,
        state: &[u8],
    ) -> io::Result<Option<Stretch>> {
        let (specialist, start) = (&self.segmenter.specialists[index], self.at);
        let left = frame.range.end - start;
        let head =
            self.window.view(start..start + left.min(self.segmenter.signatures.reach as u64))?;
        let signature_len = specialist.signature_len(head);
        // A signature that was seen across the end of a member does not count.
        if state.is_empty() && signature_len == 0 {
            return Ok(None);
        }
        let mut find = |room: usize| -> io::Result<_> {
            let data = self.window.view(start..start + left.min(room as u64))?;
            let search = Search::new(data, data.len() as u64 == left, room).resuming(state);
            Ok(specialist.find(&search, left))
        };
        let patience = &mut self.patience[index];
        let is_expected = !state.is_empty() || start == frame.range.start;
        let glance = patience
            .glance(start, signature_len)
            .filter(|&room| !is_expected && left > room as u64);
        let mut room = glance.unwrap_or(self.segmenter.room);
        let mut found = find(room)?;
        if glance.is_some() && found.as_ref().is_some_and(|it| may_be_cut_short(it, room)) {
            room = self.segmenter.room;
            found = find(room)?;
        }

        match found {
            Some(Stretch { declined: Some(why), len, .. }) => {
                patience.declined_to = start + len;
                let notable = len >= MIN_DECLINED_LEN || start == frame.range.start;
                if notable && self.declined.len() < MAX_DECLINED {
                    let (range, codec) = (start..start + len, specialist.codec.name().into());
                    self.declined.push(Declined { range, codec, why });
                }
            }
            Some(stretch) => return Ok(Some(stretch)),
            None => {}
        }
        patience.miss(start, left.min(room as u64));
        Ok(None)
    }

    /// Takes a find at the present place, and moves on to its member or past it.
    fn accept(
        &mut self,
        mut frame: Frame<'a>,
        index: usize,
        mut stretch: Stretch,
        resumed: bool,
    ) -> io::Result<()> {
        let (specialist, start) = (&self.segmenter.specialists[index], self.at);
        let member = start + stretch.len..start + stretch.len + stretch.member_len;
        let next = std::mem::take(&mut stretch.next);
        let linked = resumed || !next.is_empty() || !member.is_empty() || !stretch.note.is_empty();
        frame.resume = Some((index, next)).filter(|(_, next)| !next.is_empty());
        self.at = member.end;
        if !linked || member.end - start >= self.gatherer.scarce_len() {
            if stretch.len > 0 {
                let within = (&self.window, &mut frame);
                self.gatherer.add(within, specialist, (start, stretch), linked)?;
            }
            if !member.is_empty() && self.frames.len() < MAX_DEPTH {
                frame.class = None;
                self.gatherer.flush(&self.window, &mut frame, member.start)?;
                self.at = member.start;
                self.unopened = Some(member);
            }
        }
        self.frames.push(frame);
        Ok(())
    }
}

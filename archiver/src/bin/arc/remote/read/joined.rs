//! The volumes of an archive, end to end.

use std::ops::Range;
use std::sync::{Arc, Mutex, MutexGuard, PoisonError};
use std::time::{Duration, Instant};

use arc_archiver::Volume;

use crate::remote::fault::{Fault, Result};
use crate::remote::object::Download;
use crate::remote::site::{Object, Site};
use crate::remote::volumes::{Found, suffix};

/// After one read has given up, the others fail at once for so long, instead of each waiting as long
/// again. Later ones try afresh, so that a mount outlives an outage.
const OUTAGE: Duration = Duration::from_secs(5);

pub struct Joined {
    pub site: Arc<dyn Site>,
    /// Where each volume lies. One that is missing has no object, and reads as zeros.
    volumes: Vec<(Range<u64>, Option<Object>)>,
    outage: Mutex<Option<(Instant, Fault)>>,
}

/// A range that is read from start to end, with a request for each volume.
pub struct Stream<'a> {
    joined: &'a Joined,
    rest: Range<u64>,
    download: Option<Download<'a>>,
}

impl Joined {
    pub fn new(site: Arc<dyn Site>, found: &Found) -> Self {
        // Volumes that were cut to a size show it. If each is a generation, no guess is any good.
        let lens = || found.own.values().rev().skip(1).map(|it| it.len);
        let is_round = |len: u64| len.is_multiple_of(1000) || len.is_multiple_of(1024);
        let is_usual = |&len: &u64| is_round(len) || lens().filter(|&it| it == len).count() > 1;
        let guess = lens().next().filter(is_usual).unwrap_or(0);
        let mut end = 0u64;
        let place = |number| {
            let (start, object) = (end, found.own.get(&number).cloned());
            end = end.saturating_add(object.as_ref().map_or(guess, |it| it.len));
            (start..end, object)
        };
        Self { site, volumes: (1..=found.count()).map(place).collect(), outage: Mutex::default() }
    }

    pub fn len(&self) -> u64 {
        self.volumes.last().map_or(0, |(span, _)| span.end)
    }

    /// Where the volume with this number starts.
    pub fn start_of(&self, number: usize) -> u64 {
        self.volumes[number - 1].0.start
    }

    /// The volume that has the byte at `offset`, which must be within the archive.
    pub fn volume_at(&self, offset: u64) -> &(Range<u64>, Option<Object>) {
        &self.volumes[self.volumes.partition_point(|(span, _)| span.end <= offset)]
    }

    pub fn describe(&self) -> Vec<Volume> {
        let describe = |(number, (span, object)): (usize, &(Range<u64>, Option<Object>))| {
            let mut volume = Volume::new(self.site.name_of(&suffix(number)), span.end - span.start);
            volume.is_missing = object.is_none();
            volume
        };
        (1..).zip(&self.volumes).map(describe).collect()
    }

    /// Nothing is asked for until the stream is read.
    pub fn stream(&self, range: Range<u64>) -> Stream<'_> {
        Stream { joined: self, rest: range, download: None }
    }

    fn unless_out(&self, read: impl FnOnce() -> Result<()>) -> Result<()> {
        if let Some((_, fault)) =
            self.outage().as_ref().filter(|(since, _)| since.elapsed() < OUTAGE)
        {
            return Err(fault.clone());
        }
        read().inspect_err(|fault| *self.outage() = Some((Instant::now(), fault.clone())))
    }

    fn outage(&self) -> MutexGuard<'_, Option<(Instant, Fault)>> {
        self.outage.lock().unwrap_or_else(PoisonError::into_inner)
    }
}

impl Stream<'_> {
    /// Reads the next bytes, of which there must be enough.
    pub fn fill(&mut self, mut buffer: &mut [u8]) -> Result<()> {
        let joined = self.joined;
        while !buffer.is_empty() {
            let (span, object) = joined.volume_at(self.rest.start);
            let within = self.rest.start - span.start..self.rest.end.min(span.end) - span.start;
            let len = (within.end - within.start).min(buffer.len() as u64);
            let (part, rest) = buffer.split_at_mut(len as usize);
            match object {
                Some(object) => {
                    let under_way = self.download.take().filter(|it| !it.rest.is_empty());
                    let new = || Download::new(&*joined.site, object, within);
                    let download = self.download.insert(under_way.unwrap_or_else(new));
                    joined.unless_out(|| download.fill(part))?;
                }
                None => part.fill(0),
            }
            (buffer, self.rest.start) = (rest, self.rest.start + len);
        }
        Ok(())
    }

    /// Passes over the bytes before `offset`. Once a reply is under way, they must be read for that.
    pub fn skip_to(&mut self, offset: u64) -> Result<()> {
        let mut waste = [0; 32 << 10];
        let end_of =
            |download: &Download<'_>, at: u64| at + (download.rest.end - download.rest.start);
        if self.download.as_ref().is_none_or(|it| end_of(it, self.rest.start) <= offset) {
            (self.download, self.rest.start) = (None, offset);
        }
        while self.rest.start < offset {
            let len = (offset - self.rest.start).min(waste.len() as u64);
            self.fill(&mut waste[..len as usize])?;
        }
        Ok(())
    }
}

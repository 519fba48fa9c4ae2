//! Finding the volumes of an archive on a server: by a listing, or else by trying their names.

use std::collections::BTreeMap;
use std::thread;

use super::fault::{Fault, Kind, Result};
use super::marks::Kinship;
use super::object::{LEAST_SAMPLE_LEN, Sample};
use super::pace::Pace;
use super::site::{Object, Site};

/// What a look at a volume fetches. It has the header and the key, or the commit and most indexes,
/// and all of a small generation; each of those would otherwise cost a request.
const SAMPLE_LEN: u64 = 68 << 10;
/// Volumes that are tried at once, when there prove to be more than a few.
const BATCH_LEN: usize = 8;
/// From this number on, samples are too many to keep, and the server is suspected of answering to
/// any name.
const MANY: usize = 32;
const MAX_TRIED: usize = 1 << 17;
/// An object whose number is further than this from the last volume's is no volume.
const MAX_MISSING: usize = 100;

/// What there is under an archive's name.
pub struct Found {
    /// The volumes that are there, by number.
    pub own: BTreeMap<usize, Object>,
    /// Objects that have the names of later volumes, and are not its own. The lowest comes first.
    pub stale: Vec<Stale>,
    /// Volumes that were staged for another archive, or that staged ones stand in for.
    pub leftovers: Vec<Object>,
    /// The looks that were had, by number.
    pub samples: BTreeMap<usize, Sample>,
    /// Why there is no first volume.
    absence: Option<Fault>,
}

pub struct Stale {
    pub number: usize,
    pub object: Object,
    pub kinship: Kinship,
}

/// What follows the archive's name in that of the volume with this number.
pub fn suffix(number: usize) -> String {
    if number > 1 { format!(".{number:03}") } else { String::new() }
}

/// Where the run called `write` keeps a volume whose name still belongs to the archive that it
/// replaces. Once the first volume is of that run, this is the volume.
pub fn staged_suffix(number: usize, write: u64) -> String {
    format!("{}.{write:016x}", suffix(number))
}

impl Found {
    pub fn at(site: &dyn Site, pace: Pace) -> Result<Self> {
        let (own, stale, leftovers, samples) = Default::default();
        let mut found = Self { own, stale, leftovers, samples, absence: None };
        match Sample::of(site, "", 0..SAMPLE_LEN) {
            Ok(first) => found.take(1, first),
            Err(fault) if fault.is_absence() => found.absence = Some(fault),
            Err(fault) => return Err(fault),
        }
        match site.list()? {
            Some(objects) => found.take_listed(objects),
            None => found.try_names(site, pace)?,
        }
        found.set_stale_aside(site)?;
        Ok(found)
    }

    /// Refuses to go on if there is no archive. Without its first volume one is damaged, not absent.
    pub fn existing(self) -> Result<Self> {
        match &self.absence {
            Some(fault) if self.own.is_empty() || fault.kind == Kind::Denied => Err(fault.clone()),
            _ => Ok(self),
        }
    }

    /// The number of the last volume.
    pub fn count(&self) -> usize {
        self.own.last_key_value().map_or(0, |(&number, _)| number)
    }

    /// Every object that was found.
    pub fn objects(&self) -> impl Iterator<Item = &Object> {
        self.own.values().chain(self.stale.iter().map(|it| &it.object)).chain(&self.leftovers)
    }

    fn take(&mut self, number: usize, sample: Sample) {
        self.own.insert(number, sample.object.clone());
        self.samples.insert(number, sample);
    }

    fn take_listed(&mut self, objects: Vec<Object>) {
        let own_write = self.samples.get(&1).and_then(|first| first.marks.write);
        let mut named: Vec<_> =
            objects.into_iter().filter_map(|it| Some((parse_suffix(&it.suffix)?, it))).collect();
        // A staged volume comes after the one that it stands in for.
        named.sort_by_key(|(name, _)| *name);
        for ((number, write), object) in named {
            if write.is_some() && write != own_write {
                self.leftovers.push(object);
            } else if number <= self.count() + MAX_MISSING {
                self.leftovers.extend(self.own.insert(number, object));
            }
        }
    }

    /// Goes on until a name is free, and unless requests are scarce, the one after it too.
    fn try_names(&mut self, site: &dyn Site, pace: Pace) -> Result<()> {
        let beyond = if pace == Pace::Sparing { 1 } else { 2 };
        let mut next = 2;
        while next <= self.count().max(1) + beyond {
            let count = self.count().max(1);
            let end = if count < 4 { count + beyond + 1 } else { next + BATCH_LEN };
            for (number, sample) in (next..).zip(side_by_side(next..end, |it| try_name(site, it))) {
                if let Some(sample) = sample? {
                    self.take(number, sample);
                }
            }
            let has_become_many = (next..end).contains(&MANY);
            if next > MAX_TRIED || (has_become_many && answers_to_any_name(site)) {
                return Err(Fault::lasting("the server has a volume for any name that is tried"));
            }
            next = end;
        }
        Ok(())
    }

    /// Stale volumes follow the archive's own, so looking from the end finds them all. The look at
    /// the last of its own is not wasted, since the index is there.
    fn set_stale_aside(&mut self, site: &dyn Site) -> Result<()> {
        let Some(first) = self.samples.get(&1).cloned() else { return Ok(()) };
        while let number @ 2.. = self.count() {
            let Some(listed) = self.own.remove(&number) else { break };
            let end = listed.len.saturating_sub(SAMPLE_LEN)..listed.len.max(1);
            let sample = self.samples.remove(&number);
            let sample = match sample.map_or_else(|| Sample::of(site, &listed.suffix, end), Ok) {
                // Whoever replaced the archive is tidying up.
                Err(fault) if fault.kind == Kind::Absent => continue,
                sample => sample.map_err(|fault| fault.within(site.name_of(&listed.suffix)))?,
            };
            let kinship = first.marks.kinship(&first.object, &sample.object, &sample.marks);
            if kinship == Kinship::Own {
                self.take(number, sample);
                break;
            }
            self.stale.insert(0, Stale { number, object: sample.object, kinship });
        }
        Ok(())
    }
}

/// The number in a volume's suffix, and the run that staged it.
fn parse_suffix(text: &str) -> Option<(usize, Option<u64>)> {
    let mut parts = text.split('.').skip(1);
    let number = parts.next()?.parse().ok()?;
    let write = parts.next().and_then(|it| u64::from_str_radix(it, 16).ok());
    let spelled = write.map_or_else(|| suffix(number), |write| staged_suffix(number, write));
    (number > 1 && spelled == text).then_some((number, write))
}

fn try_name(site: &dyn Site, number: usize) -> Result<Option<Sample>> {
    let len = if number < MANY { SAMPLE_LEN } else { LEAST_SAMPLE_LEN };
    match Sample::of(site, &suffix(number), 0..len) {
        Ok(sample) => Ok(Some(sample).filter(|it| !it.starts_archive())),
        Err(fault) if fault.is_absence() => Ok(None),
        Err(fault) => Err(fault.within(site.name_of(&suffix(number)))),
    }
}

fn answers_to_any_name(site: &dyn Site) -> bool {
    Sample::of(site, ".000", 0..LEAST_SAMPLE_LEN).is_ok()
}

/// Does `work` for each number on a thread of its own, as far as the system has threads.
fn side_by_side<T: Send>(
    numbers: impl Iterator<Item = usize>,
    work: impl Fn(usize) -> T + Sync,
) -> Vec<T> {
    let work = &work;
    thread::scope(|scope| {
        let start =
            |number| (number, thread::Builder::new().spawn_scoped(scope, move || work(number)));
        let started: Vec<_> = numbers.map(start).collect();
        let results = started.into_iter().map(|(number, thread)| match thread {
            Ok(thread) => thread.join().unwrap_or_else(|panic| std::panic::resume_unwind(panic)),
            Err(_) => work(number),
        });
        results.collect()
    })
}

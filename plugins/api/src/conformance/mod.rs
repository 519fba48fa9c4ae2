//! The tests that every codec must pass, bundled or not.
//!
//! The kit calls a codec the way the host does, on awkward blocks, from several threads and with
//! damaged streams. It is seeded, so a finding repeats, and it is small enough for a unit test:
//! about 300 KB of work, plus a dozen or so passes over each sample.

mod blocks;
mod damage;
mod rules;
mod search;

use std::fmt;
use std::panic::{AssertUnwindSafe, catch_unwind};
use std::thread;

use crate::error::panic_message;
use crate::{Codec, Descriptor, Encoded, Input, Options, Signature};
use blocks::Noise;
use damage::Stream;
use rules::Verdict;

/// Threads that share the codec. Two would show a race less often; each costs a round trip.
const THREADS: usize = 3;

/// One way in which a codec breaks its contract.
#[derive(Clone, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub struct Finding {
    /// What the kit was doing, as in "round trip of an empty block".
    pub step: String,
    /// What went wrong.
    pub problem: String,
}

impl fmt::Display for Finding {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        write!(f, "{}: {}", self.step, self.problem)
    }
}

/// The outcome of [`check`].
#[derive(Clone, Debug, Default)]
#[non_exhaustive]
pub struct Report {
    /// Empty if the codec conforms.
    pub findings: Vec<Finding>,
    /// How many blocks came back whole. A codec that declines them all has hardly been tested.
    pub round_trips: usize,
}

/// Panics with the findings unless `codec` conforms when given `options` (`key=value,...`).
///
/// `samples` are tried besides the kit's own blocks. A codec for one file format needs at least
/// one, and a few kilobytes each are enough.
#[track_caller]
pub fn assert_conforms(codec: &dyn Codec, options: &str, samples: &[&[u8]]) {
    let parsed = options.parse().expect("the options are not key=value pairs");
    let report = check(codec, &parsed, samples, &mut |_| ());
    let Descriptor { name, decode_only, .. } = codec.describe();
    let findings: String = report.findings.iter().map(|finding| format!("\n  {finding}")).collect();
    assert!(findings.is_empty(), "{name} with options {options:?} does not conform:{findings}");
    assert!(decode_only || report.round_trips > 0, "{name} declined every block: give it a sample");
}

/// Runs the kit. `announce` hears of each step before it starts, so that a caller in another
/// process can tell which one crashed or hung.
pub fn check(
    codec: &dyn Codec,
    options: &Options,
    samples: &[&[u8]],
    announce: &mut dyn FnMut(&str),
) -> Report {
    let mut log = Log { announce, report: Report::default() };
    if let Some(descriptor) = log.step("description", || rules::description(codec, options)) {
        let subject = Subject { codec, options, lossy: descriptor.lossy };
        let mut kit = Kit { subject, log: &mut log, noise: Noise::new() };
        kit.decode_noise();
        if !descriptor.decode_only {
            kit.try_own_blocks();
            for (index, sample) in samples.iter().enumerate() {
                let name = format!("sample {}", index + 1);
                kit.try_sample(&name, sample);
                kit.search(&name, sample, &descriptor.signatures);
            }
        }
    }
    log.report
}

/// The codec under test.
#[derive(Clone, Copy)]
struct Subject<'a> {
    codec: &'a dyn Codec,
    options: &'a Options,
    lossy: bool,
}

struct Log<'a> {
    announce: &'a mut dyn FnMut(&str),
    report: Report,
}

impl Log<'_> {
    /// Runs one step, and records its failure or panic as a finding.
    fn step<T>(&mut self, step: &str, run: impl FnOnce() -> Verdict<T>) -> Option<T> {
        (self.announce)(step);
        let problem = match catch_unwind(AssertUnwindSafe(run)) {
            Ok(Ok(value)) => return Some(value),
            Ok(Err(problem)) => problem,
            Err(payload) => format!("it panicked: {}", panic_message(&*payload)),
        };
        self.report.findings.push(Finding { step: step.into(), problem });
        None
    }
}

struct Kit<'a, 'log> {
    subject: Subject<'a>,
    log: &'a mut Log<'log>,
    noise: Noise,
}

impl Kit<'_, '_> {
    fn try_own_blocks(&mut self) {
        for (name, block) in blocks::edge_cases(&mut self.noise) {
            self.round_trip(&name, &Input::new(&block));
        }
        let text = blocks::short_text(&mut self.noise);
        self.try_in_depth("a short text", &text);
    }

    /// Tries a file whole, and then as the host may come to see it: in part, or damaged.
    fn try_sample(&mut self, name: &str, file: &[u8]) {
        self.try_in_depth(name, file);
        let (front, back) = file.split_at(((file.len() / 2) | 1).min(file.len()));
        let stretch = |data, offset: usize, ends| {
            Input::within(data, offset as u64, file.len() as u64, ends, ends)
        };
        self.round_trip(&format!("{name}, cut short"), &Input::new(front));
        self.round_trip(&format!("the first stretch of {name}"), &stretch(front, 0, file));
        self.round_trip(&format!("the last stretch of {name}"), &stretch(back, front.len(), file));
        let changed = damage::change_header(file, &mut self.noise);
        self.round_trip(&format!("{name} with a damaged header"), &Input::new(&changed));
        let stale = stretch(back, front.len(), &changed);
        self.round_trip(&format!("a stretch of {name}, changed since its header was read"), &stale);
    }

    /// Searches a file with ample room and with little, and then cut short and damaged.
    fn search(&mut self, name: &str, file: &[u8], signatures: &[Signature]) {
        const AMPLE_ROOM: usize = 16 << 20;
        if signatures.is_empty() {
            return;
        }
        let changed = damage::change_header(file, &mut self.noise);
        let searches = [
            ("", file, AMPLE_ROOM),
            (" with little room", file, file.len() / 2 + 1),
            (", cut short", &file[..file.len() / 2], AMPLE_ROOM),
            (" with a damaged header", &changed, AMPLE_ROOM),
        ];
        for (how, file, room) in searches {
            let subject = self.subject;
            self.log.step(&format!("searching {name}{how}"), || {
                subject.searches(file, signatures, room)
            });
        }
    }

    fn try_in_depth(&mut self, name: &str, block: &[u8]) {
        let Some(encoded) = self.round_trip(name, &Input::new(block)) else { return };
        let subject = self.subject;
        let repeat = || subject.repeats(block, &encoded);
        if self.log.step(&format!("second encoding of {name}"), repeat).is_some() {
            self.log.step(&format!("{name} on {THREADS} threads"), || on_threads(repeat));
        }
        let whole = Stream { params: encoded.params, data: encoded.data, len: block.len() };
        for (how, stream) in damage::variants(&whole, &mut self.noise) {
            let step = format!("decoding {name} with {how}");
            if self.log.step(&step, || subject.survives(&stream)).is_none() {
                break;
            }
        }
    }

    fn decode_noise(&mut self) {
        let subject = self.subject;
        for (what, stream) in damage::inventions(&mut self.noise) {
            if self.log.step(&format!("decoding {what}"), || subject.survives(&stream)).is_none() {
                break;
            }
        }
    }

    fn round_trip(&mut self, name: &str, input: &Input<'_>) -> Option<Encoded> {
        let subject = self.subject;
        let encoded =
            self.log.step(&format!("round trip of {name}"), || subject.round_trip(input))??;
        self.log.report.round_trips += 1;
        Some(encoded)
    }
}

fn on_threads(work: impl Fn() -> Verdict + Sync) -> Verdict {
    thread::scope(|scope| {
        let workers = [(); THREADS].map(|()| scope.spawn(&work));
        let outcomes = workers.map(|worker| worker.join());
        outcomes.into_iter().try_for_each(|outcome| {
            outcome.unwrap_or_else(|panic| std::panic::resume_unwind(panic))
        })
    })
}

//! A level made concrete: its pipelines parsed, with the plugins among them.

use std::ops::RangeInclusive;
use std::sync::Mutex;

use arc_plugin_api::{Encoded, Input};

use super::class::Class;
use super::levels::{self, LEVELS, Level};
use super::pipeline::{Pipeline, Step};
use super::registry::Registry;
use crate::parallel::lock;
use crate::{Error, Result};

/// The most room that a block gets, whatever its stretches say that they unpack to.
const MAX_ROOM: u64 = 256 << 20;

/// A block may run over what it aims for, and must stay within the format's limit.
const BLOCK_SIZES: RangeInclusive<u64> = 64 << 10..=128 << 20;

/// How much of the data the candidates compress before one is chosen.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
#[non_exhaustive]
pub enum TrialMode {
    /// Samples from across each block.
    #[default]
    Sample,
    /// All of it. At level 9, every lossless codec takes part.
    Full,
}

/// What the user chooses about codecs.
#[derive(Clone, Copy, Debug)]
pub struct Settings<'a> {
    pub level: u8,
    pub block_size: Option<u64>,
    /// A pipeline to use instead of a trial.
    pub codec: Option<&'a str>,
    pub trial: TrialMode,
    pub verify: bool,
    /// Allows `codec` to be a lossy one.
    pub lossy: bool,
}

pub struct Candidate {
    pub pipeline: Pipeline,
    /// The longest block of files that it recognises. A general candidate has none.
    pub block_len: Option<usize>,
}

pub struct Policy {
    pub level: Level,
    pub mode: TrialMode,
    pub verify: bool,
    pub candidates: Vec<Candidate>,
    /// The user's pipeline, which is tried before any trial.
    pub forced: Option<Pipeline>,
    pub store: Pipeline,
    pub group: Pipeline,
    pub scout: Pipeline,
    pub solid_scout: Pipeline,
    pub tables: Pipeline,
    complaints: Mutex<Vec<Error>>,
}

impl Policy {
    pub fn new<'a>(settings: impl Into<Settings<'a>>, registry: &Registry) -> Result<Self> {
        let settings = settings.into();
        let level = LEVELS.get(usize::from(settings.level));
        let level = level.ok_or_else(|| Error::invalid("levels run from 0 to 9"))?;
        let level = settings.block_size.map_or(Ok(*level), |len| with_block_len(level, len))?;
        let parse = |spec: &str| Pipeline::parse(spec, registry);
        let forced = settings.codec.map(parse).transpose()?;
        if let Some(forced) =
            forced.as_ref().filter(|it| it.first().descriptor.lossy && !settings.lossy)
        {
            return Err(Error::invalid("it is lossy: the files would not come back as they are")
                .doing(format_args!("cannot use the codec {:?}", forced.spec))
                .with_remedy(crate::Remedy::AllowLossy));
        }

        let mut specs: Vec<(&str, Option<usize>)> =
            level.general.iter().map(|&spec| (spec, None)).collect();
        for (levels, spec, len) in levels::SPECIALISTS {
            if levels.contains(&settings.level) {
                specs.push((spec, Some(*len)));
            }
        }
        let exhaustive =
            settings.trial == TrialMode::Full && usize::from(settings.level) == LEVELS.len() - 1;
        if exhaustive {
            specs.extend(levels::EXHAUSTIVE.iter().map(|&spec| (spec, None)));
        }
        for codec in &registry.codecs {
            let about = &codec.descriptor;
            let listed = specs.iter().any(|(spec, _)| spec.split(':').next() == Some(codec.name()));
            let competes = if codec.is_third_party() {
                settings.level > 0
            } else {
                exhaustive && !about.transform && codec.name() != levels::STORE
            };
            if competes && !listed && !about.lossy && !about.decode_only {
                let len = if about.per_file { levels::PLUGIN_FILE_LEN } else { level.block_len };
                specs.push((codec.name(), Some(len).filter(|_| codec.is_third_party())));
            }
        }
        // The first candidate that recognises a file gets it, and the user chose the plugins.
        specs.sort_by_key(|(spec, _)| !spec.contains('.'));
        let candidate = |(spec, block_len): (&str, _)| {
            parse(spec).map(|pipeline| Candidate { pipeline, block_len })
        };

        Ok(Self {
            level,
            mode: settings.trial,
            verify: settings.verify,
            candidates: specs.into_iter().map(candidate).collect::<Result<_>>()?,
            forced,
            store: parse(levels::STORE)?,
            group: parse(levels::GROUP)?,
            scout: parse(levels::SCOUT)?,
            solid_scout: parse(levels::SOLID_SCOUT)?,
            tables: parse(level.tables)?,
            complaints: Mutex::default(),
        })
    }

    /// The [room](arc_plugin_api::Input::room) for a block of `len` bytes whose segments unpack to
    /// `unpacked_len`. A transform also needs some for what it records about them.
    pub fn room(len: usize, unpacked_len: u64) -> usize {
        let wanted = unpacked_len.saturating_add(unpacked_len / 8).saturating_add(len as u64);
        Encoded::max_len(len).max(wanted.min(MAX_ROOM) as usize + Encoded::max_len(0))
    }

    /// Bytes that the trial of a block takes, the block included, if its segments have this class
    /// and unpack to `unpacked_len`.
    pub fn block_memory(&self, class: Class, len: usize, unpacked_len: u64) -> u64 {
        let general = self.general_memory(len);
        let Some((pipeline, _)) = class.specialist(self) else { return general };
        let own = self.memory(pipeline, costed_len(len, Self::room(len, unpacked_len)));
        if !pipeline.first().descriptor.transform {
            return general.max(own);
        }
        // A transform's output is held while its parts stand trial.
        let output = unpacked_len.min(MAX_ROOM).max(len as u64);
        let parts = self.general_memory(output.min(self.level.block_len as u64) as usize);
        general.max(own).max(parts.saturating_add(len as u64 + 2 * output))
    }

    /// Bytes that a block of `len` takes with the general candidates, itself included.
    pub fn general_memory(&self, len: usize) -> u64 {
        let general =
            self.candidates.iter().filter(|it| it.block_len.is_none()).map(|it| &it.pipeline);
        let pipelines = general.chain(&self.forced).chain([&self.store]);
        pipelines.map(|pipeline| self.memory(pipeline, len)).max().unwrap_or(0)
    }

    /// Bytes that `pipeline` takes for a block of `len`. A full trial also keeps the best result so far.
    pub fn memory(&self, pipeline: &Pipeline, len: usize) -> u64 {
        let kept = if self.mode == TrialMode::Full { len as u64 } else { 0 };
        let checked = pipeline.steps.iter().any(|step| self.verifies(step));
        pipeline.memory(len, checked).saturating_add(kept)
    }

    /// [`memory`](Self::memory) for an input with its room.
    pub fn memory_for(&self, pipeline: &Pipeline, input: &Input<'_>) -> u64 {
        self.memory(pipeline, input.costed_len())
    }

    /// Whether what `step` makes is decoded and compared.
    pub fn verifies(&self, step: &Step) -> bool {
        self.verify || levels::ALWAYS_VERIFIED.contains(&step.codec.name())
    }

    /// Whether `error` has not been complained of before.
    pub fn is_news(&self, error: &Error) -> bool {
        /// A codec whose message differs every time must not flood the terminal.
        const MAX_COMPLAINTS: usize = 20;
        let mut complaints = lock(&self.complaints);
        let news = complaints.len() < MAX_COMPLAINTS && !complaints.contains(error);
        if news {
            complaints.push(error.clone());
        }
        news
    }
}

/// `level` with blocks that aim for `len` bytes, however short the input is.
fn with_block_len(level: &Level, len: u64) -> Result<Level> {
    if !BLOCK_SIZES.contains(&len) {
        return Err(Error::invalid("the size of blocks must be from 64K to 128M"));
    }
    Ok(Level { block_len: len as usize, unit_len: usize::MAX, ..*level })
}

/// The length for which a codec is asked what a block costs: one that has its room as a matter of course.
fn costed_len(len: usize, room: usize) -> usize {
    if room > Encoded::max_len(len) { room / 8 } else { len }
}

impl Class {
    /// The pipeline that recognises such data, and the longest block of it.
    pub fn specialist(self, policy: &Policy) -> Option<(&Pipeline, usize)> {
        match self {
            Self::Recognised(index) => {
                let candidate = &policy.candidates[index];
                Some((&candidate.pipeline, candidate.block_len?))
            }
            Self::Forced => {
                let forced = policy.forced.as_ref()?;
                let per_file = forced.first().descriptor.per_file;
                Some((
                    forced,
                    if per_file { levels::PLUGIN_FILE_LEN } else { policy.level.block_len },
                ))
            }
            Self::Text | Self::Binary | Self::Noise | Self::Large => None,
        }
    }
}

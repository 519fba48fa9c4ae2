//! How a column is predicted: the part of the plan that the decoder is told.

use arc_coding::bytes::{ByteReader, put_varint};
use arc_coding::mixing::Counter;
use arc_plugin_api::{Error, Result};

use crate::value::{Value, rough};

pub type Column = u16;

pub const MAX_COLUMNS: usize = 1 << 14;
pub const MAX_GUESSES: usize = 6;
/// For flags, and for numbers.
pub const MAX_CONTEXTS: usize = 6;
/// In a context or a sum.
pub const MAX_CUES: usize = 4;
pub const MAX_STREAMS: usize = 1 << 10;
pub const MAX_ALPHABET_LEN: usize = 128;
const MAX_DEPTH: usize = 64;
const MAX_SLOWNESS: usize = 20;

/// Values of [`Recipe::trust`].
pub const TRUST_ALWAYS: u8 = 0;
pub const TRUST_THREE_HITS: u8 = 14;
pub const TRUST_LONG_RUNS: u8 = 46;
pub const TRUST_NEVER: u8 = 47;

/// Whose values a [`Cue`] looks at.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub enum Source {
    /// Those of the column that is being coded.
    Own,
    /// Those of all columns together.
    Any,
    Column(Column),
}

#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub enum View {
    Latest,
    Second,
    Third,
    /// Roughly how much the latest value differs from the one before.
    Step,
    /// Roughly how large the latest value is.
    Size,
}

/// The three latest values of a source, the latest first.
pub type Past = [Value; 3];

impl View {
    const ALL: [Self; 5] = [Self::Latest, Self::Second, Self::Third, Self::Step, Self::Size];

    #[inline(always)]
    pub fn of(self, past: &Past) -> Value {
        past.get(self as usize).copied().unwrap_or_else(|| self.summarise(past[0], past[1]))
    }

    fn summarise(self, latest: Value, second: Value) -> Value {
        match self {
            Self::Step if latest.is_number() && second.is_number() => {
                Value::integer(rough(latest.number.wrapping_sub(second.number), 1))
            }
            Self::Step if latest == second => Value::integer(0),
            Self::Size if latest.is_number() => Value { number: rough(latest.number, 3), ..latest },
            _ => Value::NULL,
        }
    }
}

/// Something that is known when a value is coded.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub struct Cue {
    pub source: Source,
    pub view: View,
}

/// Cues that count together.
pub type Context = Vec<Cue>;

/// A way to name a value outright. One flag then says whether it is right.
#[derive(Clone, Debug, PartialEq, Eq, Hash)]
pub enum Guess {
    /// The recipe's base.
    Base,
    Copy(Cue),
    /// What the column held when the context was last the same.
    Recall(Context),
}

/// What a new number is coded as the difference from.
#[derive(Clone, Debug, Default, PartialEq, Eq, Hash)]
pub enum Base {
    #[default]
    Zero,
    /// The column's last new number.
    LastNew,
    /// What the first guess names.
    FirstGuess,
    /// Some cues, less some others.
    Sum { added: Context, taken: Context },
}

/// Where a column's new strings go.
#[derive(Clone, Debug, Default, PartialEq, Eq, Hash)]
pub struct Lettering {
    pub stream: u16,
    /// A string says how much it shares with the start of the column's last new one.
    pub shares_prefix: bool,
    /// Strings of only these bytes are coded here and not in the stream: they are random ids, in
    /// which a general codec would search in vain.
    pub alphabet: Vec<u8>,
}

#[derive(Clone, Debug, Default, PartialEq, Eq, Hash)]
pub struct Recipe {
    pub guesses: Vec<Guess>,
    /// A first guess whose record is above this is coded with no other guess or context asked.
    pub trust: u8,
    pub base: Base,
    /// It is added to the base.
    pub offset: i64,
    /// Numbers enter the column's dictionary, as strings always do.
    pub lists_numbers: bool,
    /// Numbers may refer to recent ones of other columns.
    pub borrows_numbers: bool,
    /// A value that is among the last so many from the dictionary is coded by its distance. The
    /// decoder knows only whether this is 0.
    pub window: u32,
    pub flag_contexts: Vec<Context>,
    pub number_contexts: Vec<Context>,
    /// The contexts of numbers also judge each guess, by its value.
    pub judges_guesses: bool,
    /// So many bits after the first of a number are modelled, and the rest are plain.
    pub depth: u8,
    /// The decisions that a counter remembers.
    pub memory: u16,
    /// Each step up halves the speed at which the weights of contexts change.
    pub slowness: u8,
    pub lettering: Lettering,
}

impl Cue {
    pub const fn latest(source: Source) -> Self {
        Self { source, view: View::Latest }
    }

    fn save(self, out: &mut Vec<u8>) {
        let source = match self.source {
            Source::Own => 0,
            Source::Any => 1,
            Source::Column(column) => 2 + u64::from(column),
        };
        put_varint(out, source * View::ALL.len() as u64 + self.view as u64);
    }

    fn load(reader: &mut ByteReader<'_>, columns: usize) -> Result<Self> {
        let views = View::ALL.len();
        let number = reader.bounded((2 + columns) * views - 1, "a cue")?;
        let source = match number / views {
            0 => Source::Own,
            1 => Source::Any,
            source => Source::Column((source - 2) as Column),
        };
        Ok(Self { source, view: View::ALL[number % views] })
    }
}

fn save_context(context: &[Cue], out: &mut Vec<u8>) {
    out.push(context.len() as u8);
    context.iter().for_each(|cue| cue.save(out));
}

fn load_context(reader: &mut ByteReader<'_>, columns: usize) -> Result<Context> {
    (0..reader.bounded(MAX_CUES, "a number of cues")?).map(|_| Cue::load(reader, columns)).collect()
}

impl Recipe {
    pub fn save(&self, out: &mut Vec<u8>) {
        let switches = [
            self.lists_numbers,
            self.borrows_numbers,
            self.window > 0,
            self.judges_guesses,
            self.lettering.shares_prefix,
        ];
        out.push(switches.iter().rev().fold(0, |bits, &switch| bits << 1 | u8::from(switch)));
        out.extend([self.trust, self.depth, self.slowness]);
        put_varint(out, self.memory.into());
        out.push(self.guesses.len() as u8);
        for guess in &self.guesses {
            match guess {
                Guess::Base => out.push(0),
                Guess::Copy(cue) => {
                    out.push(1);
                    cue.save(out);
                }
                Guess::Recall(context) => {
                    out.push(2);
                    save_context(context, out);
                }
            }
        }
        match &self.base {
            Base::Zero => out.push(0),
            Base::LastNew => out.push(1),
            Base::FirstGuess => out.push(2),
            Base::Sum { added, taken } => {
                out.push(3);
                save_context(added, out);
                save_context(taken, out);
            }
        }
        put_varint(out, (self.offset << 1 ^ self.offset >> 63) as u64);
        for contexts in [&self.flag_contexts, &self.number_contexts] {
            out.push(contexts.len() as u8);
            contexts.iter().for_each(|context| save_context(context, out));
        }
        put_varint(out, self.lettering.stream.into());
        put_varint(out, self.lettering.alphabet.len() as u64);
        out.extend_from_slice(&self.lettering.alphabet);
    }

    pub fn load(reader: &mut ByteReader<'_>, columns: usize, streams: usize) -> Result<Self> {
        let switches = reader.bounded(31, "a set of switches")?;
        let switch = |bit: u32| switches >> bit & 1 == 1;
        let mut recipe = Self {
            lists_numbers: switch(0),
            borrows_numbers: switch(1),
            window: switch(2).into(),
            judges_guesses: switch(3),
            trust: reader.byte()?,
            depth: reader.bounded(MAX_DEPTH, "a depth")? as u8,
            slowness: reader.bounded(MAX_SLOWNESS, "a slowness")? as u8,
            memory: reader.bounded(Counter::MAX_MEMORY as usize, "a memory")? as u16,
            ..Self::default()
        };
        for _ in 0..reader.bounded(MAX_GUESSES, "the number of guesses")? {
            recipe.guesses.push(match reader.byte()? {
                0 => Guess::Base,
                1 => Guess::Copy(Cue::load(reader, columns)?),
                2 => Guess::Recall(load_context(reader, columns)?),
                _ => return Err(Error::corrupt("a guess is of an unknown kind")),
            });
        }
        recipe.base = match reader.byte()? {
            0 => Base::Zero,
            1 => Base::LastNew,
            2 => Base::FirstGuess,
            3 => Base::Sum {
                added: load_context(reader, columns)?,
                taken: load_context(reader, columns)?,
            },
            _ => return Err(Error::corrupt("a base is of an unknown kind")),
        };
        let folded = reader.varint()?;
        recipe.offset = (folded >> 1) as i64 ^ -((folded & 1) as i64);
        for contexts in [&mut recipe.flag_contexts, &mut recipe.number_contexts] {
            for _ in 0..reader.bounded(MAX_CONTEXTS, "a number of contexts")? {
                contexts.push(load_context(reader, columns)?);
            }
        }
        let stream = reader.bounded(streams - 1, "a stream")? as u16;
        let alphabet_len = reader.bounded(MAX_ALPHABET_LEN, "the length of an alphabet")?;
        let alphabet = reader.take(alphabet_len)?.to_vec();
        recipe.lettering = Lettering { stream, shares_prefix: switch(4), alphabet };
        Ok(recipe)
    }
}

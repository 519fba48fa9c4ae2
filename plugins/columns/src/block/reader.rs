//! Taking a block apart, and decoding the values of its lanes.

use std::ops::Range;

use arc_coding::binary::BinaryDecoder;
use arc_coding::bytes::ByteReader;
use arc_plugin_api::{Error, Result, jobs};

use super::history::History;
use super::{END_OF_STRING, Header, Lane, max_values};
use crate::model::{Model, Purpose};
use crate::output::Output;
use crate::recipe::{Column, MAX_STREAMS, Recipe};
use crate::spelling::Spelling;
use crate::typing::MAX_SPELLINGS;
use crate::value::{FIRST_SPELLED, INTEGER, Scales, Value};

pub struct Block<'a> {
    pub header: Header,
    /// What the codec added to the schema.
    pub own: &'a [u8],
    spellings: Vec<Spelling>,
    scales: Scales,
    recipes: Vec<Recipe>,
    columns: Vec<u16>,
    /// For each lane, its coded values and its streams.
    lanes: Vec<(&'a [u8], Vec<&'a [u8]>)>,
}

impl<'a> Block<'a> {
    pub fn open(params: &[u8], data: &'a [u8]) -> Result<Self> {
        let header = Header::load(params)?;
        let mut data = ByteReader::new(data);
        let lane = |lane: &Lane| Ok((data.take(lane.coded_len)?, Vec::new()));
        let mut lanes: Vec<_> = header.lanes.iter().map(lane).collect::<Result<_>>()?;
        let mut schema = ByteReader::new(data.take(header.schema_len)?);

        let streams = 1 + schema.bounded(MAX_STREAMS - 1, "the number of streams")?;
        for _ in 0..streams {
            for (_, streams) in &mut lanes {
                streams.push(data.take(schema.bounded(usize::MAX, "the length of a stream")?)?);
            }
        }
        data.finish()?;
        let count = schema.bounded(MAX_SPELLINGS, "the number of spellings")?;
        let spellings: Vec<_> =
            (0..count).map(|_| Spelling::load(&mut schema)).collect::<Result<_>>()?;
        let recipe = |_| Recipe::load(&mut schema, header.columns, streams);
        let recipes = (0..header.recipes).map(recipe).collect::<Result<_>>()?;
        let (mut columns, mut unused) = (Vec::new(), 0);
        for _ in 0..header.columns {
            let recipe =
                schema.bounded(header.recipes, "a recipe")?.checked_sub(1).unwrap_or(unused);
            if recipe >= header.recipes {
                return Err(Error::corrupt("a column has no recipe"));
            }
            columns.push(recipe as u16);
            unused = unused.max(recipe + 1);
        }
        let scales = Scales::new(spellings.iter().map(Spelling::scale));
        Ok(Self { header, own: schema.rest(), spellings, scales, recipes, columns, lanes })
    }

    pub fn column_count(&self) -> usize {
        self.columns.len()
    }

    /// Has `fill` make each lane's share of `output` from its values.
    pub fn decode(
        &self,
        mut output: &mut [u8],
        fill: impl Fn(&mut Reader<'_>, &mut [u8]) -> Result<()> + Sync,
    ) -> Result<()> {
        if self.header.len() != output.len() {
            return Err(Error::corrupt("the lanes have the wrong length"));
        }
        let share = |lane: &Lane| output.split_off_mut(..lane.len).unwrap_or_default();
        let shares = self.header.lanes.iter().map(share).enumerate();
        jobs::map(shares, |(lane, share)| fill(&mut self.reader(lane), share)).into_iter().collect()
    }

    fn reader(&self, index: usize) -> Reader<'_> {
        let (lane, (coded, streams)) = (&self.header.lanes[index], &self.lanes[index]);
        Reader {
            coder: BinaryDecoder::new(coded),
            model: Model::new(&self.recipes, &self.columns, &self.scales, self.header.tables),
            history: History::new(self.columns.len()),
            spellings: &self.spellings,
            streams: streams.clone(),
            letters: Vec::with_capacity(lane.len),
            ends: vec![0],
            last_strings: vec![0..0; self.columns.len()],
            values_left: max_values(lane.len),
            lane,
        }
    }
}

/// Decodes the values of one lane.
pub struct Reader<'a> {
    coder: BinaryDecoder<'a>,
    model: Model<'a>,
    history: History,
    spellings: &'a [Spelling],
    streams: Vec<&'a [u8]>,
    /// All strings, one after another...
    letters: Vec<u8>,
    /// ...and where each starts, which is where the one before ends.
    ends: Vec<u32>,
    /// For each column, where its last new string lies.
    last_strings: Vec<Range<u32>>,
    values_left: usize,
    lane: &'a Lane,
}

impl Reader<'_> {
    /// The next value, which is of `column`. That must be a column of the block.
    #[inline]
    pub fn next(&mut self, column: Column) -> Result<Value> {
        self.try_next(column).ok_or_else(|| Error::corrupt("a value is out of range"))
    }

    fn try_next(&mut self, column: Column) -> Option<Value> {
        self.values_left = self.values_left.checked_sub(1)?;
        self.history.turn_to(column);
        let value = self.model.code(&mut self.coder, column, &self.history, Value::NULL)?;
        self.history.push(value);
        if value.is_string() && value.number == self.model.strings {
            self.read_string(column)?;
        }
        (self.model.kept() <= self.lane.kept).then_some(value)
    }

    /// The next value of `column`, which must be an integer of at most `max`.
    #[inline]
    pub fn bounded(&mut self, column: Column, max: usize, what: &str) -> Result<usize> {
        let Value { number, form } = self.next(column)?;
        let number =
            usize::try_from(number).ok().filter(|&number| form == INTEGER && number <= max);
        number.ok_or_else(|| Error::corrupt(format_args!("{what} is out of range")))
    }

    /// The bytes of a value that is a string.
    #[inline(always)]
    pub fn string(&self, value: Value) -> &[u8] {
        let index = value.number as usize;
        &self.letters[self.ends[index] as usize..self.ends[index + 1] as usize]
    }

    /// Writes a value whose form is a spelling.
    #[inline(always)]
    pub fn spell(&self, value: Value, out: &mut Output<'_>) -> Result<()> {
        let index = usize::from(value.form).wrapping_sub(FIRST_SPELLED.into());
        let spelling =
            self.spellings.get(index).ok_or_else(|| Error::corrupt("a value has no spelling"))?;
        spelling.write(value.number, out);
        Ok(())
    }

    #[inline(never)]
    fn read_string(&mut self, column: Column) -> Option<()> {
        let Self { coder, model, letters, .. } = self;
        let lettering = &model.recipe(column).lettering;
        let (start, last) = (letters.len(), &mut self.last_strings[usize::from(column)]);
        let fits =
            |letters: &Vec<u8>, len: usize| (len <= self.lane.len - letters.len()).then_some(len);
        if lettering.shares_prefix {
            let len = fits(letters, model.code_count(coder, column, Purpose::Prefix, 0))?;
            let shared = last.start as usize..last.start as usize + len;
            (len <= last.len()).then(|| letters.extend_from_within(shared))?;
        }
        match model.code_count(coder, column, Purpose::Manner, 0) {
            0 if lettering.alphabet.is_empty() => return None,
            0 => {
                for position in
                    0..fits(letters, model.code_count(coder, column, Purpose::Length, 0))?
                {
                    letters.push(
                        *lettering.alphabet.get(model.code_letter(coder, column, position, 0))?,
                    );
                }
            }
            lines => {
                let stream = &mut self.streams[usize::from(lettering.stream)];
                let len = memchr::memchr_iter(END_OF_STRING, stream).nth(lines - 1)?;
                letters.extend_from_slice(&stream[..fits(letters, len)?]);
                *stream = &stream[len + 1..];
            }
        }
        *last = start as u32..letters.len() as u32;
        self.ends.push(last.end);
        model.strings += 1;
        Some(())
    }
}

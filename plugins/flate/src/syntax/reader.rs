//! Reads a stream, a segment at a time, and hands its tokens to a [`Sink`].

use std::sync::LazyLock;

use super::bits::Bits;
use super::header::{Coding, Header, MIN_LITERALS, MIN_RUN_CODES, RUN_ORDER, Run};
use super::table::{Entry, FULL, Table, space};
use super::token::{MAX_MATCH, MAX_STORED_LEN};

/// Takes what a stream holds. Each call says how many bytes came before, the window included.
pub trait Sink {
    /// Makes room, and says before which byte the tokens must start until the next call. With `at`
    /// itself, it ends the segment.
    fn reserve(&mut self, at: usize) -> usize;
    fn literal(&mut self, at: usize, byte: u8);
    fn copy(&mut self, at: usize, len: usize, distance: usize);
    fn stored(&mut self, at: usize, bytes: &[u8]);
}

/// Why reading a stream has ended.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum End {
    /// Its last block is read.
    Finished,
    /// Its content has passed the limit.
    Full,
    /// The input ends before it does.
    CutShort,
    /// What follows is no deflate.
    Broken,
}

/// What the header of a block says.
#[derive(Clone, Debug, Default, PartialEq, Eq)]
pub struct Block {
    pub last: bool,
    pub coding: Coding,
}

impl Block {
    /// Reads a header, apart from what is particular to stored blocks.
    pub fn read(bits: &mut Bits<'_>) -> Option<Self> {
        let last = bits.take(1) == 1;
        let coding = match bits.take(2) {
            0 => Coding::Stored,
            1 => Coding::Fixed,
            2 => Coding::Dynamic(read_header(bits)?),
            _ => return None,
        };
        Some(Self { last, coding })
    }
}

fn read_header(bits: &mut Bits<'_>) -> Option<Header> {
    let literals = MIN_LITERALS + bits.take(5);
    let count = literals + 1 + bits.take(5);
    let listed = &RUN_ORDER[..MIN_RUN_CODES + bits.take(4)];
    let mut by_symbol = [0; RUN_ORDER.len()];
    for &symbol in listed {
        by_symbol[symbol] = bits.take(3) as u8;
    }
    // Nearly all chance signatures end here, before anything is built.
    if space(&by_symbol) != FULL {
        return None;
    }
    let table = Table::<128>::new::<{ RUN_ORDER.len() }>(&by_symbol, Entry::plain);
    let (mut lengths, mut runs) = (Vec::with_capacity(count), Vec::with_capacity(count));
    while lengths.len() < count {
        bits.refill();
        let entry = table.find_short(bits.ahead);
        bits.skip(entry.bits());
        let symbol = entry.value() as u8;
        let (least, extra_bits) = Run::range(symbol);
        let run = Run { symbol, count: least + bits.take(extra_bits) as u8 };
        run.expand(&mut lengths)?;
        runs.push(run);
    }
    let is_code = |lengths| space(lengths) <= FULL;
    let valid =
        lengths.len() == count && is_code(&lengths[..literals]) && is_code(&lengths[literals..]);
    let run_code = listed.iter().map(|&symbol| by_symbol[symbol]).collect();
    valid.then_some(Header { lengths, literals, runs, run_code })
}

/// The two codes of a block. Larger tables make long words rarer, and short blocks dearer.
struct Codes {
    literals: Table<2048>,
    distances: Table<512>,
}

impl Codes {
    fn new(coding: &Coding) -> Self {
        let (literals, distances) = coding.lengths();
        Self {
            literals: Table::new::<288>(literals, Entry::of_literal),
            distances: Table::new::<32>(distances, Entry::of_distance),
        }
    }
}

static FIXED_CODES: LazyLock<Codes> = LazyLock::new(|| Codes::new(&Coding::Fixed));

/// A place between two tokens or blocks.
#[derive(Clone, Debug, Default, PartialEq, Eq)]
pub struct Position {
    /// The bits of the input before it.
    pub bit: usize,
    /// The bytes of the window and the content before it.
    pub at: usize,
    /// The block that it is in.
    pub open: Option<Block>,
}

/// A block, or as much of one as was read at once.
#[derive(Clone, Debug, Default)]
pub struct Segment {
    pub block: Block,
    /// It starts with the header of the block.
    pub opens: bool,
    /// It ends the block.
    pub closes: bool,
    /// The bytes of its content.
    pub len: usize,
    /// The bits before the length of a stored block.
    pub padding: u8,
}

pub struct Reader<'a> {
    bytes: &'a [u8],
    end_bit: usize,
    limit: usize,
    /// The end of the last segment.
    pub position: Position,
    end: Option<End>,
}

impl<'a> Reader<'a> {
    /// Reads from `start` up to `end_bit`, or until there are more than `limit` bytes.
    pub fn new(bytes: &'a [u8], start: Position, end_bit: usize, limit: usize) -> Self {
        Self { bytes, end_bit, limit, position: start, end: None }
    }

    /// Reads the next segment, or as many of its tokens as are sound.
    pub fn segment(&mut self, sink: &mut impl Sink) -> Result<Segment, End> {
        if let Some(end) = self.end.or((self.position.at > self.limit).then_some(End::Full)) {
            return Err(end);
        }
        let mut bits = Bits::new(self.bytes, self.position.bit);
        let block = self.position.open.clone().or_else(|| Block::read(&mut bits));
        let block = self.whole(block, &bits)?;
        let opens = self.position.open.is_none();
        let mut segment = Segment { block, opens, ..Segment::default() };
        let (start, mut at) = (self.position.at, self.position.at);
        let bit = if segment.block.coding == Coding::Stored {
            segment.padding = bits.take_padding();
            let (len, complement) = (bits.take(16), bits.take(16));
            let bytes = (len ^ complement == MAX_STORED_LEN).then(|| bits.take_bytes(len));
            sink.stored(at, self.whole(bytes.flatten(), &bits)?);
            (at, segment.closes) = (at + len, true);
            bits.position()
        } else {
            let own =
                (segment.block.coding != Coding::Fixed).then(|| Codes::new(&segment.block.coding));
            let codes = own.as_ref().unwrap_or_else(|| &FIXED_CODES);
            let (bit, halt) = self.tokens(codes, bits, &mut at, sink);
            match halt {
                Halt::Closed => segment.closes = true,
                Halt::Paused => {}
                Halt::Ended(end) if at > start => self.end = Some(end),
                Halt::Ended(end) => return Err(end),
            }
            bit
        };
        segment.len = at - start;
        if segment.closes && segment.block.last {
            self.end = Some(End::Finished);
        }
        self.position =
            Position { bit, at, open: (!segment.closes).then(|| segment.block.clone()) };
        Ok(segment)
    }

    /// What was `read`, if it makes sense and lies within the input.
    fn whole<T>(&self, read: Option<T>, bits: &Bits<'_>) -> Result<T, End> {
        if bits.position() > self.end_bit { Err(End::CutShort) } else { read.ok_or(End::Broken) }
    }

    /// Reads tokens, and gives the bit after the last.
    #[inline(never)]
    fn tokens(
        &self,
        codes: &Codes,
        mut bits: Bits<'_>,
        produced: &mut usize,
        sink: &mut impl Sink,
    ) -> (usize, Halt) {
        let (mut at, mut stop, mut bit) = (*produced, 0, bits.position());
        bits.refill();
        let halt = loop {
            if at >= stop {
                stop = sink.reserve(at).min(self.limit.saturating_add(1));
                if at >= stop {
                    break Halt::Paused;
                }
            }
            // Any token leaves enough bits for this look-up, so it need not wait for the refill.
            let mut entry = codes.literals.find_short(bits.ahead);
            bits.refill();
            if !entry.is_literal() && !entry.is_range() {
                entry = codes.literals.find(bits.ahead);
            }
            if entry.is_literal() {
                if bit + entry.bits() as usize > self.end_bit {
                    break Halt::Ended(End::CutShort);
                }
                bits.skip(entry.bits());
                bit += entry.bits() as usize;
                sink.literal(at, entry.value() as u8);
                at += 1;
                continue;
            }
            let len = entry.number(bits.ahead);
            bits.skip(entry.bits());
            if !entry.is_range() {
                break match self.whole(entry.is_end().then_some(bits.position()), &bits) {
                    Ok(end) => {
                        bit = end;
                        Halt::Closed
                    }
                    Err(end) => Halt::Ended(end),
                };
            }
            let mut far = codes.distances.find_short(bits.ahead);
            if !far.is_range() {
                far = codes.distances.find(bits.ahead);
            }
            let distance = far.number(bits.ahead);
            bits.skip(far.bits());
            // The standard has another symbol for the longest match.
            let misspelt = len == MAX_MATCH && entry.value() != MAX_MATCH;
            let valid = far.is_range() && distance <= at && !misspelt;
            if let Err(end) = self.whole(valid.then_some(()), &bits) {
                break Halt::Ended(end);
            }
            bit = bits.position();
            sink.copy(at, len, distance);
            at += len;
        };
        *produced = at;
        (bit, halt)
    }
}

/// Why no more tokens were read.
enum Halt {
    Closed,
    Paused,
    Ended(End),
}

//! Predicts the header of a dynamic block as `preflate-rs` does, and applies its corrections.

use arc_flate::syntax::header::{
    Header, MAX_RUN_CODE_LEN, MIN_LITERALS, MIN_RUN_CODES, RUN_ORDER, Run,
};
use arc_flate::syntax::huffman::{Builder, MAX_CODE_LEN};
use arc_flate::syntax::token::{Counts, Token};
use arc_plugin_api::{Error, Result};

use super::corrections::{Corrections, Topic};

/// The kind of run that is a single code length. The other kinds have the number of their symbol.
const SINGLE: u8 = 0;

/// By how much the lengths of a list can outnumber the fewest that it may have.
const MAX_SURPLUS: usize = 31;

pub fn read(tokens: &[Token], fixes: &mut Corrections<'_>) -> Result<Header> {
    let mut counts = Counts::of(tokens);
    let mut list = |counts: &mut [u32], topic, fewest| {
        // The library counts in 16 bits.
        for count in counts.iter_mut() {
            *count &= 0xffff;
        }
        let mut lengths = Builder::HeapOfLeaves.lengths(counts, MAX_CODE_LEN);
        lengths.resize(fixes.number(topic, lengths.len(), fewest..=fewest + MAX_SURPLUS)?, 0);
        Ok(lengths)
    };
    let mut predicted = list(&mut counts.literals, Topic::LiteralCount, MIN_LITERALS)?;
    let mut header = Header { literals: predicted.len(), ..Header::default() };
    predicted.extend(list(&mut counts.distances, Topic::DistanceCount, 1)?);

    let mut before = None;
    while let ahead @ &[first, ..] = &predicted[header.lengths.len()..] {
        let run = read_run(ahead, before, fixes)?;
        run.expand(&mut header.lengths).ok_or_else(impossible)?;
        header.runs.push(run);
        before = Some(first);
    }
    header.run_code = read_run_code(&header.runs, fixes)?;
    Ok(header)
}

/// The next run, given the lengths that are predicted from it on, and for the start of the last.
fn read_run(ahead: &[u8], before: Option<u8>, fixes: &mut Corrections<'_>) -> Result<Run> {
    let equal_to = |len, from| ahead.iter().skip(from).take_while(|&&it| it == len).count();
    let kind = match (equal_to(0, 0), before) {
        (11.., _) => Run::MANY_ZEROS,
        (3.., _) => Run::FEW_ZEROS,
        (0, Some(before)) if equal_to(before, 0) >= 3 => Run::PREVIOUS,
        _ => SINGLE,
    };
    let kind = fixes.number(Topic::RunKind, kind.into(), 0..=Run::MANY_ZEROS.into())? as u8;
    let repeated = match kind {
        SINGLE => {
            let len = fixes.number(Topic::CodeLength, ahead[0].into(), 0..=MAX_CODE_LEN)?;
            return Ok(Run { symbol: len as u8, count: 1 });
        }
        Run::PREVIOUS => ahead[0],
        Run::FEW_ZEROS | Run::MANY_ZEROS => 0,
        _ => return Err(impossible()),
    };
    let (least, bits) = Run::range(kind);
    let least = usize::from(least);
    let most = ahead.len().min(least + (1 << bits) - 1);
    let predicted = most.min(least + equal_to(repeated, least));
    Ok(Run { symbol: kind, count: fixes.number(Topic::RunCount, predicted, least..=most)? as u8 })
}

fn read_run_code(runs: &[Run], fixes: &mut Corrections<'_>) -> Result<Vec<u8>> {
    let lengths = Builder::HeapOfLeaves.lengths(&Run::counts(runs), MAX_RUN_CODE_LEN);
    let listed = RUN_ORDER.map(|symbol| lengths.get(symbol).copied().unwrap_or(0));
    let mut count = lengths.len();
    while count > MIN_RUN_CODES && listed[count - 1] == 0 {
        count -= 1;
    }
    let count = fixes.number(Topic::RunCode, count, MIN_RUN_CODES..=RUN_ORDER.len())?;
    let correct =
        |&len: &u8| Ok(fixes.number(Topic::RunCode, len.into(), 0..=MAX_RUN_CODE_LEN)? as u8);
    listed[..count].iter().map(correct).collect()
}

fn impossible() -> Error {
    Error::corrupt("corrections describe an impossible header")
}

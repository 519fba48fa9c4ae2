//! Codes the header of a dynamic block: after its tokens as what some encoder would make of their
//! counts, or before them in full.

use arc_coding::binary::BitCoder;
use arc_plugin_api::{Error, Result};

use super::coder::{Coder, Topic};
use crate::syntax::header::{Header, MIN_LITERALS, MIN_RUN_CODES, Run, run_code};
use crate::syntax::huffman::Builder;
use crate::syntax::token::{Counts, Token};

/// The ways to build a header: a builder, and whether runs go on from one list into the other.
const STYLES: [(Builder, bool); 8] = [
    (Builder::Heap, false),
    (Builder::PairsFirst, true),
    (Builder::LeavesFirstShort, true),
    (Builder::LeavesFirst, true),
    (Builder::LeavesFirst, false),
    (Builder::Heap, true),
    (Builder::PairsFirst, false),
    (Builder::LeavesFirstShort, false),
];

/// The encoder looks for a style among the first so many. No encoder is known to have the others.
const TRIED_STYLES: usize = 5;

#[derive(Default)]
pub struct Headers {
    /// Those of the last header.
    style: usize,
    previous: Header,
}

impl Headers {
    /// Codes the header of a whole block, whose tokens are known.
    pub fn code_late<C: BitCoder>(
        &mut self,
        coder: &mut Coder<C>,
        header: &mut Header,
        tokens: &[Token],
    ) -> Result<()> {
        let counts = Counts::of(tokens);
        let build = |style: usize| Header::new(&counts, STYLES[style].0, STYLES[style].1);
        let chosen = (!C::DECODES).then(|| self.choose_style(header, build));
        self.code_style(coder, chosen.as_ref().map_or(0, |(style, _)| *style));
        let expected = chosen.map_or_else(|| build(self.style), |(_, expected)| expected);
        if coder.flag(Topic::ExactHeader, &[self.style], *header == expected) {
            *header = expected;
        } else {
            code_lengths(coder, Topic::CodeLength, header, &expected);
            self.code_spelling(coder, header)?;
        }
        self.previous.clone_from(header);
        Ok(())
    }

    /// Codes a header by the one before it.
    pub fn code_early<C: BitCoder>(
        &mut self,
        coder: &mut Coder<C>,
        header: &mut Header,
    ) -> Result<()> {
        let fits = |&style: &usize| run_code(&header.runs, STYLES[style].0) == header.run_code;
        let style =
            (!C::DECODES).then(|| [self.style].into_iter().chain(0..TRIED_STYLES).find(fits));
        self.code_style(coder, style.flatten().unwrap_or(self.style));
        code_lengths(coder, Topic::EarlyCodeLength, header, &self.previous);
        self.code_spelling(coder, header)?;
        self.previous.clone_from(header);
        Ok(())
    }

    /// The style that comes nearest to `header`, and what it builds.
    fn choose_style(&self, header: &Header, build: impl Fn(usize) -> Header) -> (usize, Header) {
        let faults = |built: &Header| {
            let lengths = built.lengths.iter().zip(&header.lengths).filter(|(a, b)| a != b);
            lengths.count() + usize::from(built != header)
        };
        let mut best = (self.style, build(self.style));
        for style in (0..TRIED_STYLES).filter(|&style| style != self.style) {
            if best.1 == *header {
                break;
            }
            let built = build(style);
            if faults(&built) < faults(&best.1) {
                best = (style, built);
            }
        }
        best
    }

    fn code_style(&mut self, coder: &mut Coder<impl BitCoder>, style: usize) {
        if coder.flag(Topic::Style, &[], style != self.style) {
            self.style = coder.raw(STYLES.len().ilog2(), style);
        }
    }

    /// Codes the runs of a header whose lengths are known, and the code of those runs.
    fn code_spelling(&self, coder: &mut Coder<impl BitCoder>, header: &mut Header) -> Result<()> {
        let (builder, joined) = STYLES[self.style];
        let border = if joined { 0 } else { header.literals };
        let (mut runs, mut spelt) = (Vec::new(), Vec::new());
        while spelt.len() < header.lengths.len() {
            let expected = Run::longest(&header.lengths, spelt.len(), border);
            let given = header.runs.get(runs.len()).copied().unwrap_or_default();
            let before = runs.last().copied().unwrap_or_default();
            let run = code_run(coder, given, expected, (before, header.lengths[spelt.len()]));
            let start = spelt.len();
            if run.expand(&mut spelt).is_none()
                || !header.lengths[start..].starts_with(&spelt[start..])
            {
                return Err(Error::corrupt("the runs of a header do not spell its lengths"));
            }
            runs.push(run);
        }

        let expected = run_code(&runs, builder);
        let given = std::mem::take(&mut header.run_code);
        header.run_code = if coder.flag(Topic::RunCode, &[], given == expected) {
            expected
        } else {
            let count = MIN_RUN_CODES + coder.raw(4, given.len().saturating_sub(MIN_RUN_CODES));
            let code =
                |at| coder.symbol(Topic::RunCode, &[nth(&expected, at)], 3, nth(&given, at)) as u8;
            (0..count).map(code).collect()
        };
        header.runs = runs;
        Ok(())
    }
}

/// Codes a run that comes after `before` and starts with the length `len`.
fn code_run(
    coder: &mut Coder<impl BitCoder>,
    run: Run,
    expected: Run,
    (before, len): (Run, u8),
) -> Run {
    /// 0 for a single length, and 1 to 3 for the repeats.
    fn kind(run: Run) -> usize {
        run.symbol.saturating_sub(Run::PREVIOUS - 1).into()
    }
    let context = [kind(expected), usize::from(expected.count).min(12), kind(before)];
    if coder.flag(Topic::RunAsExpected, &context, run == expected) {
        return expected;
    }
    let symbol = match coder.symbol(Topic::RunSymbol, &[kind(expected)], 2, kind(run)) {
        0 => len,
        kind => Run::PREVIOUS - 1 + kind as u8,
    };
    let (least, bits) = Run::range(symbol);
    let extra = run.count.saturating_sub(least).into();
    Run {
        symbol,
        count: least + coder.symbol(Topic::RunCount, &[symbol.into()], bits, extra) as u8,
    }
}

fn code_lengths(
    coder: &mut Coder<impl BitCoder>,
    topic: Topic,
    header: &mut Header,
    expected: &Header,
) {
    let mut lengths = Vec::new();
    let given = header.lengths.split_at(header.literals);
    let expected = expected.lengths.split_at(expected.literals);
    let lists = [(given.0, expected.0, MIN_LITERALS), (given.1, expected.1, 1)];
    let mut literals = 0;
    for (list, (given, expected, fewest)) in lists.into_iter().enumerate() {
        let (surplus, likely) =
            (given.len().saturating_sub(fewest), expected.len().saturating_sub(fewest));
        let count = match coder.flag(Topic::ListLength, &[topic as usize, list], surplus == likely)
        {
            true => fewest + likely,
            false => fewest + coder.raw(5, surplus),
        };
        literals = lengths.len();
        let (mut last, mut second_last) = (0, 0);
        for symbol in 0..count {
            let likely = nth(expected, symbol);
            let last_fitted = usize::from(last == nth(expected, symbol.wrapping_sub(1)));
            let contexts: [&[usize]; 4] = [
                &[likely, last_fitted],
                &[likely, last],
                &[last, second_last],
                &[list, symbol / 16],
            ];
            let len = coder.mixed_symbol(topic, contexts, 4, nth(given, symbol));
            (second_last, last) = (last, len);
            lengths.push(len as u8);
        }
    }
    (header.lengths, header.literals) = (lengths, literals);
}

/// The length at `at`, or 0.
fn nth(lengths: &[u8], at: usize) -> usize {
    lengths.get(at).copied().unwrap_or(0).into()
}

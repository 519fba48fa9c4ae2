//! Giving the text in a sheet its types. What a column's spellings can read becomes a number, and
//! the other strings are numbered.

use foldhash::HashMap;

use crate::sheet::{Cell, LaneEnd, Places, Sheet};
use crate::spelling::{self, MAX_TEXT_LEN, Spelling};
use crate::value::{FIRST_SPELLED, Form, MARKED, STRING, Scales, Value};

pub const MAX_SPELLINGS: usize = 1 << 12;
/// Each is tried on every text that the earlier ones cannot read.
const MAX_COLUMN_SPELLINGS: usize = 64;
/// The texts from which a column's spellings are chosen.
const SURVEY_LEN: usize = 128;
/// Those of them that propose spellings, in each round.
const PROPOSERS: usize = 6;
const ROUNDS: usize = 4;
/// A column stops looking for new spellings after so many texts that had none.
const PATIENCE: u32 = 24;
/// The bits that it is worth to read one more text with a spelling, and not with another.
const WORTH: i32 = 8;

/// A sheet whose values are final.
pub struct Typed<'a> {
    pub cells: Vec<Cell>,
    pub places: Places,
    pub names: Vec<String>,
    pub lanes: Vec<LaneEnd>,
    /// The distinct strings, in the order in which they first occur...
    pub strings: Vec<&'a [u8]>,
    /// ...and the cell in which each does.
    pub first_cells: Vec<u32>,
    pub spellings: Vec<Spelling>,
    pub scales: Scales,
}

#[derive(Default)]
struct Spellings {
    list: Vec<Spelling>,
    forms: HashMap<Spelling, Form>,
}

impl Spellings {
    fn form(&mut self, spelling: Spelling) -> Option<Form> {
        if let Some(&form) = self.forms.get(&spelling) {
            return Some(form);
        }
        (self.list.len() < MAX_SPELLINGS).then(|| {
            let form = FIRST_SPELLED + self.list.len() as Form;
            self.list.push(spelling.clone());
            self.forms.insert(spelling, form);
            form
        })
    }
}

/// Reads the texts of one column.
struct ColumnReader<'a> {
    /// The first that can read a text has it, so equal texts get equal values.
    forms: Vec<Form>,
    patience: u32,
    last: Option<(&'a [u8], Value)>,
}

impl ColumnReader<'_> {
    #[inline]
    fn read(&mut self, text: &[u8], spellings: &mut Spellings) -> Option<Value> {
        if text.len() > MAX_TEXT_LEN {
            return None;
        }
        for &form in &self.forms {
            if let Some(number) = spellings.list[usize::from(form - FIRST_SPELLED)].read(text) {
                return Some(Value { number, form });
            }
        }
        let may_grow = self.patience > 0 && self.forms.len() < MAX_COLUMN_SPELLINGS;
        if !may_grow || !text.iter().any(u8::is_ascii_digit) {
            return None;
        }
        let found = spelling::candidates(text, false).into_iter().find(Spelling::is_plain);
        let value =
            found.and_then(|it| Some(Value { number: it.read(text)?, form: spellings.form(it)? }));
        match value {
            Some(value) => self.forms.push(value.form),
            None => self.patience -= 1,
        }
        value
    }
}

/// The few spellings that read most of the distinct `texts`, unless most are no numbers.
fn survey(mut texts: Vec<&[u8]>) -> Option<Vec<Spelling>> {
    /// So many words may stand for missing numbers, however few numbers there are.
    const STAND_INS: usize = 2;
    let distinct = texts.len();
    let mut chosen = Vec::new();
    for _ in 0..ROUNDS {
        let mut candidates = Vec::new();
        for text in texts.iter().step_by(texts.len().div_ceil(PROPOSERS).max(1)) {
            for candidate in spelling::candidates(text, true) {
                if !candidates.contains(&candidate) {
                    candidates.push(candidate);
                }
            }
        }
        let score = |spelling: &Spelling| {
            let numbers = texts.iter().filter_map(|text| spelling.read(text));
            let add = |(count, sum), number| (count + 1, sum + WORTH - spelling.waste(number));
            let (count, sum) = numbers.fold((0, 0), add);
            // A number inside other text counts only if that text is the rule.
            if spelling.is_plain() || count > (distinct / 4).max(2) { sum } else { 0 }
        };
        let scored = candidates.into_iter().rev().map(|candidate| (score(&candidate), candidate));
        let Some((1.., best)) = scored.max_by_key(|&(score, _)| score) else { break };
        texts.retain(|text| best.read(text).is_none());
        chosen.push(best);
    }
    let is_plain = |text: &[u8]| spelling::candidates(text, false).iter().any(Spelling::is_plain);
    let allowed = STAND_INS.max(distinct / 3);
    let mut words = texts.iter().filter(|text| !is_plain(text));
    (texts.len() <= allowed || words.nth(allowed).is_none()).then_some(chosen)
}

fn column_reader<'a>(
    sheet: &Sheet<'a>,
    places: &[u32],
    spellings: &mut Spellings,
) -> ColumnReader<'a> {
    // An odd step does not keep time with most cycles in the data.
    let spread = places.iter().step_by((places.len() / SURVEY_LEN) | 1);
    let cells = spread.map(|&place| sheet.cells[place as usize]);
    let texts = cells.filter(|cell| cell.value().form == STRING);
    let mut texts: Vec<_> = texts.map(|cell| &sheet.source[cell.span()]).collect();
    texts.sort_unstable();
    texts.dedup();
    let chosen = survey(texts);
    let patience = if chosen.is_some() { PATIENCE } else { 0 };
    let forms = chosen.into_iter().flatten().filter_map(|spelling| spellings.form(spelling));
    ColumnReader { forms: forms.collect(), patience, last: None }
}

impl<'a> Typed<'a> {
    /// With `marks_quotes`, text in double quotes becomes a [`MARKED`] string without them.
    pub fn new(mut sheet: Sheet<'a>, marks_quotes: bool) -> Self {
        let places = Places::new(&sheet.cells, sheet.names.len());
        let mut spellings = Spellings::default();
        let reader = |column| column_reader(&sheet, places.of(column), &mut spellings);
        let mut readers: Vec<_> = (0..sheet.names.len()).map(reader).collect();
        let (mut strings, mut first_cells) = (Vec::new(), Vec::new());
        let mut numbers: HashMap<&[u8], u32> = HashMap::default();
        for (place, cell) in (0..).zip(&mut sheet.cells) {
            if !cell.value().is_string() {
                continue;
            }
            let text = &sheet.source[cell.span()];
            let mut string = |form, bytes| {
                let number = *numbers.entry(bytes).or_insert_with(|| {
                    strings.push(bytes);
                    first_cells.push(place);
                    strings.len() as u32 - 1
                });
                Value { number: number.into(), form }
            };
            let reader = &mut readers[usize::from(cell.column())];
            let value = match reader.last {
                _ if cell.value().form == MARKED => string(MARKED, text),
                Some((last, value)) if last == text => value,
                _ => {
                    let value = reader.read(text, &mut spellings).unwrap_or_else(|| match text {
                        [b'"', inner @ .., b'"'] if marks_quotes => string(MARKED, inner),
                        _ => string(STRING, text),
                    });
                    reader.last = Some((text, value));
                    value
                }
            };
            *cell = Cell::new(cell.column(), value);
        }
        let (Sheet { cells, names, lanes, .. }, spellings) = (sheet, spellings.list);
        let scales = Scales::new(spellings.iter().map(Spelling::scale));
        Self { cells, places, names, lanes, strings, first_cells, spellings, scales }
    }

    #[inline(always)]
    pub fn value(&self, place: u32) -> Value {
        self.cells[place as usize].value()
    }
}

//! The routes of a value that no guess names.

use super::flags::{Flag, Question, Route};
use super::{Coder, Cues, Model, Purpose, keys, seed};
use crate::hash::mix;
use crate::recipe::Column;
use crate::value::{Form, NULL, Value, bit_len, rough};

/// The sets of weights in a recipe's state.
const DISTANCES: usize = 0;
const INDICES: usize = 1;
const FORMS: usize = 2;
const NUMBERS: usize = 3;

/// The modelled bits of a distance or a form.
const DEPTH: u32 = 8;
/// The encoder borrows a number if its distance is this many bits shorter than its difference.
const LOAN_GAIN: u32 = 4;

impl Model<'_> {
    #[inline(never)]
    pub(super) fn code_unguessed<C: Coder>(
        &mut self,
        coder: &mut C,
        column: Column,
        cues: &impl Cues,
        value: Value,
    ) -> Option<(Value, Route)> {
        let recipe = self.recipe(column);
        let is_listable = |value: Value| value.is_string() || recipe.lists_numbers;
        let (value, route, index) =
            match self.code_listed(coder, column, cues, is_listable(value).then_some(value)) {
                Some((index, route)) => {
                    self.last_symbol = index as u64;
                    let values = &self.columns[usize::from(column)].dictionary.values;
                    (*values.get(index)?, route, Some(index))
                }
                None => {
                    let (value, route) = self.code_unlisted(coder, column, cues, value)?;
                    let dictionary = &mut self.columns[usize::from(column)].dictionary;
                    let index =
                        if is_listable(value) { self.shelf.add(dictionary, value) } else { None };
                    (value, route, index)
                }
            };
        if let Some(index) = index {
            let dictionary = &mut self.columns[usize::from(column)].dictionary;
            if recipe.window > 0 {
                self.shelf.note_use(dictionary, index);
            }
            if !C::DECODES && (recipe.window > 0 || route != Route::Listed) {
                self.shelf.file(column, dictionary, index);
            }
        }
        Some((value, route))
    }

    #[inline(always)]
    fn ask(
        &mut self,
        coder: &mut impl Coder,
        column: Column,
        question: Question,
        bit: bool,
    ) -> bool {
        let state = &self.columns[usize::from(column)];
        self.code_flag(coder, state.recipe, Flag::of_question(question, state.last_route), bit)
    }

    /// Codes whether the value is in the column's dictionary, and where. A damaged stream may give
    /// an index that is out of range.
    #[inline(always)]
    fn code_listed<C: Coder>(
        &mut self,
        coder: &mut C,
        column: Column,
        cues: &impl Cues,
        value: Option<Value>,
    ) -> Option<(usize, Route)> {
        let recipe = self.recipe(column);
        let dictionary = &self.columns[usize::from(column)].dictionary;
        let (count, uses) = (dictionary.values.len(), dictionary.uses.len());
        if count == 0 {
            return None;
        }
        let entry = value.filter(|_| !C::DECODES).and_then(|value| self.shelf.find(column, value));
        if recipe.window > 0 {
            let distance = entry.map(|entry| uses as u32 - 1 - entry.last_use);
            let distance = distance.filter(|&distance| distance < recipe.window);
            if self.ask(coder, column, Question::IsRecent, distance.is_some()) {
                let (keys, len) = keys(column, Purpose::Distance, recipe, cues);
                let (lines, mut panel) = self.panel(column, DISTANCES, &keys[..len]);
                let distance = (distance.unwrap_or(0).into(), None);
                let (distance, _) = lines.code_number(coder, &mut panel, distance, DEPTH);
                let mut uses = self.columns[usize::from(column)].dictionary.uses.iter();
                let index = usize::try_from(distance).ok().and_then(|it| uses.nth_back(it));
                return Some((index.map_or(count, |&index| index as usize), Route::Recent));
            }
        }
        self.ask(coder, column, Question::IsListed, entry.is_some()).then(|| {
            let (keys, len) = keys(column, Purpose::Index, recipe, cues);
            let (lines, mut panel) = self.panel(column, INDICES, &keys[..len]);
            let index = entry.map_or(0, |entry| entry.index as usize);
            (lines.code_index(coder, &mut panel, index, count), Route::Listed)
        })
    }

    #[inline(always)]
    fn code_unlisted<C: Coder>(
        &mut self,
        coder: &mut C,
        column: Column,
        cues: &impl Cues,
        value: Value,
    ) -> Option<(Value, Route)> {
        self.last_symbol = u64::MAX;
        let form = self.code_form(coder, column, cues, value.form)?;
        let value = Value { form, ..value };
        let (number, route) = match form {
            ..NULL => self.code_string(coder, column, value.number)?,
            NULL => (0, Route::New),
            _ => self.code_number(coder, column, cues, value),
        };
        Some((Value { number, form }, route))
    }

    #[inline(always)]
    fn code_form(
        &mut self,
        coder: &mut impl Coder,
        column: Column,
        cues: &impl Cues,
        form: Form,
    ) -> Option<Form> {
        let last_form = self.columns[usize::from(column)].last_form;
        if self.ask(coder, column, Question::HasSameForm, form == last_form) {
            return Some(last_form);
        }
        let (mut keys, len) = keys(column, Purpose::Form, self.recipe(column), cues);
        keys[0] = mix(keys[0], last_form.into());
        let (lines, mut panel) = self.panel(column, FORMS, &keys[..len]);
        let (form, _) = lines.code_number(coder, &mut panel, (form.into(), None), 2 * DEPTH);
        let form = (form < self.scales.form_count() as u64).then_some(form as Form)?;
        self.columns[usize::from(column)].last_form = form;
        Some(form)
    }

    /// Codes which string it is: the next new one, or an earlier one by its distance from that or
    /// from the one that the column borrowed last.
    fn code_string(
        &mut self,
        coder: &mut impl Coder,
        column: Column,
        string: i64,
    ) -> Option<(i64, Route)> {
        if !self.ask(coder, column, Question::IsBorrowed, string != self.strings) {
            return Some((self.strings, Route::New));
        }
        let origins = [self.strings - 1, self.columns[usize::from(column)].last_borrowed_string];
        let follows = origins[1].abs_diff(string) < origins[0].abs_diff(string) / 4;
        let follows = self.ask(coder, column, Question::FollowsLastBorrowed, follows);
        let origin = origins[usize::from(follows)];
        let distance = (origin.abs_diff(string), follows.then_some(string > origin));
        let (distance, is_later) =
            self.code_loan(coder, column, 1 + usize::from(follows), distance);
        let string = if is_later {
            origin.checked_add_unsigned(distance)
        } else {
            origin.checked_sub_unsigned(distance)
        };
        let string = string.filter(|string| (0..self.strings).contains(string))?;
        self.columns[usize::from(column)].last_borrowed_string = string;
        Some((string, Route::Borrowed))
    }

    fn code_loan(
        &mut self,
        coder: &mut impl Coder,
        column: Column,
        kind: usize,
        distance: (u64, Option<bool>),
    ) -> (u64, bool) {
        let keys = [seed(column, Purpose::Loan, kind)];
        let (lines, mut panel) = self.panel(column, DISTANCES, &keys);
        lines.code_number(coder, &mut panel, distance, DEPTH / 2)
    }

    #[inline(always)]
    fn code_number<C: Coder>(
        &mut self,
        coder: &mut C,
        column: Column,
        cues: &impl Cues,
        value: Value,
    ) -> (i64, Route) {
        let recipe = self.recipe(column);
        let state = &self.columns[usize::from(column)];
        let base = self.base(state, recipe, cues, value.form, self.guesses.len > 0);
        let difference = value.number.wrapping_sub(base);
        if recipe.borrows_numbers {
            let is_worth = |&distance: &u64| {
                bit_len(distance) * 3 / 2 + LOAN_GAIN <= bit_len(difference.unsigned_abs())
            };
            let distance = if C::DECODES { None } else { self.lenders.distance(value.number) };
            let distance = distance.filter(is_worth);
            if self.ask(coder, column, Question::IsBorrowed, distance.is_some()) {
                let (distance, _) = self.code_loan(coder, column, 0, (distance.unwrap_or(0), None));
                let number = self.lenders.get(distance);
                self.lenders.push(number);
                return (number, Route::Borrowed);
            }
        }
        let (mut keys, len) = keys(column, Purpose::Number, recipe, cues);
        keys[0] = mix(keys[0], value.form.into());
        let (lines, mut panel) = self.panel(column, NUMBERS, &keys[..len]);
        let difference = (difference.unsigned_abs(), Some(difference < 0));
        let (magnitude, is_negative) =
            lines.code_number(coder, &mut panel, difference, recipe.depth.into());
        let difference = if is_negative { magnitude.wrapping_neg() } else { magnitude } as i64;
        let number = base.wrapping_add(difference);
        if !C::DECODES {
            self.last_symbol = mix(1, rough(difference, 3) as u64);
        }
        if recipe.borrows_numbers {
            self.lenders.push(number);
        }
        self.columns[usize::from(column)].last_new_number = Value { number, ..value };
        (number, Route::New)
    }
}

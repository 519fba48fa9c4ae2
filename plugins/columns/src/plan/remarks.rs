//! The plan in words, for `arc explain`.

use arc_plugin_api::Input;

use super::Plan;
use crate::recipe::{Base, Cue, Guess, Recipe, Source, View};
use crate::typing::Typed;
use crate::value::{FIRST_FRACTION, FIRST_PADDED, FIRST_SPELLED, FLOAT, NULL};

/// The longest columns get a line each, up to this many.
const MAX_SHOWN: usize = 32;

pub fn explain(plan: &Plan, typed: &Typed<'_>, input: &Input<'_>) {
    let count = |column: usize| typed.places.of(column).len();
    let mut shown: Vec<usize> = (0..plan.columns.len()).filter(|&it| count(it) > 0).collect();
    let (values, columns, strings) = (typed.cells.len(), shown.len(), typed.strings.len());
    input.remark(format_args!(
        "{values} values in {columns} columns, with {strings} distinct strings"
    ));
    shown.sort_by_key(|&column| std::cmp::Reverse(count(column)));
    shown.truncate(MAX_SHOWN);
    shown.sort_unstable();
    for &column in &shown {
        let recipe = &plan.recipes[usize::from(plan.columns[column])];
        let (name, kind) = (&typed.names[column], kind(typed, column));
        let steps = Wording { names: &typed.names }.recipe(recipe).join("; ");
        input.remark(format_args!("{name}: {} {kind}; {steps}", count(column)));
    }
    if columns > shown.len() {
        input.remark(format_args!("and {} shorter columns", columns - shown.len()));
    }
}

/// What most of a column's values are.
fn kind(typed: &Typed<'_>, column: usize) -> &'static str {
    let places = typed.places.of(column);
    let spread = places.iter().step_by(places.len().div_ceil(64));
    let mut forms: Vec<_> = spread.map(|&place| typed.value(place).form).collect();
    forms.sort_unstable();
    match forms[forms.len() / 2] {
        ..NULL => "strings",
        NULL => "nulls",
        FLOAT => "floats",
        FIRST_FRACTION..FIRST_PADDED => "decimals",
        form @ FIRST_SPELLED.. => typed.spellings[usize::from(form - FIRST_SPELLED)].kind(),
        _ => "integers",
    }
}

struct Wording<'a> {
    names: &'a [String],
}

impl Wording<'_> {
    fn cue(&self, Cue { source, view }: Cue) -> String {
        let name = match source {
            Source::Own => "its last",
            Source::Any => "the value before",
            Source::Column(column) => &self.names[usize::from(column)],
        };
        match view {
            View::Latest => name.into(),
            View::Second => format!("{name} but one"),
            View::Third => format!("{name} but two"),
            View::Step => format!("the change in {name}"),
            View::Size => format!("the size of {name}"),
        }
    }

    fn cues(&self, cues: &[Cue], joint: &str) -> String {
        cues.iter().map(|&cue| self.cue(cue)).collect::<Vec<_>>().join(joint)
    }

    fn guess(&self, guess: &Guess) -> String {
        match guess {
            Guess::Base => "the base".into(),
            Guess::Copy(cue) => self.cue(*cue),
            Guess::Recall(context) => format!("by {}", self.cues(context, " and ")),
        }
    }

    fn base(&self, base: &Base) -> Option<String> {
        match base {
            Base::Zero => None,
            Base::LastNew => Some("its last new number".into()),
            Base::FirstGuess => Some("the first guess".into()),
            Base::Sum { added, taken } if taken.is_empty() => Some(self.cues(added, " + ")),
            Base::Sum { added, taken } => {
                Some(format!("{} - {}", self.cues(added, " + "), self.cues(taken, " - ")))
            }
        }
    }

    fn recipe(&self, recipe: &Recipe) -> Vec<String> {
        let mut steps = Vec::new();
        let mut list = |title: &str, mut items: Vec<String>| {
            items.dedup();
            if !items.is_empty() {
                steps.push(format!("{title} {}", items.join(", ")));
            }
        };
        list("guessed:", recipe.guesses.iter().map(|guess| self.guess(guess)).collect());
        list("base:", self.base(&recipe.base).into_iter().collect());
        let contexts = recipe.number_contexts.iter().chain(&recipe.flag_contexts);
        let contexts = contexts.filter(|context| !context.is_empty());
        list("contexts:", contexts.map(|context| self.cues(context, " and ")).collect());
        let traits = [
            (recipe.lists_numbers, "a dictionary"),
            (recipe.window > 0, "recent values first"),
            (recipe.lettering.shares_prefix, "shared prefixes"),
            (!recipe.lettering.alphabet.is_empty(), "random ids"),
        ];
        steps.extend(traits.iter().filter(|(has, _)| *has).map(|&(_, name)| name.into()));
        if steps.is_empty() {
            steps.push("by frequency".into());
        }
        steps
    }
}

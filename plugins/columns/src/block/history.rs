//! The latest values of every column, which are the cues of a lane.

use crate::model::Cues;
use crate::recipe::{Column, Cue, Past, Source};
use crate::value::Value;

pub struct History {
    /// That of all columns together, then that of each.
    pasts: Vec<Past>,
    /// The index of the column that is being coded.
    own: usize,
}

impl History {
    pub fn new(columns: usize) -> Self {
        Self { pasts: vec![[Value::NULL; _]; 1 + columns], own: 0 }
    }

    #[inline(always)]
    pub fn turn_to(&mut self, column: Column) {
        self.own = 1 + usize::from(column);
    }

    /// Adds the value that has been coded.
    #[inline(always)]
    pub fn push(&mut self, value: Value) {
        for index in [0, self.own] {
            let past = &mut self.pasts[index];
            let [latest, second, _] = *past;
            *past = [value, latest, second];
        }
    }
}

impl Cues for History {
    #[inline(always)]
    fn get(&self, cue: Cue) -> Value {
        let index = match cue.source {
            Source::Own => self.own,
            Source::Any => 0,
            Source::Column(column) => 1 + usize::from(column),
        };
        cue.view.of(&self.pasts[index])
    }
}

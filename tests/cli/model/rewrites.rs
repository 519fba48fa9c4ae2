//! The steps that write the archive anew.

use super::{Generation, World, state};
use crate::support::calls::{self, Verdict};
use crate::support::data;

impl World {
    fn is_whole(&self) -> bool {
        self.sandbox.arc(&format!("list a.arc {}", self.key)).code == Some(0)
    }

    pub(super) fn prune(&mut self) {
        let (count, mut fatal_call) = (self.rng.usize(1..4), self.rng.usize(..60));
        let line = format!("prune --keep-last {count} a.arc {}", self.key);
        self.history.push(format!("{line}, killed at {fatal_call}"));
        let (before, is_whole) = (self.sandbox.read("a.arc"), self.is_whole());
        let run = calls::judged(&mut self.sandbox.arc_command(&line), |call| {
            fatal_call = fatal_call.wrapping_sub(call.may_change_the_disk().into());
            if fatal_call == 0 { Verdict::Kill } else { Verdict::Allow }
        });
        assert!(run.code.is_none_or(|code| code == if is_whole { 0 } else { 2 }), "{}", run.stderr);
        if run.code != Some(0) && self.sandbox.read("a.arc") == before {
            return;
        }

        let complete = self.generations.iter().rev().filter(|it| !it.is_partial);
        let kept: Vec<u32> = complete.map(|it| it.number).take(count).collect();
        let latest = kept.first().copied().unwrap_or(0);
        self.generations.retain(|it| kept.contains(&it.number) || it.number > latest);
        let found = state::open(&self.sandbox, self.key, None).info().generations;
        assert!(found.iter().map(|it| it.number).eq(self.generations.iter().map(|it| it.number)));
        let mut end = arc_format::Header::LEN as u64;
        for (generation, found) in self.generations.iter_mut().zip(found) {
            end += found.size;
            generation.end = end;
        }
        self.unfinished = None;
    }

    pub(super) fn merge(&mut self) {
        self.history.push("merge".into());
        let is_whole = self.is_whole();
        let run = self.sandbox.arc(&format!("merge -f a.arc a.arc a.arc {}", self.key));
        run.exits(if is_whole { 0 } else { 2 });
        if is_whole {
            let state = self.generations.pop().unwrap().state;
            self.generations = vec![Generation::whole(1, state, self.sandbox.len("a.arc"))];
            self.unfinished = None;
        }
    }

    pub(super) fn slip(&mut self) {
        if !self.has_parity || !self.is_whole() {
            return;
        }
        let sound = self.sandbox.read("a.arc");
        let (at, mut slipped) = (self.rng.usize(..sound.len() - 9), sound.clone());
        self.history.push(format!("slip at {at} of {}", sound.len()));
        slipped.splice(at..at + self.rng.usize(..9), data::noise(1, self.rng.usize(..9)));
        self.sandbox.write("slipped.arc", slipped);
        self.sandbox.arc("repair slipped.arc -f -o a.arc").ok();
        assert!(self.sandbox.read("a.arc") == sound);
    }
}

//! Random histories of a tree and its archive, held against a model of what each generation is.
//!
//! A new verb joins by a variant of [`Step`].

#![cfg(target_os = "linux")]

mod edits;
mod rewrites;
mod state;

use std::fs;

use fastrand::Rng;

use self::state::State;
use crate::second_reader;
use crate::support::calls::{self, Verdict};
use crate::support::{Sandbox, tree};

const STEPS: usize = 50;

#[derive(Clone, Copy, Debug)]
enum Step {
    Edit,
    Add,
    /// An add that is killed at one of its writes or syncs.
    Kill,
    /// The end of the archive is lost.
    Cut,
    /// A prune, which may be killed.
    Prune,
    /// The archive is merged with a copy of itself, and so starts afresh.
    Merge,
    /// Some bytes are lost or inserted, and the archive is repaired.
    Slip,
}

/// One generation, as the model has it.
#[derive(Clone)]
struct Generation {
    number: u32,
    is_partial: bool,
    state: State,
    /// What its add set out to make it. That is `state` unless the generation is partial.
    intended: State,
    /// The length of the archive at its end.
    end: u64,
}

impl Generation {
    fn whole(number: u32, state: State, end: u64) -> Self {
        Self { number, is_partial: false, intended: state.clone(), state, end }
    }
}

struct World {
    sandbox: Sandbox,
    rng: Rng,
    /// What opens the archive, on the command line.
    key: &'static str,
    asks_second_reader: bool,
    has_parity: bool,
    generations: Vec<Generation>,
    /// What the add set out to make whose records follow those, if there are any.
    unfinished: Option<State>,
    history: Vec<String>,
}

impl World {
    fn new(seed: u64, asks_second_reader: bool) -> Self {
        let (sandbox, mut rng) = (Sandbox::new(), Rng::with_seed(seed));
        fs::create_dir(sandbox.path("in")).unwrap();
        let history = (0..12).map(|_| edits::apply(&sandbox, &mut rng)).collect();
        let is_encrypted = !asks_second_reader && seed.is_multiple_of(2);
        let mut line = "create -l 0 a.arc in".to_owned();
        if is_encrypted {
            line += &format!(" --recipient {}", sandbox.new_key());
        }
        let has_parity = seed.is_multiple_of(3);
        if has_parity {
            line += " --recovery 20%";
        }
        sandbox.arc(&line).ok();
        let state = State::default().after_add(&sandbox, "in");
        let first = Generation::whole(1, state, sandbox.len("a.arc"));
        let key = if is_encrypted { "--identity key" } else { "" };
        Self {
            sandbox,
            rng,
            key,
            asks_second_reader,
            has_parity,
            generations: vec![first],
            unfinished: None,
            history,
        }
    }

    fn take(&mut self, step: Step) {
        match step {
            Step::Edit => return self.history.push(edits::apply(&self.sandbox, &mut self.rng)),
            Step::Add => self.add(None),
            Step::Kill => {
                let call = self.rng.usize(..6);
                self.add(Some(call));
            }
            Step::Cut => self.cut(),
            Step::Prune => self.prune(),
            Step::Merge => self.merge(),
            Step::Slip => self.slip(),
        }
        self.check();
    }

    fn add(&mut self, mut fatal_call: Option<usize>) {
        let latest = &self.generations.last().unwrap().state;
        let path = edits::input(&self.sandbox, latest, &mut self.rng);
        let solid = if self.rng.bool() { "--no-solid" } else { "" };
        let line = format!("add -l 0 {solid} a.arc {path} {}", self.key);
        self.history.push(format!("{line}, killed at {fatal_call:?}"));
        let before = self.sandbox.read("a.arc");
        let run = calls::judged(&mut self.sandbox.arc_command(&line), |call| {
            let writes =
                [libc::SYS_pwrite64, libc::SYS_fsync, libc::SYS_ftruncate].contains(&call.number);
            match &mut fatal_call {
                Some(0) if writes => return Verdict::Kill,
                Some(left) if writes => *left -= 1,
                _ => {}
            }
            Verdict::Allow
        });
        assert!(
            run.code == Some(0) || (run.code.is_none() && fatal_call.is_some()),
            "{}",
            run.stderr
        );
        if self.sandbox.read("a.arc") != before {
            self.follow_add(&path, run.code.is_some());
        }
    }

    /// An add may finish what an earlier one left, and then its own, or be killed on the way.
    fn follow_add(&mut self, path: &str, is_whole: bool) {
        let (known, mut end) = (self.generations.len(), arc_format::Header::LEN as u64);
        let mut has_own = false;
        for (index, found) in
            state::open(&self.sandbox, self.key, None).info().generations.iter().enumerate()
        {
            end += found.size;
            let latest = self.generations.last().unwrap().state.clone();
            if index < known {
                self.generations[index].end = end;
            } else if found.partial {
                let state = State::read(&self.sandbox, self.key, found.number);
                let intended = self.unfinished.take().expect("nothing was left to finish");
                state.assert_between(&latest, &intended);
                self.generations.push(Generation {
                    number: found.number,
                    is_partial: true,
                    state,
                    intended,
                    end,
                });
            } else if found.committed {
                let state = latest.after_add(&self.sandbox, path);
                self.generations.push(Generation::whole(found.number, state, end));
                has_own = true;
            }
        }
        assert!(has_own || !is_whole);
        if has_own {
            self.unfinished = None;
        } else if self.generations.len() > known || self.unfinished.is_none() {
            self.unfinished =
                Some(self.generations.last().unwrap().state.after_add(&self.sandbox, path));
        } else {
            // The records may be those of this add, or still those of the one before.
            let own = self.generations.last().unwrap().state.after_add(&self.sandbox, path);
            self.unfinished = self.unfinished.take().map(|earlier| earlier.or(own));
        }
    }

    fn cut(&mut self) {
        let floor = self.generations[self.generations.len().saturating_sub(3)].end;
        let archive = self.sandbox.read("a.arc");
        let len = self.rng.u64(floor.min(archive.len() as u64)..=archive.len() as u64);
        self.history.push(format!("cut to {len} of {}", archive.len()));
        self.sandbox.write("a.arc", &archive[..len as usize]);
        let found = state::open(&self.sandbox, self.key, None).info().generations;
        let committed = found.iter().filter(|it| it.committed).count();
        assert!(committed >= self.generations.iter().filter(|it| it.end <= len).count());
        if let Some(lost) = self.generations.drain(committed..).next() {
            self.unfinished = Some(lost.intended);
        }
    }

    fn check(&self) {
        for generation in &self.generations {
            let number = generation.number;
            assert_eq!(
                State::read(&self.sandbox, self.key, number),
                generation.state,
                "generation {number}"
            );
        }
        if let [.., before, after] = &self.generations[..] {
            let line = format!(
                "diff --json a.arc --from {} --to {} {}",
                before.number, after.number, self.key
            );
            before.state.assert_differs(&after.state, &self.sandbox.arc(&line).json());
        }
        let test = self.sandbox.arc(&format!("test a.arc {}", self.key));
        let is_cut = test.code == Some(1) && test.stderr.contains("cut off");
        assert!(
            test.code == Some(0) || (is_cut && test.stderr.matches("error").count() == 1),
            "{}",
            test.stderr
        );
        if self.asks_second_reader {
            let listed = self.sandbox.arc("list --json a.arc");
            let second = second_reader::reader(&self.sandbox, "list a.arc");
            assert_eq!(second.exits(test.code.unwrap()).json(), listed.json());
        }
    }

    /// In the end, the whole tree comes back, with its hard links.
    fn finish(&self) {
        self.sandbox.arc(&format!("add -l 0 a.arc in {}", self.key)).ok();
        self.sandbox.arc(&format!("extract a.arc -C out {}", self.key)).ok();
        let [original, restored] = ["in", "out/in"].map(|it| self.sandbox.path(it));
        tree::assert_same(&original, &restored);
        assert_eq!(tree::hard_links(&original), tree::hard_links(&restored));
    }
}

impl Drop for World {
    fn drop(&mut self) {
        if std::thread::panicking() {
            eprintln!("after:\n{}", self.history.join("\n"));
        }
    }
}

fn live(seed: u64, asks_second_reader: bool) {
    use Step::{Add, Cut, Edit, Kill, Merge, Prune, Slip};
    let mut world = World::new(seed, asks_second_reader);
    world.history.insert(0, format!("seed {seed}"));
    for _ in 0..STEPS {
        let rare = world.rng.choice([Prune, Prune, Prune, Merge, Slip]).unwrap();
        let step = world
            .rng
            .choice([Edit, Edit, Edit, Edit, Edit, Add, Add, Add, Kill, Cut, rare])
            .unwrap();
        world.take(step);
    }
    world.finish();
}

/// `ARC_MODEL_SEEDS=500` searches further.
#[test]
fn every_generation_is_what_the_model_says() {
    let seeds = std::env::var("ARC_MODEL_SEEDS").map_or(8, |count| count.parse().unwrap());
    (0..seeds).for_each(|seed| live(seed, false));
}

#[test]
#[ignore = "needs python3"]
fn the_second_reader_accepts_the_archive_after_every_step() {
    (1000..1004).for_each(|seed| live(seed, true));
}

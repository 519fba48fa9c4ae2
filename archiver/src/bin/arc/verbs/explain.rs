//! `arc explain`.

use std::io::{self, Write};

use arc_archiver::{BlockTrial, Candidate, Stretch, Verdict, escape};
use clap::Args;
use serde_json::json;

use super::input::InputArgs;
use super::writing::LevelArgs;
use crate::failure::{Outcome, Status};
use crate::session::Session;
use crate::{json, units};

/// Lines for the stretches of a block, and for the remarks of a candidate. `--json` has more.
const MAX_STRETCHES: usize = 12;
const MAX_REMARKS: usize = 40;

#[derive(Args)]
pub struct ExplainArgs {
    #[command(flatten)]
    input: InputArgs,
    #[command(flatten)]
    level: LevelArgs,
    /// Print one JSON object for each block
    #[arg(long)]
    json: bool,
}

pub fn run(session: &Session, args: &ExplainArgs) -> Outcome {
    let mut options = args.level.options();
    let paths = args.input.resolve(&mut options)?;
    let report = session.archiver.explain(&paths, &options, |trial| {
        session.console.clear_progress();
        let mut out = io::stdout().lock();
        if args.json { json::line(&mut out, &object(&trial)) } else { describe(&mut out, &trial) }
    })?;
    Ok(Status::of(&report.problems))
}

fn size(candidate: &Candidate) -> Option<u64> {
    match candidate.verdict {
        Verdict::Size(size) | Verdict::Estimate(size) => Some(size),
        _ => None,
    }
}

fn describe(out: &mut impl Write, trial: &BlockTrial) -> io::Result<()> {
    let others = match trial.files {
        ..=1 => String::new(),
        files => format!(" and {}", units::count(files - 1, "more file", "more files")),
    };
    writeln!(out, "{}{others}, {}", escape(&trial.first_path), units::size(trial.len))?;
    describe_stretches(out, trial)?;
    let width = trial.candidates.iter().map(|it| it.pipeline.len()).max().unwrap_or(0);
    for candidate in &trial.candidates {
        let result = match candidate.verdict {
            Verdict::Size(size) => {
                format!("{size:>11} bytes {:>7}", units::percent(size, trial.len))
            }
            Verdict::Estimate(size) => {
                format!("{size:>11} bytes {:>7}  from samples", units::percent(size, trial.len))
            }
            Verdict::Out(why) => format!("{:>11} {why}", "-"),
            _ => String::new(),
        };
        writeln!(out, "  {:width$} {result}", candidate.pipeline)?;
        if let Some(stages) = &candidate.stages {
            writeln!(out, "      as {stages}")?;
        }
        for remark in candidate.remarks.iter().take(MAX_REMARKS) {
            writeln!(out, "      {}", escape(remark.as_bytes()))?;
        }
        if candidate.remarks.len() > MAX_REMARKS {
            writeln!(out, "      and more")?;
        }
    }
    writeln!(out, "  {}\n", reason(trial))
}

fn describe_stretches(out: &mut impl Write, trial: &BlockTrial) -> io::Result<()> {
    let place =
        |it: &Stretch| format!("{} at {} in {}", units::size(it.len), it.offset, escape(&it.path));
    for stretch in trial.stretches.iter().filter(|it| it.declined.is_none()).take(MAX_STRETCHES) {
        writeln!(out, "  holds {}", place(stretch))?;
    }
    let more = trial.stretch_count.saturating_sub(MAX_STRETCHES as u64);
    if more > 0 {
        writeln!(out, "  and {}", units::count(more, "more stretch", "more stretches"))?;
    }
    let declined = trial.stretches.iter().filter_map(|it| Some((it, it.declined.as_ref()?)));
    for (stretch, (codec, why)) in declined.take(MAX_STRETCHES) {
        writeln!(out, "  {codec} declined {}: {}", place(stretch), escape(why.as_bytes()))?;
    }
    Ok(())
}

fn reason(trial: &BlockTrial) -> String {
    let Some(winner) = trial.candidates.first() else { return String::new() };
    let smallest = trial
        .candidates
        .iter()
        .filter_map(|it| Some((size(it)?, it)))
        .min_by_key(|&(size, _)| size);
    match (size(winner), smallest) {
        (Some(own), Some((least, rival))) if least < own => format!(
            "{} wins: {} is {} smaller, but {:.1} times as slow, and each doubling of the time must gain {}%",
            winner.pipeline,
            rival.pipeline,
            units::percent(own - least, own),
            rival.time as f64 / winner.time.max(1) as f64,
            trial.margin,
        ),
        _ => format!("{} wins: nothing is smaller", winner.pipeline),
    }
}

fn object(trial: &BlockTrial) -> serde_json::Value {
    let candidates = trial.candidates.iter().map(|it| {
        let out = if let Verdict::Out(why) = it.verdict { Some(why) } else { None };
        json!({
            "codec": it.pipeline,
            "size": size(it),
            "estimated": matches!(it.verdict, Verdict::Estimate(_)),
            "time": it.time,
            "out": out,
            "stages": it.stages,
            "remarks": it.remarks,
        })
    });
    let stretches = trial.stretches.iter().map(|it| {
        let (codec, why) = it.declined.clone().unzip();
        let mut object =
            json!({"offset": it.offset, "size": it.len, "declined_by": codec, "why": why});
        json::set_name(&mut object, "path", &it.path);
        object
    });
    let mut object = json!({
        "files": trial.files,
        "size": trial.len,
        "winner": trial.candidates.first().map(|it| &it.pipeline),
        "reason": reason(trial),
        "stretches": stretches.collect::<Vec<_>>(),
        "stretch_count": trial.stretch_count,
        "candidates": candidates.collect::<Vec<_>>(),
    });
    json::set_name(&mut object, "path", &trial.first_path);
    object
}

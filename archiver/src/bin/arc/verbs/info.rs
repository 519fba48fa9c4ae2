//! `arc info`.

use std::io::{self, Write};

use arc_archiver::{Archive, EntryKind, GenerationInfo, Info, PipelineUsage, escape};
use clap::Args;
use serde_json::json;

use crate::failure::Outcome;
use crate::session::{ArchiveArgs, Session};
use crate::{json, units};

#[derive(Args)]
pub struct InfoArgs {
    #[command(flatten)]
    archive: ArchiveArgs,
    /// Print one JSON object
    #[arg(long)]
    json: bool,
}

/// What the open generation holds.
struct Totals {
    entries: u64,
    files: u64,
    bytes: u64,
}

pub fn run(session: &Session, args: &InfoArgs) -> Outcome {
    let archive = session.open_with_history(&args.archive)?;
    let (info, totals) = (archive.info(), Totals::of(&archive));
    let mut out = io::stdout().lock();
    if args.json {
        json::line(&mut out, &object(&info, &totals))?
    } else {
        describe(&mut out, &info, &totals)?
    }
    Ok(session.report_damage(&archive))
}

impl Totals {
    fn of(archive: &Archive) -> Self {
        Self {
            entries: archive.entries().len() as u64,
            files: archive.entries().filter(|entry| entry.kind() == EntryKind::File).count() as u64,
            bytes: archive.entries().fold(0, |bytes, entry| entry.size().saturating_add(bytes)),
        }
    }
}

fn describe(out: &mut impl Write, info: &Info, totals: &Totals) -> io::Result<()> {
    let in_blocks: u64 = info.pipelines.iter().map(|usage| usage.data + usage.params).sum();
    let exact = |bytes| format!("{} ({bytes} bytes)", units::size(bytes));
    let mut facts = vec![
        (
            "entries",
            format!("{} ({})", totals.entries, units::count(totals.files, "file", "files")),
        ),
        ("content", exact(totals.bytes)),
        (
            "archive",
            format!(
                "{}, {} of the content",
                exact(info.size),
                units::percent(info.size, totals.bytes)
            ),
        ),
        (
            "outside blocks",
            format!(
                "{} of names, framing and parity",
                units::size(info.size.saturating_sub(in_blocks))
            ),
        ),
        ("memory to decode", format!("{} for each thread", units::size(info.decode_memory))),
        ("encrypted", if info.encrypted { "yes" } else { "no" }.into()),
        (
            "recovery",
            if info.recovery > 0.0 { format!("{}%", info.recovery) } else { "none".into() },
        ),
    ];
    let plugins =
        [("carried decoders", &info.carried_decoders), ("plugins needed", &info.plugins_needed)];
    facts.extend(
        plugins
            .into_iter()
            .filter(|(_, names)| !names.is_empty())
            .map(|(label, names)| (label, names.join(", "))),
    );
    for (label, fact) in facts {
        writeln!(out, "{label:17} {fact}")?;
    }

    writeln!(out, "\n{}", generation_table(&info.generations).join("\n"))?;
    if !info.pipelines.is_empty() {
        writeln!(out, "\n{}", pipeline_table(&info.pipelines, true).join("\n"))?;
    }
    Ok(())
}

/// A heading, and a line for each generation.
pub fn generation_table(generations: &[GenerationInfo]) -> Vec<String> {
    let heading = "  generation  changed  removed      size  newest change (UTC)  added (UTC)";
    let line = |it: &GenerationInfo| {
        let [newest, time] = [it.newest, it.time].map(|time| time.map_or("-".into(), units::date));
        let remark = match (it.committed, it.partial) {
            (false, _) => "(not committed)",
            (true, true) => "(partial)",
            (true, false) => &escape(it.comment.as_bytes()),
        };
        let (GenerationInfo { number, changed, removed, .. }, size) = (it, units::size(it.size));
        let line = format!(
            "  {number:10} {changed:8} {removed:8} {size:>9}  {newest:19}  {time:19}  {remark}"
        );
        line.trim_end().to_owned()
    };
    std::iter::once(heading.into()).chain(generations.iter().map(line)).collect()
}

/// A line for each pipeline. The `detailed` form has a heading, and parameters apart from data.
pub fn pipeline_table(pipelines: &[PipelineUsage], detailed: bool) -> Vec<String> {
    let heading = format!(
        "  {:>9} {:>9} {:>10} {:>6} {:>6}  pipeline",
        "original", "data", "parameters", "ratio", "blocks"
    );
    let line = |usage: &PipelineUsage| {
        let PipelineUsage { pipeline, blocks, original, params, data, .. } = usage;
        let (from, ratio) = (units::size(*original), units::percent(data + params, *original));
        if detailed {
            format!(
                "  {from:>9} {:>9} {:>10} {ratio:>6} {blocks:6}  {pipeline}",
                units::size(*data),
                units::size(*params)
            )
        } else {
            format!("  {from:>8} -> {:>8} {ratio:>6}  {pipeline}", units::size(data + params))
        }
    };
    detailed.then_some(heading).into_iter().chain(pipelines.iter().map(line)).collect()
}

fn object(info: &Info, totals: &Totals) -> serde_json::Value {
    let generations = info.generations.iter().map(|it| {
        json!({"number": it.number, "changed": it.changed, "removed": it.removed, "size": it.size, "committed": it.committed, "partial": it.partial,
            "time": it.time, "comment": it.comment})
    });
    let pipelines = info.pipelines.iter().map(|it| {
        json!({"codec": it.pipeline, "blocks": it.blocks, "original": it.original, "params": it.params, "data": it.data})
    });
    json!({
        "size": info.size,
        "entries": totals.entries,
        "files": totals.files,
        "content": totals.bytes,
        "generation": info.generation,
        "generations": generations.collect::<Vec<_>>(),
        "pipelines": pipelines.collect::<Vec<_>>(),
        "encrypted": info.encrypted,
        "recovery": info.recovery,
        "decode_memory": info.decode_memory,
        "carried_decoders": info.carried_decoders,
        "plugins_needed": info.plugins_needed,
    })
}

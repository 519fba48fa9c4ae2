//! Sharing the allowed memory between the packer and the encoders.

use crate::pack::{Packing, Seen};
use crate::parallel::Limits;
use crate::recovery::Protector;
use crate::scan::Source;
use crate::{Archiver, Result, memory};

/// Gives the limits for the encoders, or refuses if not even one fits beside `held` bytes.
pub fn limits(
    archiver: &Archiver,
    packing: &Packing<'_>,
    sources: &[Source],
    held: u64,
    recovery: u16,
) -> Result<Limits> {
    /// Covers a few chunks, for the packer's buffer, and a small table.
    const READING: u64 = 6 << 20;
    let total =
        sources.iter().fold(0, |total: u64, source| total.saturating_add(source.unknown_len()));
    let largest = sources.iter().map(Source::unknown_len).max().unwrap_or(0);
    let level_len = packing.policy.level.block_len as u64;
    let block = level_len.min(total);

    let entries: u64 = sources.iter().map(|source| memory::of_entry(&source.entry)).sum();
    // The open bins, and a specialist's file that is read in one piece.
    let has_specialists = packing.policy.candidates.iter().any(|it| it.block_len.is_some());
    let packer =
        (2 * level_len).min(total) + if has_specialists { largest.min(level_len) } else { 0 };
    let parity = Protector::memory(recovery, total.saturating_add(entries), level_len);
    let fixed = memory::BASE + READING + held + parity + entries + packer + Seen::max_memory(total);

    let table = sources.iter().take(1 << 16).map(|source| source.entry.path.len() + 16).sum();
    let job = packing
        .policy
        .general_memory(block as usize)
        .max(packing.policy.memory(&packing.policy.tables, table));
    if let Some(allowed) = archiver.memory {
        memory::check(fixed.saturating_add(job), allowed)?;
    }
    let memory = archiver.shared_memory().saturating_sub(fixed).max(job);
    Ok(Limits {
        threads: archiver.threads,
        memory,
        backlog: level_len * archiver.threads.div_ceil(2) as u64,
    })
}

//! An archive in figures.

use std::collections::BTreeSet;

use super::archive::Archive;
use super::figures::{Info, PipelineUsage};

impl Archive {
    /// Sums the archive up, without decoding any file.
    pub fn info(&self) -> Info {
        let (records, catalog) = (&self.blocks.records, &self.blocks.catalog);
        let blocks = catalog.blocks.values().map(|(_, block)| block);
        let blocks = blocks.filter(|block| !block.pipeline.is_empty());
        let pipelines = PipelineUsage::of(blocks.clone());
        let carried: BTreeSet<String> =
            self.blocks.carried_names().map(|(name, _)| name.clone()).collect();
        let codecs = pipelines.iter().flat_map(|usage| usage.pipeline.split(['+', '(', ')', ',']));
        let needed: BTreeSet<&str> =
            codecs.filter(|name| name.contains('.') && !carried.contains(*name)).collect();
        let recovery = catalog.last_committed().map_or(0, |(_, it)| it.commit.recovery);
        Info {
            size: records.file.len,
            generation: self.blocks.generation,
            generations: self.history.clone(),
            encrypted: records.key.is_some(),
            recovery: f64::from(recovery) / 100.0,
            decode_memory: blocks.map(|block| block.decode_memory).max().unwrap_or(0),
            plugins_needed: needed.into_iter().map(Into::into).collect(),
            carried_decoders: carried.into_iter().collect(),
            pipelines,
        }
    }
}

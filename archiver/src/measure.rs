//! Running pipelines on some data and back, for people who compare codecs.

use std::time::{Duration, Instant};

use crate::codecs::decode::Decoders;
use crate::codecs::{Pipeline, Registry, levels};
use crate::parallel::{self, Limits};
use crate::{Archiver, Result, memory};

/// What a pipeline made of some data.
#[derive(Clone, Debug)]
#[non_exhaustive]
pub struct Measurement {
    /// Bytes of transmitted parameters.
    pub params: u64,
    /// Bytes of coded data.
    pub data: u64,
    /// How long encoding took.
    pub encode_time: Duration,
    /// How long decoding took.
    pub decode_time: Duration,
}

impl Registry {
    #[doc(hidden)]
    /// Every lossless coder with its default options, and the chains and models that those leave out.
    pub fn pipelines(&self) -> Vec<String> {
        let coders = self
            .codecs
            .iter()
            .map(|codec| &codec.descriptor)
            .filter(|it| !(it.transform || it.lossy || it.decode_only));
        coders
            .map(|it| it.name.as_str())
            .chain(levels::EXHAUSTIVE.iter().copied())
            .map(Into::into)
            .collect()
    }

    /// Runs the pipeline `spec`, such as `bwt+mtf+rle+huffman`, on `data` and back. It gives
    /// nothing if a codec declines the data.
    pub fn measure(&self, spec: &str, data: &[u8]) -> Result<Option<Measurement>> {
        measure(&Pipeline::parse(spec, self)?, data, self)
    }
}

impl Archiver {
    /// [`Registry::measure`] for several pipelines, within the archiver's threads and memory.
    pub fn measure(
        &self,
        specs: &[impl AsRef<str>],
        data: &[u8],
    ) -> Result<Vec<Option<Measurement>>> {
        let pipelines = specs
            .iter()
            .map(|spec| Pipeline::parse(spec.as_ref(), &self.registry))
            .collect::<Result<Vec<_>>>()?;
        let needed = |pipeline: &Pipeline| pipeline.memory(data.len(), true);
        memory::check(
            memory::BASE + pipelines.iter().map(needed).max().unwrap_or(0),
            self.max_memory(),
        )?;
        let (reporter, mut measurements) = (self.reporter(), Vec::new());
        reporter.expect((pipelines.len() * data.len()) as u64);
        parallel::pipeline(
            Limits {
                threads: self.threads,
                memory: self.shared_memory().saturating_sub(memory::BASE),
                backlog: 0,
            },
            |submit| pipelines.iter().try_for_each(|pipeline| submit(pipeline, needed(pipeline))),
            |pipeline| (measure(pipeline, data, &self.registry), 0),
            |measurement| {
                reporter.advance(data.len() as u64);
                measurement.map(|measurement| measurements.push(measurement))
            },
        )?;
        Ok(measurements)
    }
}

fn measure(pipeline: &Pipeline, data: &[u8], registry: &Registry) -> Result<Option<Measurement>> {
    let start = Instant::now();
    let Some(stage) = pipeline.encode(data)? else { return Ok(None) };
    let encode_time = start.elapsed();
    let decoded = Decoders::installed(registry).decode_stage(&stage)?;
    let decode_time = start.elapsed() - encode_time;
    if decoded != data && !pipeline.first().descriptor.lossy {
        return Err(pipeline.steps[0].fault("it decodes to other bytes"));
    }
    Ok(Some(Measurement {
        params: stage.params_len(),
        data: stage.data_len(),
        encode_time,
        decode_time,
    }))
}

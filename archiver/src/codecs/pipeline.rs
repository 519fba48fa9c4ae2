//! A chain of codecs with their options, as `--codec` spells it.

use std::ops::Range;
use std::sync::Arc;

use arc_format::{Body, Stage, limits};
use arc_plugin_api::{self as api, Cost, Encoded, Input, Options};

use super::{Registered, Registry};
use crate::error::Doing;
use crate::{Error, ErrorKind, Result};

/// One codec with its options.
#[derive(Clone)]
pub struct Step {
    pub codec: Arc<Registered>,
    pub options: Options,
}

/// One or more steps, first to last.
#[derive(Clone)]
pub struct Pipeline {
    pub spec: String,
    pub steps: Vec<Step>,
}

impl Step {
    fn parse(text: &str, registry: &Registry) -> Result<Self> {
        let (name, options) = text.split_once(':').unwrap_or((text, ""));
        let codec = registry.encoder(name)?.clone();
        let options: Options = options.parse().map_err(Error::invalid)?;
        let known: Vec<&str> =
            codec.descriptor.options.iter().map(|option| option.key.as_str()).collect();
        if let Some((key, _)) = options.iter().find(|(key, _)| !known.contains(key)) {
            let hint = if known.is_empty() { "none".into() } else { known.join(", ") };
            return Err(Error::invalid(format_args!("{name} has no option {key:?}"))
                .with_hint(format_args!("its options: {hint}")));
        }
        codec.cost(0, &options).map_err(Error::invalid)?;
        Ok(Self { codec, options })
    }

    /// A codec that cannot say what it costs is taken for the dearest.
    pub fn cost(&self, len: usize) -> Cost {
        self.codec.cost(len, &self.options).unwrap_or(Cost::new(u32::MAX, 0, 0))
    }

    /// Bytes that encoding `len` takes, or if that is more, holding the output and decoding it.
    pub fn memory(&self, len: usize, checked: bool) -> u64 {
        let cost = self.cost(len);
        let decoding = if checked { cost.decode_memory } else { 0 };
        cost.encode_memory.max(decoding.saturating_add(2 * len as u64))
    }

    pub fn encode(&self, input: &Input<'_>) -> Result<Option<Encoded>> {
        match self.codec.encode(input, &self.options) {
            Ok(encoded) => Ok(Some(encoded)),
            Err(api::Error::Declined) => Ok(None),
            Err(error) => Err(self.fault(error)),
        }
    }

    /// Blames the codec.
    pub fn fault(&self, cause: impl std::fmt::Display) -> Error {
        Error::new(ErrorKind::Codec, cause)
            .doing(format_args!("the codec {:?} failed", self.codec.name()))
    }

    /// The stage that undoes this step.
    pub fn stage<'a>(&self, decoded_len: usize, params: Vec<u8>, body: Body<'a>) -> Stage<'a> {
        Stage {
            codec: self.codec.name().to_owned().into(),
            version: self.codec.descriptor.version,
            decoded_len: decoded_len as u64,
            params: params.into(),
            body,
        }
    }

    /// The parts of a step's output.
    pub fn parts(encoded: &Encoded) -> Vec<Range<usize>> {
        let edges = [&[0], &encoded.cuts[..], &[encoded.data.len()]].concat();
        edges.windows(2).map(|pair| pair[0]..pair[1]).collect()
    }
}

impl Pipeline {
    /// Leaves room below the format's limit for the stages that a trial appends.
    const MAX_STEPS: usize = limits::PIPELINE_DEPTH as usize / 2;

    pub fn parse(spec: &str, registry: &Registry) -> Result<Self> {
        let parse = || {
            let steps: Vec<Step> =
                spec.split('+').map(|step| Step::parse(step, registry)).collect::<Result<_>>()?;
            if steps.len() > Self::MAX_STEPS {
                return Err(Error::invalid(format_args!(
                    "a pipeline has at most {} stages",
                    Self::MAX_STEPS
                )));
            }
            if steps.len() > 1 && steps.iter().any(|step| step.codec.descriptor.lossy) {
                return Err(Error::invalid("a lossy codec cannot be chained with others"));
            }
            Ok(Self { spec: spec.into(), steps })
        };
        parse().doing(|| format!("cannot use the codec {spec:?}"))
    }

    /// The codec that sees the original data.
    pub fn first(&self) -> &Registered {
        &self.steps[0].codec
    }

    /// Bytes that a block of `len` takes: itself, each step's output, and the larger of encoding
    /// and, if it is `checked`, decoding.
    pub fn memory(&self, len: usize, checked: bool) -> u64 {
        let steps = self.steps.iter().map(|step| step.memory(len, checked));
        steps.max().unwrap_or(0).saturating_add(len as u64 * self.steps.len() as u64)
    }

    /// Runs just these steps, without a trial of what a last transform gives.
    pub fn encode(&self, data: &[u8]) -> Result<Option<Stage<'static>>> {
        encode_chain(&self.steps, data)
    }
}

fn encode_chain(steps: &[Step], data: &[u8]) -> Result<Option<Stage<'static>>> {
    let Some((step, rest)) = steps.split_first() else { return Ok(None) };
    let Some(encoded) = step.encode(&Input::new(data))? else { return Ok(None) };
    let body = if rest.is_empty() {
        Body::Data(encoded.data.into())
    } else {
        let parts =
            Step::parts(&encoded).into_iter().map(|part| encode_chain(rest, &encoded.data[part]));
        let Some(parts) = parts.collect::<Result<_>>()? else { return Ok(None) };
        Body::Parts(parts)
    };
    Ok(Some(step.stage(data.len(), encoded.params, body)))
}

//! The contract of [`Codec`], as checks on single calls.

use super::Subject;
use super::damage::Stream;
use crate::{Codec, Descriptor, Encoded, Error, Input, Options, Remarks, Signature};

/// A value, or the problem that was found.
pub(super) type Verdict<T = ()> = Result<T, String>;

const MAX_NAME_LEN: usize = 64;

/// Plays the part of the host's `--memory`: a damaged stream that declares this much more than a
/// sound one may is refused, not decoded. More would test larger models, and slowly.
const SPARE_MEMORY: u64 = 32 << 20;

pub(super) fn require(holds: bool, problem: impl FnOnce() -> String) -> Verdict {
    if holds { Ok(()) } else { Err(problem()) }
}

fn is_name(text: &str) -> bool {
    let allowed = |byte| matches!(byte, b'a'..=b'z' | b'0'..=b'9' | b'-' | b'_');
    text.len() <= MAX_NAME_LEN
        && text.split('.').all(|word| !word.is_empty() && word.bytes().all(allowed))
}

pub(super) fn description(codec: &dyn Codec, options: &Options) -> Verdict<Descriptor> {
    let descriptor = codec.describe();
    require(descriptor == codec.describe(), || "it changes from call to call".into())?;
    let keys: Vec<&str> = descriptor.options.iter().map(|option| option.key.as_str()).collect();
    for name in keys.iter().chain([&descriptor.name.as_str()]) {
        require(is_name(name), || {
            format!("{name:?} is not 1 to {MAX_NAME_LEN} of a-z, 0-9, '-', '_' and inner dots")
        })?;
    }
    for (index, key) in keys.iter().enumerate() {
        require(!keys[..index].contains(key), || format!("the option {key:?} is listed twice"))?;
    }
    for (key, _) in options.iter() {
        require(keys.contains(&key), || format!("the option {key:?} is not listed"))?;
    }
    let summary = &descriptor.summary;
    require(!summary.is_empty() && !summary.contains(char::is_control), || {
        "the summary is not one line of text".into()
    })?;
    require(descriptor.signatures.iter().all(Signature::is_valid), || {
        format!("a signature has one byte or none, or ends after {}", Signature::MAX_REACH)
    })?;
    if !descriptor.decode_only {
        codec.cost(0, options).map_err(|error| format!("it refuses the options: {error}"))?;
    }
    Ok(descriptor)
}

impl Subject<'_> {
    /// Encodes and decodes a block. Gives `None` if the codec declines it.
    pub(super) fn round_trip(self, input: &Input<'_>) -> Verdict<Option<Encoded>> {
        self.codec.probe(input);
        let encoded = match self.codec.encode(input, self.options) {
            Ok(encoded) => encoded,
            Err(Error::Declined) => return Ok(None),
            Err(error) => return Err(format!("encode must succeed or decline, but said: {error}")),
        };
        within_limits(&encoded, input.room)?;
        self.memory_is_declared(&encoded, input)?;
        self.restores(input.data, &encoded)?;
        Ok(Some(encoded))
    }

    /// Checks that another round trip gives the bytes of the first.
    pub(super) fn repeats(self, block: &[u8], first: &Encoded) -> Verdict {
        // Somebody who reads the remarks must not change the bytes either.
        let again = self.round_trip(&Input::new(block).with_remarks(&Remarks::default()))?;
        require(again.as_ref() == Some(first), || "the same input gave other bytes".into())
    }

    /// Decodes a stream that may be damaged. Any outcome will do, as long as the call returns.
    pub(super) fn survives(self, stream: &Stream) -> Verdict {
        let len = stream.len as u64;
        let usual = self.codec.cost(len, self.options).map_or(0, |cost| cost.decode_memory);
        let needed = self.codec.decode_memory(&stream.params, len);
        if needed.is_ok_and(|needed| needed <= usual.saturating_add(SPARE_MEMORY)) {
            let _ = self.codec.decode(&stream.params, &stream.data, &mut vec![0; stream.len]);
        }
        // The host asks this of lengths that it has not yet agreed to allocate.
        let _ = self.codec.decode_memory(&stream.params, u32::MAX.into());
        Ok(())
    }

    fn memory_is_declared(self, encoded: &Encoded, input: &Input<'_>) -> Verdict {
        let len = input.data.len() as u64;
        let cost = self.codec.cost(input.costed_len() as u64, self.options);
        let promised = cost.map_err(|error| format!("cost failed: {error}"))?.decode_memory;
        let needed = self.codec.decode_memory(&encoded.params, len);
        let needed = needed.map_err(|error| format!("decode_memory failed: {error}"))?;
        require(needed <= promised, || {
            format!("decode_memory is {needed}, but cost promised at most {promised}")
        })
    }

    fn restores(self, block: &[u8], encoded: &Encoded) -> Verdict {
        let mut output = vec![0; block.len()];
        let outcome = self.codec.decode(&encoded.params, &encoded.data, &mut output);
        outcome.map_err(|error| format!("decode refused what encode wrote: {error}"))?;
        match block.iter().zip(&output).position(|(original, decoded)| original != decoded) {
            Some(at) if !self.lossy => Err(format!("it decodes to other bytes, from offset {at}")),
            _ => Ok(()),
        }
    }
}

fn within_limits(Encoded { params, data, cuts }: &Encoded, limit: usize) -> Verdict {
    let size = params.len() + data.len();
    require(size <= limit, || format!("it made {size} bytes, and the limit is {limit}"))?;
    require(cuts.len() <= Encoded::MAX_CUTS, || {
        format!("it made {} cuts, and the limit is {}", cuts.len(), Encoded::MAX_CUTS)
    })?;
    require(cuts.is_sorted() && cuts.last().is_none_or(|&last| last <= data.len()), || {
        "its cuts are not rising offsets within its data".into()
    })
}

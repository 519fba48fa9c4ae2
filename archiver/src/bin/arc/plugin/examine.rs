//! The tests that a child process puts a codec and its portable decoder through.

use std::fmt::Display;
use std::fs::File;
use std::io::Read;
use std::path::{Path, PathBuf};

use arc_archiver::{CodecUnderTest, ErrorKind, Registry};
use arc_plugin_api::conformance::{self, Report};
use arc_plugin_api::{Codec, Error, Input, Options};

use super::event::{Kind, send};
use crate::failure::Failure;
use crate::words::show;

/// How much of a sample is used: a typical block. The kit makes some twenty passes over it.
const MAX_SAMPLE_LEN: u64 = 16 << 20;

/// How much of that the kit gets for a decoder in the sandbox. All of it makes one pass there.
const SANDBOX_KIT_LEN: usize = 64 << 10;

pub struct Sample {
    pub name: String,
    pub data: Vec<u8>,
}

pub fn read_samples(paths: &[PathBuf]) -> Result<Vec<Sample>, Failure> {
    paths.iter().map(|path| read_sample(path)).collect()
}

fn read_sample(path: &Path) -> Result<Sample, Failure> {
    let mut data = Vec::new();
    File::open(path)
        .and_then(|file| file.take(MAX_SAMPLE_LEN).read_to_end(&mut data))
        .map_err(|error| Failure::file("read", path, error))?;
    Ok(Sample { name: show(path), data })
}

/// The value of a `--codec`: an encoder of the plugin, and options that it takes.
pub struct Setting<'a> {
    name: &'a str,
    pub options: Options,
}

impl<'a> Setting<'a> {
    pub fn parse(
        spec: &'a str,
        subjects: &[CodecUnderTest],
        registry: &Registry,
    ) -> Result<Self, Failure> {
        let refuse = |cause: &dyn Display| Failure::new(format!("cannot check {spec:?}"), cause);
        let (name, options) = spec.split_once(':').unwrap_or((spec, ""));
        if !subjects.iter().any(|subject| is_encoder(subject, name)) {
            return Err(refuse(&"the plugin has no encoder of that name"));
        }
        // A mistake in the options is the user's, and must not pass for a fault of the plugin.
        match registry.measure(spec, &[]) {
            Err(error) if error.kind() != ErrorKind::Codec => Err(error.into()),
            _ => Ok(Self { name, options: options.parse().map_err(|error| refuse(&error))? }),
        }
    }

    pub fn is_for(&self, subject: &CodecUnderTest) -> bool {
        is_encoder(subject, self.name)
    }
}

fn is_encoder(subject: &CodecUnderTest, name: &str) -> bool {
    let descriptor = subject.codec.describe();
    descriptor.name == name && !descriptor.decode_only
}

/// Runs the kit on a codec, reports, and tells whether it conforms.
pub fn conforms(codec: &dyn Codec, options: &Options, samples: &[Sample]) -> bool {
    let samples: Vec<&[u8]> = samples.iter().map(|sample| &sample.data[..]).collect();
    let report = conformance::check(codec, options, &samples, &mut |step| send(Kind::Step, step));
    conclude(codec, &report)
}

/// The same for `ported`, which is `codec` with its portable decoder.
pub fn portable_conforms(
    codec: &dyn Codec,
    ported: &dyn Codec,
    options: &Options,
    samples: &[Sample],
) -> bool {
    let starts: Vec<&[u8]> = samples
        .iter()
        .map(|Sample { data, .. }| &data[..data.len().min(SANDBOX_KIT_LEN)])
        .collect();
    let mut report =
        conformance::check(ported, options, &starts, &mut |step| send(Kind::SlowStep, step));
    // What fails in the sandbox alone tends to fail on every block.
    report.findings.dedup_by(|later, earlier| later.problem == earlier.problem);
    if report.findings.is_empty() && !codec.describe().decode_only {
        for Sample { name, data } in samples {
            let step = format!("round trip of all of {name}");
            send(Kind::SlowStep, &step);
            match decoders_agree(codec, ported, options, data) {
                Ok(()) => report.round_trips += 1,
                Err(Error::Declined) => {}
                Err(error) => {
                    send(Kind::Finding, &format!("{step}: {error}"));
                    return false;
                }
            }
        }
    }
    conclude(ported, &report)
}

/// A lossy codec does not give the original back, so its own decoder is the measure.
fn decoders_agree(
    codec: &dyn Codec,
    ported: &dyn Codec,
    options: &Options,
    block: &[u8],
) -> Result<(), Error> {
    let encoded = codec.encode(&Input::new(block), options)?;
    let decode = |decoder: &dyn Codec| {
        let mut output = vec![0; block.len()];
        match decoder.decode(&encoded.params, &encoded.data, &mut output) {
            Ok(()) => Ok(output),
            Err(error) => {
                Err(Error::failed(format_args!("decode refused what encode wrote: {error}")))
            }
        }
    };
    let expected = if codec.describe().lossy { &decode(codec)? } else { block };
    if decode(ported)? == expected {
        Ok(())
    } else {
        Err(Error::failed("it decodes to other bytes"))
    }
}

fn conclude(codec: &dyn Codec, report: &Report) -> bool {
    for finding in &report.findings {
        send(Kind::Finding, &finding.to_string());
    }
    if report.findings.is_empty() {
        let summary = match report.round_trips {
            _ if codec.describe().decode_only => {
                "  it only decodes, and survives random input".into()
            }
            0 => {
                "  it declined every block, so little is tested: name a SAMPLE in its format".into()
            }
            1 => "  it declined every block but one: name a SAMPLE in its format".into(),
            blocks => {
                format!("  conforms: {blocks} round trips, determinism, threads, corrupt input")
            }
        };
        send(Kind::Line, &summary);
    }
    report.findings.is_empty()
}

//! The child process of `arc plugin check`: runs the conformance kit, then measures.

use std::fmt::Display;
use std::fs::File;
use std::io::{self, Read};
use std::path::Path;
use std::time::Duration;
use std::{process, thread};

use arc_archiver::{CodecUnderTest, ErrorKind, Measurement, Registry};
use arc_plugin_api::{Codec, Descriptor, Options, conformance, source};

use super::args::CheckArgs;
use super::event::{Kind, send};
use crate::failure::{Failure, Outcome, Status};
use crate::units;
use crate::words::show;

pub const VERB: &str = "check-in-this-process";

/// How much of a sample is used: a typical block. The kit makes some twenty passes over it.
const MAX_SAMPLE_LEN: u64 = 16 << 20;

/// The bundled codecs that a plugin is shown beside, from fast to strong.
const YARDSTICKS: [&str; 3] = ["huffman", "zstd", "lzma"];

/// The coder after a transform, whose own output is no measure of its worth.
const AFTER_TRANSFORM: &str = "zstd";

struct Sample {
    name: String,
    data: Vec<u8>,
}

pub fn run(args: &CheckArgs) -> Outcome {
    // The parent holds our standard input open, so a hung plugin does not outlive it.
    thread::spawn(|| {
        let _ = io::copy(&mut io::stdin(), &mut io::sink());
        process::exit(1);
    });
    match check(args) {
        Err(Failure::Message(message)) => send(Kind::Failure, &message),
        Ok(()) | Err(Failure::OutputClosed) => send(Kind::End, ""),
    }
    Ok(Status::Done)
}

fn check(args: &CheckArgs) -> Result<(), Failure> {
    let samples = args.samples.iter().map(|path| read_sample(path));
    let mut samples = samples.collect::<Result<Vec<_>, _>>()?;
    let mut registry = Registry::bundled();
    registry.load(&args.file)?;
    let mut subjects = CodecUnderTest::load(&args.file)?;
    let options = match &args.codec {
        Some(spec) => select(spec, &mut subjects, &registry)?,
        None => Options::default(),
    };

    let (mut specs, mut sound) = (Vec::new(), true);
    for subject in &subjects {
        sound &= examine(subject, &options, &samples);
        let Descriptor { name, decode_only, transform, .. } = subject.codec.describe();
        let spec = args.codec.clone().unwrap_or(name);
        if !decode_only {
            specs.push(if transform { format!("{spec}+{AFTER_TRANSFORM}") } else { spec });
        }
    }
    if sound && !specs.is_empty() {
        if samples.is_empty() {
            samples.push(built_in_sample());
        }
        specs.extend(YARDSTICKS.map(String::from));
        samples.iter().for_each(|sample| compare(&registry, &specs, sample));
    }
    Ok(())
}

fn read_sample(path: &Path) -> Result<Sample, Failure> {
    let mut data = Vec::new();
    File::open(path)
        .and_then(|file| file.take(MAX_SAMPLE_LEN).read_to_end(&mut data))
        .map_err(|error| Failure::file("read", path, error))?;
    Ok(Sample { name: show(path), data })
}

fn built_in_sample() -> Sample {
    let data = source::FILES.iter().flat_map(|(_, text)| text.bytes()).collect();
    Sample { name: "built-in source code (name files of your own for better figures)".into(), data }
}

/// Keeps the encoder that `spec` names, and gives its options.
fn select(
    spec: &str,
    subjects: &mut Vec<CodecUnderTest>,
    registry: &Registry,
) -> Result<Options, Failure> {
    let refuse = |cause: &dyn Display| Failure::new(format!("cannot check {spec:?}"), cause);
    let (name, options) = spec.split_once(':').unwrap_or((spec, ""));
    subjects.retain(|subject| {
        let descriptor = subject.codec.describe();
        descriptor.name == name && !descriptor.decode_only
    });
    if subjects.is_empty() {
        return Err(refuse(&"the plugin has no encoder of that name"));
    }
    // A mistake in the options is the user's, and must not pass for a fault of the plugin.
    match registry.measure(spec, &[]) {
        Err(error) if error.kind() != ErrorKind::Codec => Err(error.into()),
        _ => options.parse().map_err(|error| refuse(&error)),
    }
}

/// Reports on a codec and its portable decoder, and tells whether both conform.
fn examine(subject: &CodecUnderTest, options: &Options, samples: &[Sample]) -> bool {
    let Descriptor { name, version, .. } = subject.codec.describe();
    send(Kind::Line, &format!("{name}, version {version}"));
    if !conforms(&*subject.codec, options, samples) {
        return false;
    }
    let Some(portable) = &subject.portable else {
        send(Kind::Line, "  no portable decoder: archives that use it will need this plugin");
        return true;
    };
    send(Kind::Line, &format!("{name}, version {version}, with its portable decoder"));
    portable
        .as_ref()
        .inspect_err(|error| send(Kind::Finding, &format!("loading: {error}")))
        .is_ok_and(|codec| conforms(&**codec, options, samples))
}

fn conforms(codec: &dyn Codec, options: &Options, samples: &[Sample]) -> bool {
    let samples: Vec<&[u8]> = samples.iter().map(|sample| &sample.data[..]).collect();
    let report = conformance::check(codec, options, &samples, &mut |step| send(Kind::Step, step));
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
            blocks => {
                format!("  conforms: {blocks} round trips, determinism, threads, corrupt input")
            }
        };
        send(Kind::Line, &summary);
    }
    report.findings.is_empty()
}

/// Reports what each pipeline makes of a sample.
fn compare(registry: &Registry, specs: &[String], Sample { name, data }: &Sample) {
    let len = data.len() as u64;
    let width = specs.iter().map(String::len).max().unwrap_or(0);
    let row = |codec: &str, [size, ratio, encode, decode]: [&str; 4]| {
        let line = format!("  {codec:width$}  {size:>10}  {ratio:>7}  {encode:>10}  {decode:>10}");
        send(Kind::Line, line.trim_end());
    };
    send(Kind::Line, &format!("\n{name}: {}", units::size(len)));
    row("codec", ["bytes", "ratio", "encode", "decode"]);
    for spec in specs {
        let step = format!("measuring {spec} on {name}");
        send(Kind::Step, &step);
        match registry.measure(spec, data) {
            Ok(Some(Measurement { params, data, encode_time, decode_time, .. })) => {
                let (size, ratio) =
                    ((params + data).to_string(), units::percent(params + data, len));
                row(spec, [&size, &ratio, &speed(len, encode_time), &speed(len, decode_time)]);
            }
            Ok(None) => row(spec, ["declined", "", "", ""]),
            Err(error) => send(Kind::Finding, &format!("{step}: {error}")),
        }
    }
}

fn speed(len: u64, time: Duration) -> String {
    format!("{}/s", units::size((len as f64 / time.as_secs_f64()) as u64))
}

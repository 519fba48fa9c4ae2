//! The child process of `arc plugin check`: runs the conformance kit, then measures.

use std::time::Duration;

use arc_archiver::{CodecUnderTest, Measurement, Registry};
use arc_plugin_api::{Descriptor, Options, source};

use super::args::CheckArgs;
use super::event::{self, Kind, send};
use super::examine::{Sample, Setting, conforms, portable_conforms, read_samples};
use crate::failure::{Failure, Outcome};
use crate::units;

pub const VERB: &str = "check-in-this-process";

/// The bundled codecs that a plugin is shown beside, from fast to strong.
const YARDSTICKS: [&str; 3] = ["huffman", "zstd", "lzma"];

/// The coder after a transform, whose own output is no measure of its worth.
const AFTER_TRANSFORM: &str = "zstd";

pub fn run(args: &CheckArgs) -> Outcome {
    event::serve(|| check(args))
}

fn check(args: &CheckArgs) -> Result<(), Failure> {
    let mut samples = read_samples(&args.samples)?;
    let mut registry = Registry::bundled();
    registry.load(&args.file)?;
    let mut subjects = CodecUnderTest::load(&args.file)?;
    let mut options = Options::default();
    if let Some(spec) = &args.codec {
        let setting = Setting::parse(spec, &subjects, &registry)?;
        subjects.retain(|subject| setting.is_for(subject));
        options = setting.options;
    }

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

fn built_in_sample() -> Sample {
    let data = source::FILES.iter().flat_map(|(_, text)| text.bytes()).collect();
    Sample { name: "built-in source code (name files of your own for better figures)".into(), data }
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
        send(Kind::Line, "  hint: for a plugin in Rust, `arc plugin build DIR` puts one inside");
        return true;
    };
    send(Kind::Line, &format!("{name}, version {version}, with its portable decoder"));
    portable
        .as_ref()
        .inspect_err(|error| send(Kind::Finding, &format!("loading: {error}")))
        .is_ok_and(|ported| portable_conforms(&*subject.codec, &**ported, options, samples))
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

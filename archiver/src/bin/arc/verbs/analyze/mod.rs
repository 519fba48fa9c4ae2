//! `arc analyze`: why a file compresses as it does.

mod chart;
mod html;
mod markup;
mod statistics;
mod text;

use std::fs::File;
use std::io::{self, Read, Write};
use std::path::PathBuf;

use arc_archiver::Measurement;
use arc_codecs_entropy::{CodeWord, code_table};
use clap::Args;
use serde_json::json;

use self::statistics::Statistics;
use crate::failure::{Failure, Outcome, Status};
use crate::session::Session;
use crate::streams::is_standard_stream;
use crate::words::show;
use crate::{json, units};

/// The statistics cover at most this much of a file, and take five times as much memory.
const STATISTICS_LEN: u64 = 64 << 20;
/// The code whose tree the page shows unless another is asked for.
const USUAL_CODE: &str = "huffman";

#[derive(Args)]
pub struct AnalyzeArgs {
    /// The file, or - for standard input
    file: PathBuf,
    /// Print the code table of huffman, shannon, shannon-fano or sfe, and its Kraft sum
    #[arg(long, value_name = "CODEC")]
    codes: Option<String>,
    /// Write a page with charts to FILE
    #[arg(long, value_name = "FILE")]
    html: Option<PathBuf>,
    /// Replace the page if it exists
    #[arg(short, long, requires = "html")]
    force: bool,
    /// Measure this pipeline instead of every lossless codec; may be repeated
    #[arg(long, value_name = "SPEC")]
    codec: Vec<String>,
    /// Run the codecs on the first SIZE of the file
    #[arg(long, value_name = "SIZE", default_value = "1M", value_parser = units::parse_size)]
    limit: u64,
    /// Print one JSON object
    #[arg(long)]
    json: bool,
}

/// All that is reported.
struct Analysis {
    name: String,
    /// The statistics stop short of the file's end.
    truncated: bool,
    statistics: Statistics,
    /// Bytes that the codecs ran on, and their order-0 entropy.
    measured_len: u64,
    measured_entropy: f64,
    /// Smallest first.
    codecs: Vec<CodecRow>,
    code: Option<Code>,
}

struct CodecRow {
    spec: String,
    measurement: Measurement,
    size: u64,
    bits_per_byte: f64,
}

/// A prefix code for the file's bytes.
struct Code {
    codec: String,
    words: Vec<CodeWord>,
}

pub fn run(session: &Session, args: &AnalyzeArgs) -> Outcome {
    if let Some(page) =
        args.html.as_ref().filter(|page| !args.force && page.symlink_metadata().is_ok())
    {
        return Err(Failure::exists("write", page));
    }
    let analysis = Analysis::of(session, args)?;
    session.console.clear_progress();
    if let Some(page) = &args.html {
        std::fs::write(page, html::page(&analysis))
            .map_err(|error| Failure::file("write", page, error))?;
    }
    let mut out = io::stdout().lock();
    let code = analysis.code.as_ref().filter(|_| args.codes.is_some());
    match (args.json, code) {
        (true, _) => json::line(&mut out, &object(&analysis, code))?,
        (false, Some(code)) => text::code_table(&mut out, &analysis, code)?,
        (false, None) => text::report(&mut out, &analysis)?,
    }
    out.flush()?;
    Ok(Status::Done)
}

impl Analysis {
    fn of(session: &Session, args: &AnalyzeArgs) -> Result<Self, Failure> {
        // A quarter of the memory goes to the statistics, and the rest to one codec at a time.
        let max_len = session.memory.map_or(STATISTICS_LEN, |bytes| STATISTICS_LEN.min(bytes / 20));
        let mut data = Vec::new();
        let read = if is_standard_stream(&args.file) {
            io::stdin().take(max_len + 1).read_to_end(&mut data)
        } else {
            File::open(&args.file).and_then(|file| file.take(max_len + 1).read_to_end(&mut data))
        };
        let truncated =
            read.map_err(|error| Failure::file("read", &args.file, error))? as u64 > max_len;
        data.truncate(max_len as usize);

        let codec = args.codes.as_deref().or(args.html.as_ref().map(|_| USUAL_CODE));
        let code = codec.map(|codec| Code::of(codec, &data)).transpose()?;
        let measured = &data[..data.len().min(args.limit.min(max_len) as usize)];
        let specs = match (&args.codec[..], &args.codes, &args.html) {
            ([], Some(_), None) => Vec::new(),
            ([], ..) => session.registry.pipelines(),
            (specs, ..) => specs.to_vec(),
        };
        let mut codecs = Vec::new();
        for (spec, measurement) in specs.iter().zip(session.archiver.measure(&specs, measured)?) {
            codecs.extend(measurement.map(|measurement| {
                let size = measurement.params + measurement.data;
                CodecRow {
                    spec: spec.clone(),
                    measurement,
                    size,
                    bits_per_byte: 8.0 * size as f64 / measured.len().max(1) as f64,
                }
            }));
        }
        codecs.sort_by_key(|row| row.size);
        let (measured_len, measured_entropy) =
            (measured.len() as u64, statistics::order_0(measured));
        Ok(Self {
            name: show(&args.file),
            truncated,
            statistics: Statistics::of(&data),
            measured_len,
            measured_entropy,
            codecs,
            code,
        })
    }

    /// Original bytes for each compressed one.
    fn ratio(&self, row: &CodecRow) -> f64 {
        self.measured_len as f64 / row.size.max(1) as f64
    }

    /// Bits per byte over the order-0 entropy. A codec that uses context gets below zero.
    fn redundancy(&self, row: &CodecRow) -> f64 {
        row.bits_per_byte - self.measured_entropy
    }
}

impl Code {
    fn of(codec: &str, data: &[u8]) -> Result<Self, Failure> {
        let mut words = code_table(codec, data).ok_or_else(|| {
            Failure::new(
                format_args!("{codec:?} has no code table"),
                "hint: try huffman, shannon, shannon-fano or sfe",
            )
        })?;
        words.sort_by_key(|word| (std::cmp::Reverse(word.count), word.symbol));
        Ok(Self { codec: codec.into(), words })
    }

    fn kraft_sum(&self) -> f64 {
        self.words.iter().fold(0.0, |sum, word| sum + 0.5f64.powi(word.length as i32))
    }

    fn mean_length(&self) -> f64 {
        let bits: u64 = self.words.iter().map(|word| word.count * u64::from(word.length)).sum();
        bits as f64 / self.words.iter().map(|word| word.count).sum::<u64>().max(1) as f64
    }
}

fn word_bits(word: &CodeWord) -> String {
    (0..word.length).rev().map(|at| if word.bits >> at & 1 == 1 { '1' } else { '0' }).collect()
}

/// A byte as a person knows it: `'e'`, `'\n'`, `0xff`.
fn symbol(byte: u8) -> String {
    if matches!(byte, b' '..=b'~' | b'\t' | b'\n' | b'\r') {
        format!("{:?}", char::from(byte))
    } else {
        format!("0x{byte:02x}")
    }
}

fn object(analysis: &Analysis, code: Option<&Code>) -> serde_json::Value {
    let statistics = &analysis.statistics;
    let lags = statistics.lags.iter().map(|(lag, value)| json!({"lag": lag, "correlation": value}));
    let codecs = analysis.codecs.iter().map(|row| {
        json!({
            "codec": row.spec,
            "size": row.size,
            "params": row.measurement.params,
            "data": row.measurement.data,
            "bits_per_byte": row.bits_per_byte,
            "ratio": analysis.ratio(row),
            "redundancy": analysis.redundancy(row),
            "encode_seconds": row.measurement.encode_time.as_secs_f64(),
            "decode_seconds": row.measurement.decode_time.as_secs_f64(),
        })
    });
    let code = code.map(|code| {
        let words = code.words.iter().map(|word| json!({"symbol": word.symbol, "count": word.count, "code": word_bits(word)}));
        json!({"codec": code.codec, "kraft_sum": code.kraft_sum(), "mean_length": code.mean_length(), "words": words.collect::<Vec<_>>()})
    });
    json!({
        "size": statistics.len,
        "truncated": analysis.truncated,
        "entropy": statistics.entropies,
        "mutual_information": statistics.mutual_information,
        "autocorrelation": lags.collect::<Vec<_>>(),
        "measured_size": analysis.measured_len,
        "codecs": codecs.collect::<Vec<_>>(),
        "codes": code,
    })
}

//! The analysis, for a terminal.

use std::io::{self, Write};

use super::{Analysis, Code, symbol, word_bits};
use crate::units;

pub fn report(out: &mut impl Write, analysis: &Analysis) -> io::Result<()> {
    writeln!(out, "{}: {}\n", analysis.name, extent(analysis))?;
    for (label, fact) in facts(analysis) {
        writeln!(out, "{label:19} {fact}")?;
    }
    writeln!(out)?;
    for sentence in reading(analysis) {
        writeln!(out, "{sentence}")?;
    }
    if analysis.measured_len < analysis.statistics.len {
        writeln!(
            out,
            "The codecs ran on the first {}; see --limit.",
            units::size(analysis.measured_len)
        )?;
    }
    let width =
        analysis.codecs.iter().map(|row| row.spec.len()).max().unwrap_or(0).max("codec".len());
    writeln!(
        out,
        "\n{:width$} {:>9} {:>10} {:>9} {:>9} {:>7} {:>10}",
        "codec", "bytes", "parameters", "data", "bits/byte", "ratio", "redundancy"
    )?;
    for row in &analysis.codecs {
        let (params, data) = (row.measurement.params, row.measurement.data);
        let (ratio, redundancy) = (analysis.ratio(row), analysis.redundancy(row));
        writeln!(
            out,
            "{:width$} {:9} {params:10} {data:9} {:9.4} {ratio:7.2} {redundancy:+10.4}",
            row.spec, row.size, row.bits_per_byte
        )?;
    }
    writeln!(out, "\nRedundancy is bits per byte over H0; a codec that uses context gets below it.")
}

pub fn code_table(out: &mut impl Write, analysis: &Analysis, code: &Code) -> io::Result<()> {
    writeln!(out, "{:6} {:>10} {:>11} {:>6}  code", "byte", "count", "probability", "length")?;
    for word in &code.words {
        let probability = word.count as f64 / analysis.statistics.len as f64;
        writeln!(
            out,
            "{:6} {:10} {probability:11.6} {:6}  {}",
            symbol(word.symbol),
            word.count,
            word.length,
            word_bits(word)
        )?;
    }
    writeln!(out, "\n{}", code_summary(analysis, code))
}

pub fn code_summary(analysis: &Analysis, code: &Code) -> String {
    let (mean, entropy) = (code.mean_length(), analysis.statistics.entropies[0]);
    format!(
        "{}: mean length {mean:.4} bits, entropy {entropy:.4}, Kraft sum {:.6}",
        code.codec,
        code.kraft_sum()
    )
}

pub fn extent(analysis: &Analysis) -> String {
    let distinct = analysis.statistics.histogram.iter().filter(|&&count| count > 0).count();
    let part = if analysis.truncated { "the first " } else { "" };
    format!("{part}{}, {distinct} distinct", units::count(analysis.statistics.len, "byte", "bytes"))
}

pub fn facts(analysis: &Analysis) -> [(&'static str, String); 3] {
    let statistics = &analysis.statistics;
    let entropies: Vec<_> = statistics
        .entropies
        .iter()
        .enumerate()
        .map(|(order, bits)| format!("H{order} {bits:.4}"))
        .collect();
    let lags: Vec<_> =
        statistics.lags.iter().map(|(lag, value)| format!("{lag} ({value:+.2})")).collect();
    [
        ("entropy", format!("{} bits per byte", entropies.join(", "))),
        (
            "mutual information",
            format!("{:.4} bits between neighbours", statistics.mutual_information),
        ),
        (
            "autocorrelation",
            if lags.is_empty() { "none".into() } else { format!("at lags {}", lags.join(", ")) },
        ),
    ]
}

/// What the figures mean, as far as they say something clear.
pub fn reading(analysis: &Analysis) -> Vec<String> {
    /// Weaker correlations are not worth a remark.
    const STRONG: f64 = 0.3;
    /// A context needs about this many bytes behind it before its statistics mean much.
    const BYTES_PER_CONTEXT: f64 = 20.0;
    let statistics = &analysis.statistics;
    let [h0, h1, h2, _] = statistics.entropies;
    let mut sentences = Vec::new();
    if statistics.len == 0 {
        return sentences;
    }
    sentences.push(format!("Byte frequencies alone allow {:.0}% of the size.", h0 * 12.5));
    if h0 > 7.9 && h1 > 7.0 {
        sentences
            .push("The bytes look random: the file is probably compressed or encrypted.".into());
    } else if statistics.mutual_information > h0 / 10.0 {
        sentences.push(format!(
            "The previous byte takes {:.0}% off that, so context models pay.",
            100.0 * (h0 - h1) / h0
        ));
    }
    if let Some((lag @ 2.., _)) = statistics.lags.first().filter(|(_, value)| *value > STRONG) {
        sentences.push(format!(
            "Bytes {lag} apart are alike, as in records, samples or rows of that width."
        ));
    }
    if (h0 + h1 + h2).exp2() * BYTES_PER_CONTEXT > statistics.len as f64 {
        sentences.push(
            "The higher orders are too low to reach: the file is short for their contexts.".into(),
        );
    }
    sentences
}

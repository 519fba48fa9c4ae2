//! The analysis as one page that needs no script and no other file.

use super::markup::escape;
use super::{Analysis, chart, text};
use crate::units;

const STYLE: &str = include_str!("page.css");

pub fn page(analysis: &Analysis) -> String {
    let (name, statistics) = (escape(&analysis.name), &analysis.statistics);
    let facts: String = text::facts(analysis)
        .iter()
        .map(|(label, fact)| format!("<dt>{label}</dt><dd>{fact}</dd>"))
        .collect();
    let tree = analysis.code.as_ref().map_or(String::new(), |code| {
        format!(
            "<h2>Code tree</h2><p>{}. A step left is 0, a step right is 1.</p><div class=wide>{}</div>",
            escape(&text::code_summary(analysis, code)),
            chart::code_tree(&code.words),
        )
    });
    format!(
        "<!doctype html>\n<html lang=en><meta charset=utf-8>\
         <meta name=viewport content=\"width=device-width,initial-scale=1\">\
         <title>{name}: arc analyze</title><style>{STYLE}</style>\n\
         <h1>{name}</h1><p>{}.</p><dl>{facts}</dl><p>{}</p>\n\
         <h2>Byte histogram</h2>{}\n\
         <h2>Entropy along the file</h2><p>H0 of each stretch, in bits per byte.</p>{}\n\
         {tree}\n\
         <h2>Codecs</h2><p>On {} of the file. Redundancy is bits per byte over H0, which the dashed line marks. \
         <span class=params>&emsp;</span> parameters <span class=data>&emsp;</span> data</p>\
         <div class=wide>{}</div></html>\n",
        text::extent(analysis),
        text::reading(analysis).join(" "),
        chart::histogram(&statistics.histogram),
        chart::profile(&statistics.profile, statistics.len),
        units::size(analysis.measured_len),
        comparison(analysis),
    )
}

fn comparison(analysis: &Analysis) -> String {
    let entropy = analysis.measured_entropy * analysis.measured_len as f64 / 8.0;
    let longest =
        analysis.codecs.iter().map(|row| row.size as f64).fold(entropy.max(1.0), f64::max);
    let share = |bytes: f64| 100.0 * bytes / longest;
    let rows = analysis.codecs.iter().map(|row| {
        let (params, data) = (row.measurement.params, row.measurement.data);
        format!(
            "<tr><th>{}<td>{}<td>{params}<td>{data}<td>{:.3}<td>{:.2}<td>{:+.3}<td class=bar><div>\
             <span class=params style=width:{:.2}%></span><span class=data style=width:{:.2}%></span>\
             <i style=left:{:.2}%></i></div>\n",
            escape(&row.spec),
            row.size,
            row.bits_per_byte,
            analysis.ratio(row),
            analysis.redundancy(row),
            share(params as f64),
            share(data as f64),
            share(entropy),
        )
    });
    let heading =
        "<tr><th>codec<th>bytes<th>parameters<th>data<th>bits/byte<th>ratio<th>redundancy<th>";
    format!("<table><thead>{heading}<tbody>{}</table>", rows.collect::<String>())
}

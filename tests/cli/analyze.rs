//! `arc analyze`.

use crate::support::{Sandbox, data};

fn number(value: &serde_json::Value) -> f64 {
    value.as_f64().unwrap()
}

#[test]
fn entropies_are_those_of_the_source() {
    // A Markov chain with rows (0.8, 0.2) and (0.3, 0.7) has H0 = 0.9710 and an entropy rate of 0.7857.
    let (sandbox, mut rng, mut state) = (Sandbox::new(), fastrand::Rng::with_seed(1), 0);
    let step = |_| {
        state = u8::from(rng.f64() < [0.2, 0.7][usize::from(state)]);
        state
    };
    sandbox.write("chain", (0..300_000).map(step).collect::<Vec<_>>());
    let analysis = sandbox.arc("analyze chain --json --codec huffman").ok().json().remove(0);
    for (found, expected) in
        analysis["entropy"].as_array().unwrap().iter().zip([0.9710, 0.7857, 0.7857, 0.7857])
    {
        assert!((number(found) - expected).abs() < 0.005, "{found}");
    }
    assert!((number(&analysis["mutual_information"]) - 0.1853).abs() < 0.005);
    assert!((number(&analysis["codecs"][0]["redundancy"]) - 0.029).abs() < 0.005);
}

#[test]
fn the_width_of_records_is_the_strongest_lag() {
    let sandbox = Sandbox::new();
    sandbox.write("table", data::noise(1, 37).repeat(500));
    sandbox
        .arc("analyze table --codec store")
        .ok()
        .prints("at lags 37 (+1.00), 74")
        .prints("37 apart");
}

#[test]
fn the_code_table_has_its_kraft_sum() {
    let sandbox = Sandbox::new();
    sandbox.write("river", "MISSISSIPPI RIVER");
    sandbox
        .arc("analyze river --codes huffman")
        .ok()
        .prints("'I'")
        .prints("mean length 2.7059")
        .prints("Kraft sum 1.000000");
    assert!(
        number(
            &sandbox.arc("analyze river --codes sfe --json").ok().json()[0]["codes"]["kraft_sum"]
        ) <= 0.5
    );
    sandbox.arc("analyze river --codes lzma").exits(2).says("no code table");
}

#[test]
fn every_lossless_coder_is_measured_even_on_next_to_nothing() {
    let sandbox = Sandbox::new();
    for content in [&b""[..], b"a", &data::text(1, 3000)] {
        sandbox.write("file", content);
        sandbox
            .arc("analyze file --html page.html -f")
            .ok()
            .prints("ppm")
            .prints("bwt+mtf+rle+huffman");
        assert!(!String::from_utf8(sandbox.read("page.html")).unwrap().contains("NaN"));
    }
}

#[test]
fn the_page_stands_alone_and_keeps_text_as_text() {
    let sandbox = Sandbox::new();
    // No name on Windows has the brackets.
    let (name, escaped) =
        if cfg!(windows) { ("a&b", "a&amp;b") } else { ("<script>&", "&lt;script&gt;&amp;") };
    sandbox.write(name, "<b>\"bold\"</b>");
    sandbox.arc(&format!("analyze {name} --html page.html --codec huffman")).ok();
    let page = String::from_utf8(sandbox.read("page.html")).unwrap();
    assert!(page.contains(escaped) && page.matches("<svg").count() == 3);
    assert!(["<script", "http", "src=", "href="].iter().all(|it| !page.contains(it)));
    sandbox.arc("analyze page.html --html page.html").exits(2).says("exists");
}

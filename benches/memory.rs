//! The bytes that a connection holds between frames.

#[path = "../tests/support/footprint.rs"]
mod footprint;
#[path = "../tests/support/mod.rs"]
mod support;

use fastrand::Rng;
use tokio_huffman::{Config, Layout};

fn main() {
    let text = support::data::text(&mut Rng::with_seed(1), 8 << 20);
    let lines: Vec<&[u8]> = text.split_inclusive(|&byte| byte == b'\n').take(5000).collect();
    // The starting tables are built once, for all connections.
    footprint::codec(&Config::new().window(1024), &lines[..1]);
    let burst = [&lines[..], &[&text[..]; 12], &[&text[..1500], &text[..4000], lines[0]]].concat();
    println!(
        "| traffic | options | encoder and decoder | idle stream | the two after finish |\n| --- | --- | ---: | ---: | ---: |"
    );
    let lone = Config::new().independent_frames(true).preset(support::samples::trained_preset());
    let mut cases = vec![("none", &[][..], "defaults".to_owned(), Config::new())];
    for level in support::levels::LEVELS {
        for (traffic, items) in [
            ("one line", &lines[..1]),
            ("lines", &lines),
            ("lines, and 100 MB of 8 MiB items", &burst),
        ] {
            cases.push((traffic, items, level.to_string(), Config::new().level(level)));
        }
    }
    cases.extend([
        (
            "the same",
            &burst[..],
            "Pivot, buffered".to_owned(),
            Config::new().layout(Layout::Pivot).buffered(true),
        ),
        ("lines", &lines, "preset".to_owned(), Config::new().preset(support::samples::preset())),
        ("lines", &lines, "trained preset, independent frames".to_owned(), lone),
    ]);
    for (traffic, items, options, config) in cases {
        let [codec, stream, finished_codec, finished_stream] = [
            footprint::codec,
            footprint::idle_stream,
            footprint::finished_codec,
            footprint::finished_stream,
        ]
        .map(|held| held(&config, items) as f64 / 1024.0);
        println!(
            "| {traffic} | {options} | {codec:.1} KiB | {stream:.1} KiB | {finished_codec:.1} and {finished_stream:.1} KiB |"
        );
    }
}

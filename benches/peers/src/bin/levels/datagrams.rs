//! Dictionaries: train on the first half of each recording, and send the second half.

use std::time::Instant;

use peers::links::{Connection, Link, Ours, ZstdDictionary, ZstdFrames};
use peers::measure::{Sample, Work};
use peers::run::Run;
use peers::table::{GOALS, Table, at_least, at_most};
use tokio_huffman::{Config, Preset};

use crate::{Recording, WINDOW};
use peers::heap::state_kib;

const DICTIONARY: usize = 16 << 10;

pub fn measure(
    recordings: &[Recording<'_>],
    config: &Config,
    run: &Run,
) -> Result<(), &'static str> {
    let mut frames = Table::new([
        "tokio-huffman, Preset::train",
        "tokio-huffman, Preset::from_samples",
        "zstd, level 1, dictionary",
        "zstd, level 3, dictionary",
    ]);
    let (mut opening, mut states) = (Table::new(["trained", "no preset"]), Vec::new());
    let ours = |config: Config| -> Box<dyn Link> { Box::new(Ours::new(config)) };
    for (name, messages) in recordings {
        let (samples, sent) = messages.split_at(messages.len() / 2);
        let preset = Preset::train(samples, DICTIONARY);
        let independent = config.clone().independent_frames(true);
        let zstd = |level| -> Result<Box<dyn Link>, &str> {
            Ok(Box::new(ZstdFrames::new(Some(ZstdDictionary::train(samples, DICTIONARY, level)?))))
        };
        let trained = || ours(independent.clone().preset(preset.clone()));
        let links = [
            trained(),
            ours(independent.clone().preset(Preset::from_samples(samples))),
            zstd(1)?,
            zstd(3)?,
        ];
        frames.measure(name, sent, links.map(|link| Connection::boxed(link, sent)), run.rounds());
        states.push(state_kib(trained, sent));

        let stream = config.clone().window(WINDOW);
        let links = [ours(stream.clone().preset(preset)), ours(stream)];
        opening.measure(
            name,
            &sent[..sent.len().min(20)],
            links.map(|link| Connection::boxed(link, sent)),
            0,
        );
    }
    frames.print("independent frames", 2, run.files);
    let [with, without] = [0, 1].map(|coder| opening.mean(coder, Sample::size));
    println!(
        "\nThe first 20 messages of a stream: {with:.4} with a trained preset, and {without:.4} without."
    );
    for megabytes in [1, 10] {
        let all = recordings.iter().flat_map(|(_, messages)| messages).cycle();
        let mut room: usize = megabytes * 1_000_000;
        let samples = all.take_while(|message| {
            room = room.saturating_sub(message.len().max(1));
            room > 0
        });
        let start = Instant::now();
        Preset::train(samples, 64 << 10);
        println!("Training 64 KiB on {megabytes} MB takes {:.2} s.", start.elapsed().as_secs_f64());
    }
    println!("\n{GOALS}");
    at_most("size x zstd 3", 0.88, frames.size(0, 3));
    at_least("round trip x zstd 1", 1.5, frames.speedup(0, 2, Work::RoundTrip));
    at_most("a stream's first 20 messages x no preset", 0.8, opening.size(0, 1));
    at_most("state in KiB, worst stream", 24.0, states);
    Ok(())
}

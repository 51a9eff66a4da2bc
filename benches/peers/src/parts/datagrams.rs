//! Dictionaries: train on the first half of each recording, and send the second half.

use tokio_huffman::Preset;

use crate::coders::{Coder, zstd};
use crate::harness::corpus::Folder;
use crate::harness::measure::timed;
use crate::harness::table::{self, Row};
use crate::{Outcome, Run};

pub fn measure(folder: &Folder, run: &Run) -> Outcome {
    let independent = run.config.clone().independent_frames(true);
    let light = run.config.clone().level(tokio_huffman::Level::Light);
    let mut frames = Vec::new();
    let mut openings = Vec::new();
    let mut all = Vec::new();
    for file in &folder.files {
        let messages = file.messages()?;
        let (samples, sent) = messages.split_at(messages.len() / 2);
        let preset = Preset::train(samples, 16 << 10);
        let coders = [
            zstd::with_dictionary(samples, 1)?,
            zstd::with_dictionary(samples, 3)?,
            Coder::ours("Preset::train", independent.clone().preset(preset.clone())),
            Coder::ours("from_samples", independent.clone().preset(Preset::from_samples(samples))),
        ];
        frames.push(Row::measure(&file.name, coders.map(|coder| coder.on(sent)), run));
        let coders = [
            Coder::ours("Light", light.clone()),
            Coder::ours("trained", light.clone().preset(preset)),
        ];
        openings.push(Row::measure(
            &file.name,
            coders.map(|c| c.on(&sent[..sent.len().min(20)])),
            run,
        ));
        all.extend(messages);
    }
    table::print("independent frames", &frames, run);
    table::print("a stream's first 20 messages", &openings, run);
    let megabytes = all.concat().len() as f64 / 1e6;
    println!(
        "\nTraining on {megabytes:.1} MB takes {:.2} s.",
        timed(|| _ = Preset::train(all, 64 << 10))
    );
    Ok(())
}

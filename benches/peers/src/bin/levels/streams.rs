//! One connection for each recording: size, speed and state.

use peers::chart::Panel;
use peers::heap::state_kib;
use peers::links::{self, Connection};
use peers::measure::{Sample, Work, geometric_mean};
use peers::run::Run;
use peers::table::Table;
use tokio_huffman::{Config, Level};

use crate::Recording;
use crate::coder::Coder;

/// Each pair is a level, and what a user would pick in its place.
const RIVALS: [[Coder; 2]; 4] = [
    [Coder::Ours(Level::Light), Coder::Lz4(64 << 10)],
    [Coder::Ours(Level::Balanced), Coder::Zstd(3)],
    [Coder::Ours(Level::Smallest), Coder::Zstd(9)],
    [Coder::Ours(Level::Smallest), Coder::Ours(Level::Balanced)],
];

/// Prints the figures, and returns the panels for a chart of them.
pub fn measure(recordings: &[Recording<'_>], config: &Config, run: &Run) -> Vec<Panel> {
    let [mut whole, mut opening] = [(); 2].map(|()| Table::new(Coder::ALL.map(Coder::label)));
    let mut states = Vec::new();
    for (name, messages) in recordings {
        let link = |coder: Coder| coder.link(config, links::longest(messages));
        let contenders = || Coder::ALL.map(|coder| Connection::boxed(link(coder), messages));
        whole.measure(name, messages, contenders(), run.rounds());
        opening.measure(name, &messages[..messages.len().min(20)], contenders(), 0);
        states.push(Coder::ALL.map(|coder| state_kib(|| link(coder), messages)));
    }
    let place =
        |coder: Coder| Coder::ALL.iter().position(|&other| other == coder).expect("it is listed");
    whole.print("one connection", place(Coder::Zstd(3)), run.files);

    println!("\n| coder | size of the first 20 messages | state, KiB |\n| --- | ---: | ---: |");
    for (coder, name) in whole.coders.iter().enumerate() {
        let state = geometric_mean(states.iter().map(|row| row[coder]));
        println!("| {name} | {:.4} | {state:.0} |", opening.mean(coder, Sample::size));
    }

    println!(
        "\n| ratio | size | size, worst stream | encode | decode | round trip |\n| --- | ---: | ---: | ---: | ---: | ---: |"
    );
    for [ours, rival] in RIVALS.map(|pair| pair.map(place)) {
        let [size] = whole.size(ours, rival);
        let worst = whole.sizes(ours, rival).fold(0.0, f64::max);
        let [encode, decode, both] = Work::ALL.map(|work| whole.speedup(ours, rival, work));
        println!(
            "| {} x {} | {size:.3} | {worst:.3} | {encode:.2} | {decode:.2} | {both:.2} |",
            whole.coders[ours], whole.coders[rival]
        );
    }

    let means = |figure: &dyn Fn(&Sample) -> f64| {
        (0..Coder::ALL.len()).map(|coder| whole.mean(coder, figure)).collect()
    };
    vec![
        Panel { title: "times smaller", decimals: 1, values: means(&|sample| 1.0 / sample.size()) },
        Panel {
            title: "round trip, MB/s",
            decimals: 0,
            values: means(&|sample| sample.megabytes_per_second(Work::RoundTrip)),
        },
    ]
}

//! Whether the time for a byte grows with the window.

use peers::links::{Connection, Ours};
use peers::measure::{Work, geometric_mean, interleave};
use peers::run::Run;
use tokio_huffman::Config;

use crate::Recording;

pub fn measure(recordings: &[Recording<'_>], config: &Config, run: &Run) {
    let slowdowns =
        recordings.iter().map(|(_, messages)| slowdown(config, messages, run.rounds().min(5)));
    println!(
        "\nWith 200 MB in a 16 MiB window, a byte takes {:.2} times as long as with 20 MB in 2 MiB.",
        geometric_mean(slowdowns)
    );
}

/// Each repeat of `messages` has all its bytes shifted by another amount. A plain repeat would fit in
/// the larger window, and so take no work.
fn slowdown(config: &Config, messages: &[&[u8]], rounds: usize) -> f64 {
    let length: usize = messages.iter().map(|message| message.len()).sum();
    let shifted = |shift: usize| {
        messages.iter().map(move |message| {
            Vec::from_iter(message.iter().map(|byte| byte.wrapping_add(shift as u8)))
        })
    };
    let many: Vec<Vec<u8>> =
        (0..200_000_000_usize.div_ceil(length.max(1))).flat_map(shifted).collect();
    let many: Vec<&[u8]> = many.iter().map(Vec::as_slice).collect();
    let mut entrants =
        [(2 << 20, &many[..many.len() / 10]), (16 << 20, &many[..])].map(|(window, messages)| {
            (
                Connection::boxed(
                    Box::new(Ours::new(config.clone().long_window(window))),
                    messages,
                ),
                messages,
            )
        });
    let samples = interleave(&mut entrants, rounds);
    samples[0].speedup(&samples[1], Work::RoundTrip)
}

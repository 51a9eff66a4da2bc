//! Senders in a memory pool: what it costs in size and in time.

use bytes::BytesMut;
use tokio_huffman::{Config, HuffmanEncoder, Level, MemoryPool};
use tokio_util::codec::Encoder;

use crate::harness::corpus::Folder;
use crate::harness::measure::{geometric_mean, median, timed, total_len};
use crate::harness::table;
use crate::{Outcome, Run};

struct Senders(Vec<HuffmanEncoder>);

impl Senders {
    fn new(count: usize, config: &Config) -> Self {
        Self((0..count).map(|_| HuffmanEncoder::with_config(config.clone())).collect())
    }

    /// Each sends all `messages`, in turns. Returns the mean wire bytes of a sender so far.
    fn send(&mut self, messages: &[&[u8]]) -> f64 {
        let mut wire = BytesMut::new();
        for &message in messages {
            for sender in &mut self.0 {
                wire.clear();
                sender.encode(message, &mut wire).expect("within the limit");
            }
        }
        self.0.iter().map(|sender| sender.stats().wire_bytes as f64).sum::<f64>()
            / self.0.len() as f64
    }
}

pub fn measure(folder: &Folder, run: &Run) -> Outcome {
    let balanced = run.config.clone().level(Level::Balanced);
    let pooled = |limit: usize| balanced.clone().memory_pool(MemoryPool::new(limit));
    table::print_head(
        "size or speed | 300 KiB each x a 128 KiB window | 40 KiB each x Light | 4 after 100 quiet x no pool \
         | speed with room x no pool | on two threads | time with 20,000 x 200 | the same with no pool",
    );
    let mut all = Vec::new();
    for file in &folder.files {
        let messages = file.messages()?;
        let size = |count, config: &Config| Senders::new(count, config).send(&messages);
        let after_quiet = pooled(32 << 20);
        let mut quiet = Senders::new(100, &after_quiet);
        quiet.send(&messages);
        let seconds = |threads: usize, config: &Config| {
            let send = || size(8, config);
            timed(|| std::thread::scope(|scope| (0..threads).for_each(|_| _ = scope.spawn(send))))
        };
        let speed = |threads| {
            median(
                (0..3 * run.rounds)
                    .map(|_| seconds(threads, &balanced) / seconds(threads, &pooled(1 << 30))),
            )
        };
        let figures = [
            size(2000, &pooled(2000 * (300 << 10))) / size(1, &balanced.clone().window(128 << 10)),
            size(2000, &pooled(2000 * (40 << 10))) / size(1, &balanced.clone().level(Level::Light)),
            size(4, &after_quiet) / size(1, &balanced),
            speed(1),
            speed(2),
            crowding(&messages, |count| pooled(count * (24 << 10))),
            crowding(&messages, |_| balanced.clone().level(Level::Light)),
        ];
        println!(
            "| {} |{}",
            file.name,
            String::from_iter(figures.map(|figure| format!(" {figure:.3} |")))
        );
        all.push(figures);
    }
    let means =
        (0..7).map(|column| format!(" {:.3} |", geometric_mean(all.iter().map(|row| row[column]))));
    println!("| mean |{}", String::from_iter(means));
    Ok(())
}

/// How many times as long an item takes among 20,000 senders as among 200. Each sends about 64 KiB.
fn crowding(messages: &[&[u8]], config: impl Fn(usize) -> Config) -> f64 {
    let pieces = Vec::from_iter(messages.iter().flat_map(|message| message.chunks(4096)));
    let pieces = &pieces[..pieces.len().min((64 << 10) * pieces.len() / total_len(&pieces))];
    let seconds =
        |count| timed(|| _ = Senders::new(count, &config(count)).send(pieces)) / count as f64;
    seconds(20_000) / median((0..5).map(|_| seconds(200)))
}

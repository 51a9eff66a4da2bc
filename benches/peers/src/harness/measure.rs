//! Interleaved timing.

use std::hint::black_box;
use std::time::{Duration, Instant};

/// A turn repeats its pass for this long, so that the clock and the vector units settle.
const TURN: Duration = Duration::from_millis(2);

/// A coder, as one connection would use it. Each pass starts from a fresh state.
pub trait Contender {
    /// Untimed work before an encoding pass.
    fn prepare(&mut self) {}
    /// Returns the wire bytes.
    fn encode(&mut self, messages: &[&[u8]]) -> usize;
    /// Untimed work between an encoding and a decoding pass.
    fn deliver(&mut self) {}
    fn decode(&mut self, sink: &mut dyn FnMut(&[u8]));
}

pub struct Entrant<'a> {
    pub name: String,
    pub contender: Box<dyn Contender>,
    pub messages: &'a [&'a [u8]],
}

/// One contender on one input.
#[derive(Default)]
pub struct Sample {
    pub name: String,
    /// Wire bytes over plain bytes.
    pub size: f64,
    /// For each round, the seconds for a megabyte: to encode, to decode, and for both.
    pub rounds: Vec<[f64; 3]>,
}

impl Sample {
    pub fn add_round(&mut self, plain_len: usize, encode: f64, decode: f64) {
        self.rounds.push([encode, decode, encode + decode].map(|all| all * 1e6 / plain_len as f64));
    }
}

/// Checks each entrant's round trip, and then gives each one turn in every round.
pub fn interleave(mut entrants: Vec<Entrant<'_>>, rounds: u16) -> Vec<Sample> {
    let mut samples: Vec<Sample> = entrants.iter_mut().map(check).collect();
    for _ in 0..rounds {
        for (Entrant { contender, messages, .. }, sample) in entrants.iter_mut().zip(&mut samples) {
            let encode = turn(|| {
                contender.prepare();
                timed(|| _ = contender.encode(messages))
            });
            let decode = turn(|| {
                contender.deliver();
                timed(|| contender.decode(&mut |item| _ = black_box(item)))
            });
            sample.add_round(total_len(messages), encode, decode);
        }
    }
    samples
}

fn check(Entrant { name, contender, messages }: &mut Entrant<'_>) -> Sample {
    let size = contender.encode(messages) as f64 / total_len(messages) as f64;
    contender.deliver();
    let mut expected = messages.iter().copied();
    contender
        .decode(&mut |item| assert!(expected.next() == Some(item), "{name} changed a message"));
    assert!(expected.next().is_none(), "{name} lost a message");
    Sample { name: name.clone(), size, rounds: Vec::new() }
}

pub fn total_len(messages: &[&[u8]]) -> usize {
    messages.iter().map(|message| message.len()).sum()
}

/// The seconds that `work` takes.
pub fn timed(work: impl FnOnce()) -> f64 {
    let start = Instant::now();
    work();
    start.elapsed().as_secs_f64()
}

fn turn(mut pass: impl FnMut() -> f64) -> f64 {
    let mut left = TURN.as_secs_f64();
    median(std::iter::from_fn(|| (left > 0.0).then(&mut pass).inspect(|seconds| left -= seconds)))
}

pub fn median(values: impl IntoIterator<Item = f64>) -> f64 {
    let mut values = Vec::from_iter(values);
    values.sort_by(f64::total_cmp);
    values.get(values.len() / 2).copied().unwrap_or(f64::NAN)
}

pub fn geometric_mean(values: impl IntoIterator<Item = f64>) -> f64 {
    let logs: Vec<f64> = values.into_iter().map(f64::ln).collect();
    (logs.iter().sum::<f64>() / logs.len() as f64).exp()
}

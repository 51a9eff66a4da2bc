//! Interleaved timing.

use std::hint::black_box;
use std::time::{Duration, Instant};

use crate::contender::Contender;
use crate::median::median;

/// A turn repeats its pass for this long, so that the clock and the vector units settle.
const TURN: Duration = Duration::from_millis(2);

/// One contender on one file.
pub struct Sample {
    pub plain_len: usize,
    pub wire_len: usize,
    /// Seconds for an encoding and a decoding pass, in each round.
    pub rounds: Vec<[f64; 2]>,
}

#[derive(Clone, Copy)]
pub enum Work {
    Encode,
    Decode,
    RoundTrip,
}

impl Work {
    pub const ALL: [Self; 3] = [Self::Encode, Self::Decode, Self::RoundTrip];

    fn seconds(self, [encode, decode]: [f64; 2]) -> f64 {
        match self {
            Self::Encode => encode,
            Self::Decode => decode,
            Self::RoundTrip => encode + decode,
        }
    }
}

impl Sample {
    pub fn size(&self) -> f64 {
        self.wire_len as f64 / self.plain_len as f64
    }

    pub fn megabytes_per_second(&self, work: Work) -> f64 {
        self.plain_len as f64 / 1e6 / median(self.rounds.iter().map(|&round| work.seconds(round)))
    }

    /// How many times faster than `other` this is, for each byte: the median of the rounds' ratios.
    pub fn speedup(&self, other: &Self, work: Work) -> f64 {
        let ratios = self
            .rounds
            .iter()
            .zip(&other.rounds)
            .map(|(&own, &other)| work.seconds(other) / work.seconds(own));
        median(ratios) * self.plain_len as f64 / other.plain_len as f64
    }
}

/// A contender and its messages.
pub type Entrant<'a> = (Box<dyn Contender>, &'a [&'a [u8]]);

/// Checks each contender's round trip on its messages, then gives each one turn in every round.
pub fn interleave(entrants: &mut [Entrant<'_>], rounds: usize) -> Vec<Sample> {
    let mut samples: Vec<Sample> = entrants
        .iter_mut()
        .map(|(contender, messages)| check(contender.as_mut(), messages))
        .collect();
    for _ in 0..rounds {
        for ((contender, messages), sample) in entrants.iter_mut().zip(&mut samples) {
            let encode = turn(|| {
                contender.prepare();
                timed(|| contender.encode(messages))
            });
            let decode = turn(|| {
                contender.deliver();
                timed(|| contender.decode(&mut |item| _ = black_box(item)))
            });
            sample.rounds.push([encode, decode]);
        }
    }
    samples
}

fn check(contender: &mut dyn Contender, messages: &[&[u8]]) -> Sample {
    contender.encode(messages);
    contender.deliver();
    let mut expected = messages.iter().copied();
    contender
        .decode(&mut |item| assert!(expected.next() == Some(item), "a message came back changed"));
    assert!(expected.next().is_none(), "a message was lost");
    Sample {
        plain_len: messages.iter().map(|message| message.len()).sum(),
        wire_len: contender.wire_len(),
        rounds: Vec::new(),
    }
}

fn timed(work: impl FnOnce()) -> Duration {
    let start = Instant::now();
    work();
    start.elapsed()
}

fn turn(mut pass: impl FnMut() -> Duration) -> f64 {
    let (mut total, mut passes) = (Duration::ZERO, Vec::new());
    while total < TURN {
        let time = pass();
        total += time;
        passes.push(time.as_secs_f64());
    }
    median(passes.into_iter())
}

pub fn geometric_mean(values: impl Iterator<Item = f64>) -> f64 {
    let logs: Vec<f64> = values.map(f64::ln).collect();
    (logs.iter().sum::<f64>() / logs.len() as f64).exp()
}

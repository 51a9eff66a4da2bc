//! 2,000 connections that take turns, so that each message finds its state out of the cache.

use std::hint::black_box;
use std::time::Instant;

use bytes::BytesMut;
use peers::links::{self, Link};
use peers::measure::{Sample, Work};
use peers::run::Run;
use peers::table::{GOALS, Table, at_least};
use tokio_huffman::{Config, Level};

use crate::coder::Coder;
use crate::{Recording, WINDOW};

const CONNECTIONS: usize = 2000;
const CODERS: [Coder; 5] = [
    Coder::Ours(Level::HuffmanOnly),
    Coder::Ours(Level::Light),
    Coder::Lz4(WINDOW),
    Coder::Deflate(1),
    Coder::ZstdSmall,
];

/// The messages that each connection sends in a round.
const TURNS: usize = 3;

pub fn measure(recordings: &[Recording<'_>], config: &Config, run: &Run) {
    let mut table = Table::new(CODERS.map(Coder::label));
    for (name, messages) in recordings {
        let mut crowds = CODERS.map(|coder| Crowd::warmed(coder, config, messages));
        for _ in 0..run.rounds() {
            crowds.iter_mut().for_each(Crowd::round);
        }
        table.rows.push(((*name).to_owned(), crowds.into_iter().map(Crowd::into_sample).collect()));
    }
    table.print("2,000 connections", 3, run.files);
    let least = table.speedup(1, 3, Work::RoundTrip).min(table.speedup(1, 4, Work::RoundTrip));
    println!("\n{GOALS}");
    at_least("round trip x the faster of deflate 1 and small zstd", 1.4, least);
}

struct Crowd<'a> {
    messages: &'a [&'a [u8]],
    /// Each link, and the number of its next message.
    links: Vec<(Box<dyn Link>, usize)>,
    scratch: Vec<u8>,
    /// For each round: plain bytes, wire bytes, and the seconds to encode and to decode.
    rounds: Vec<(usize, usize, [f64; 2])>,
}

impl<'a> Crowd<'a> {
    /// Each connection starts at a place of its own, and sends enough to fill every coder's window.
    fn warmed(coder: Coder, config: &Config, messages: &'a [&'a [u8]]) -> Self {
        let (mut scratch, mut wire) = (links::scratch_for(messages), BytesMut::new());
        let longest = links::longest(messages);
        let warm = |number: usize| {
            let (mut link, mut next, mut sent) = (coder.link(config, longest), number * 7919, 0);
            while sent < 3 * WINDOW {
                let message = messages[next % messages.len()];
                link.send(message, &mut scratch, &mut wire);
                assert!(
                    link.receive(&mut wire, &mut scratch) == message,
                    "a message came back changed"
                );
                (next, sent) = (next + 1, sent + message.len().max(1));
            }
            (link, next)
        };
        Self { messages, links: (0..CONNECTIONS).map(warm).collect(), scratch, rounds: Vec::new() }
    }

    fn round(&mut self) {
        let (mut plain_len, mut wire_len, mut seconds) = (0, 0, [0.0; 2]);
        let mut wire = BytesMut::zeroed(1 << 20);
        for _ in 0..TURNS {
            wire.clear();
            let start = Instant::now();
            for (link, next) in &mut self.links {
                let message = self.messages[*next % self.messages.len()];
                link.send(message, &mut self.scratch, &mut wire);
                (*next, plain_len) = (*next + 1, plain_len + message.len());
            }
            let middle = Instant::now();
            wire_len += wire.len();
            for (link, _) in &mut self.links {
                black_box(link.receive(&mut wire, &mut self.scratch));
            }
            seconds = [
                seconds[0] + (middle - start).as_secs_f64(),
                seconds[1] + middle.elapsed().as_secs_f64(),
            ];
        }
        self.rounds.push((plain_len, wire_len, seconds));
    }

    fn into_sample(self) -> Sample {
        let plain_len = self.rounds.iter().map(|round| round.0).sum();
        // Rounds carry different messages, so each is scaled to all the bytes.
        let scaled = |&(plain, _, seconds): &(usize, usize, [f64; 2])| {
            seconds.map(|seconds| seconds * plain_len as f64 / plain as f64)
        };
        Sample {
            plain_len,
            wire_len: self.rounds.iter().map(|round| round.1).sum(),
            rounds: self.rounds.iter().map(scaled).collect(),
        }
    }
}

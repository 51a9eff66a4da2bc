use fastrand::Rng;

use super::*;
use crate::format::matched::{Distances, LENGTH_BIAS};
use crate::kernel::Cpu;

const USUAL: Effort = Effort {
    method: Method::Quick,
    keenness: None,
    quick: QuickEffort { step: 1, shortest: 4, shortest_repeat: 5, longest_field: 5 },
    thorough: ThoroughEffort {
        step: 1,
        haste: 1,
        shortest_repeat: 5,
        in_ring: false,
        enters_ends: true,
        ways_back: 8,
        literal_price: 20,
        match_price: 48,
        landmark_rarity: 8,
        landmark_rest: 16,
    },
    dense: DenseEffort {
        literal_price: 10,
        skip_doublings: 1,
        match_price: 44,
        repeat_price: 36,
        landmark_rarity: 8,
    },
};

const DENSE: Method = Method::Dense { is_proven: true };

/// An encoder's state, and all that it has been given.
struct Stream {
    cpu: Cpu,
    memory: Memory,
    look: Look,
    recent: Recent,
    dictionary: Option<Dictionary>,
    sent: Vec<u8>,
}

impl Stream {
    fn new(cpu: Cpu, window: usize, dictionary: Option<&[u8]>) -> Self {
        Self {
            cpu,
            memory: Memory::new(window, Strategy::Greedy),
            look: Look::Other,
            recent: Recent::AT_START,
            dictionary: dictionary.map(Dictionary::new),
            sent: vec![],
        }
    }

    /// Checks the parse of `block` byte by byte, and returns its number of literals and its matches'
    /// distances.
    fn parse(&mut self, block: &[u8], effort: Effort) -> (usize, Vec<usize>) {
        let (dictionary, size) = (self.dictionary.as_ref(), self.memory.window.size());
        let mut space = ParseSpace::new(&mut []);
        let request = Request {
            block,
            dictionary,
            recent: self.recent,
            reach: if size == 0 { 4096 } else { size },
            codes: None,
            alone: false,
            look: self.look,
        };
        self.memory.expect(block.len());
        let most = self.memory.bytes(self.memory.limit());
        let parse = self.memory.search(self.cpu, &request, &effort, &mut space).unwrap();
        assert!(self.memory.window.bytes() + self.memory.tables.sizes().total() <= most);
        let known = dictionary.map_or(&[][..], Dictionary::bytes);
        let mut all = [known, &self.sent[self.sent.len().saturating_sub(size)..]].concat();
        let (start, mut literals, mut distances) = (all.len(), parse.literals(), Vec::new());
        for sequence in parse.sequences() {
            all.extend(literals.split_off(..sequence.run as usize).unwrap());
            let distance = match self.memory.window.distances() {
                Distances::Near => self.recent.follow::<false>(sequence.distance),
                Distances::Far => self.recent.follow::<true>(sequence.distance),
            };
            assert!(size == 0 || distance <= size || all.len() - distance < known.len());
            (0..sequence.length as usize + LENGTH_BIAS)
                .for_each(|_| all.push(all[all.len() - distance]));
            distances.push(distance);
        }
        assert!([&all[start..], literals].concat() == block && literals.len() == parse.trailing());
        assert_eq!(self.recent.all()[0], parse.recent().all()[0]);
        self.recent = parse.recent();
        self.sent.extend(block);
        (parse.literals().len(), distances)
    }
}

fn noise(rng: &mut Rng, length: usize) -> Vec<u8> {
    (0..length).map(|_| rng.u8(..)).collect()
}

#[test]
fn a_changed_field_costs_only_its_own_bytes() {
    for (cpu, window) in
        Cpu::available().flat_map(|cpu| [1024, 16_384, 1 << 17].map(|size| (cpu, size)))
    {
        let (mut stream, mut record) =
            (Stream::new(cpu, window, None), noise(&mut Rng::with_seed(1), 200));
        assert_eq!(stream.parse(&record, USUAL), (200, vec![]));
        for _ in 0..100 {
            record[90] = record[90].wrapping_add(1);
            let (literals, distances) = stream.parse(&record, USUAL);
            assert!(literals <= 4 && distances.iter().all(|distance| distance % 200 == 0));
        }
    }
}

#[test]
fn any_effort_and_any_limit_give_a_correct_parse() {
    for seed in 0..100 {
        let rng = &mut Rng::with_seed(seed);
        let words: Vec<Vec<u8>> = (1..60).map(|length| noise(rng, length)).collect();
        let (cpu, dictionary) =
            (rng.choice(Vec::from_iter(Cpu::available())).unwrap(), words[40..].concat());
        let window = rng.choice([0, 1024, 4096, 65_536, 1 << 17]).unwrap();
        let mut stream = Stream::new(cpu, window, rng.bool().then_some(&dictionary));
        for _ in 0..40 {
            let count = 1 << rng.u32(..9);
            let block: Vec<u8> =
                (0..rng.usize(..=count)).flat_map(|_| &words[rng.usize(..59)]).copied().collect();
            let method =
                rng.choice([Method::Quick, Method::Thorough, DENSE, Method::Priced]).unwrap();
            let mut any = || rng.u8(..) >> rng.u32(..8);
            let quick = QuickEffort {
                step: any(),
                shortest: any(),
                shortest_repeat: any(),
                longest_field: any(),
            };
            let thorough = ThoroughEffort {
                step: any(),
                haste: any(),
                shortest_repeat: any(),
                in_ring: any() % 2 == 0,
                enters_ends: any() % 2 == 0,
                ways_back: any(),
                literal_price: any(),
                match_price: any(),
                landmark_rarity: any(),
                landmark_rest: any(),
            };
            let dense = DenseEffort {
                literal_price: any(),
                skip_doublings: any(),
                match_price: any(),
                repeat_price: any(),
                landmark_rarity: any(),
            };
            let freeing = rng.choice([Freeing::ToSystem, Freeing::ToAllocator]).unwrap();
            let limit = rng.choice([0, 1 << 10, 1 << 12, 1 << 16, 1 << 24]).unwrap();
            match rng.u8(..8) {
                0 => stream.memory.set_limit(limit, freeing),
                1 => stream.memory.set_strategy(Strategy::Greedy),
                2 => stream.memory.set_strategy(Strategy::Priced),
                3 => stream.memory.reserve(block.len()),
                _ => {}
            }
            stream.look = rng.choice([Look::Other, Look::Doubtful]).unwrap();
            let keenness = rng.bool().then(|| rng.u8(..));
            stream.parse(&block, Effort { method, keenness, quick, thorough, dense });
        }
    }
}

#[test]
fn the_thorough_finder_keeps_hold_of_a_reply_whose_fields_change_in_length() {
    for cpu in Cpu::available() {
        let rng = &mut Rng::with_seed(2);
        let lines: Vec<Vec<u8>> = (0..100).map(|_| noise(rng, 100)).collect();
        let mut reply = || -> Vec<u8> {
            lines.iter().flat_map(|line| [line, &b"123456"[rng.usize(..6)..]].concat()).collect()
        };
        // The table is wiped so that it cannot help, and the search starts with the first line's distance.
        let mut stream = Stream::new(cpu, 1 << 17, None);
        let mut effort = USUAL;
        let first = reply();
        stream.parse(&first, effort);
        stream.memory.tables.far.fill(0);
        stream.recent.follow::<true>(first.len() as u32 + 2);
        effort.thorough.landmark_rarity = 24;
        let (literals, _) = stream.parse(&reply(), effort);
        assert!(literals < 300, "{literals} literals");
    }
}

/// Words of a few bytes, in any order.
fn short_repeats(rng: &mut Rng, length: usize) -> Vec<u8> {
    let words = Vec::from_iter(
        (0..300).map(|number| noise(&mut Rng::with_seed(number), 3 + number as usize % 11)),
    );
    std::iter::repeat_with(|| &words[rng.usize(..300)]).flatten().copied().take(length).collect()
}

#[test]
fn the_dense_finder_gives_one_correct_parse_on_every_cpu_in_any_ring() {
    for seed in 0..6 {
        let parses = Vec::from_iter(Cpu::available().map(|cpu| {
            let rng = &mut Rng::with_seed(seed);
            let dictionary = short_repeats(rng, 3000);
            let mut stream = Stream::new(cpu, 1 << 17, (seed % 3 == 0).then_some(&dictionary));
            let mut parse = |_| {
                let length =
                    rng.usize(..=65_536) >> rng.u32(..4) >> rng.choice([0, 0, 0, 12]).unwrap();
                let block = match rng.u8(..8) {
                    0 => stream
                        .sent
                        .iter()
                        .rev()
                        .skip(rng.usize(..140_000))
                        .take(length)
                        .rev()
                        .copied()
                        .collect(),
                    1 => noise(rng, 1 + length % 40).into_iter().cycle().take(length).collect(),
                    2 => noise(rng, length),
                    _ => short_repeats(rng, length),
                };
                if rng.u8(..6) == 0 {
                    stream.memory.set_limit(1 << rng.u32(14..19), Freeing::ToAllocator);
                }
                stream.parse(&block, Effort { method: DENSE, ..USUAL })
            };
            Vec::from_iter((0..24).map(&mut parse))
        }));
        assert!(parses.iter().all(|parse| *parse == parses[0]), "seed {seed}");
    }
}

#[test]
fn each_finder_finds_what_the_other_has_seen_long_ago() {
    for [first, second] in [[DENSE, DENSE], [DENSE, Method::Thorough], [Method::Thorough, DENSE]] {
        let mut stream = Stream::new(Cpu::best(), 2 << 20, None);
        let text = short_repeats(&mut Rng::with_seed(3), 600_000);
        let mut sequences_with = |method| -> usize {
            text.chunks(20_000)
                .map(|block| stream.parse(block, Effort { method, ..USUAL }).1.len())
                .sum()
        };
        let new = sequences_with(first);
        let again = sequences_with(second);
        assert!(again < new / 50, "{again} sequences after {new}");
    }
}

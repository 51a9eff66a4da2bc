use fastrand::Rng;

use super::*;
use crate::format::matched::LENGTH_BIAS;
use crate::kernel::matched::scratch_len;

const USUAL: Effort =
    Effort { shortest: 4, shortest_repeat: 5, step: 1, slots: 1024, reach: 1 << 16 };

/// An encoder's state, and all that it has been given.
struct Stream {
    cpu: Cpu,
    finder: Finder,
    window: Window,
    recent: Recent,
    dictionary: Option<Dictionary>,
    sent: Vec<u8>,
}

impl Stream {
    fn new(cpu: Cpu, window: usize, dictionary: Option<&[u8]>) -> Self {
        let (finder, window, recent) = (Finder::default(), Window::new(window), Recent::AT_START);
        Self {
            cpu,
            finder,
            window,
            recent,
            dictionary: dictionary.map(Dictionary::new),
            sent: vec![],
        }
    }

    /// Checks the parse of `block` byte by byte, and returns its number of literals and its matches'
    /// distances.
    fn parse(&mut self, block: &[u8], effort: Effort) -> (usize, Vec<usize>) {
        let (dictionary, size) = (self.dictionary.as_ref(), self.window.size());
        let mut scratch = Box::new_uninit_slice(scratch_len(block.len()));
        let request = Request { block, dictionary, recent: self.recent, effort };
        let parse = self.finder.parse(self.cpu, &mut self.window, &request, &mut scratch);
        let known = dictionary.map_or(&[][..], Dictionary::bytes);
        let mut all = [known, &self.sent[self.sent.len().saturating_sub(size)..]].concat();
        let (start, mut literals, mut distances) = (all.len(), parse.literals(), Vec::new());
        for sequence in parse.sequences() {
            all.extend(literals.split_off(..sequence.run as usize).unwrap());
            let distance = self.recent.follow(sequence.distance);
            assert!(size == 0 || distance <= size || all.len() - distance < known.len());
            (0..sequence.length as usize + LENGTH_BIAS)
                .for_each(|_| all.push(all[all.len() - distance]));
            distances.push(distance);
        }
        assert!([&all[start..], literals].concat() == block && literals.len() == parse.trailing());
        assert_eq!(self.recent.last(), parse.recent().last());
        self.sent.extend(block);
        (parse.literals().len(), distances)
    }
}

fn noise(rng: &mut Rng, length: usize) -> Vec<u8> {
    (0..length).map(|_| rng.u8(..)).collect()
}

#[test]
fn a_changed_field_costs_only_its_own_bytes() {
    for (cpu, window) in Cpu::available().flat_map(|cpu| [1024, 16_384].map(|size| (cpu, size))) {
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
fn any_effort_gives_a_correct_parse() {
    for seed in 0..60 {
        let rng = &mut Rng::with_seed(seed);
        let words: Vec<Vec<u8>> = (1..60).map(|length| noise(rng, length)).collect();
        let (cpu, dictionary) =
            (rng.choice(Vec::from_iter(Cpu::available())).unwrap(), words[40..].concat());
        let window = rng.choice([0, 1024, 4096, 65_536]).unwrap();
        let mut stream = Stream::new(cpu, window, rng.bool().then_some(&dictionary));
        for _ in 0..40 {
            let count = 1 << rng.u32(..9);
            let block: Vec<u8> =
                (0..rng.usize(..=count)).flat_map(|_| &words[rng.usize(..59)]).copied().collect();
            let mut any = || rng.choice([0, 1, 3, 7, 100, 5000]).unwrap();
            let (shortest, shortest_repeat) = (any(), any());
            stream.parse(
                &block,
                Effort { shortest, shortest_repeat, step: any(), slots: any(), reach: any() },
            );
        }
    }
}

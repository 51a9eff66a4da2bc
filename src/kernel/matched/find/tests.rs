use fastrand::Rng;

use super::*;
use crate::format::matched::LENGTH_BIAS;
use crate::kernel::matched::scratch_len;

const USUAL: Effort = Effort {
    method: Method::Quick,
    step: 1,
    slots: 1024,
    shortest: 4,
    shortest_repeat: 5,
    longest_field: 5,
    reach: 1 << 16,
    in_ring: false,
    literal_price: 20,
    match_price: 48,
    landmark_rarity: 8,
    landmark_rest: 16,
    landmark_slots: 4096,
    most_landmark_slots: 4096,
};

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
        let request = Request {
            block,
            dictionary,
            recent: self.recent,
            effort: &effort,
            codes: None,
            alone: false,
        };
        let parse = self.finder.parse(self.cpu, &mut self.window, &request, &mut scratch);
        let known = dictionary.map_or(&[][..], Dictionary::bytes);
        let mut all = [known, &self.sent[self.sent.len().saturating_sub(size)..]].concat();
        let (start, mut literals, mut distances) = (all.len(), parse.literals(), Vec::new());
        for sequence in parse.sequences() {
            all.extend(literals.split_off(..sequence.run as usize).unwrap());
            let distance = match self.window.distances() {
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
fn any_effort_gives_a_correct_parse() {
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
            let [step, shortest, shortest_repeat, longest_field] =
                [(); 4].map(|()| rng.u8(..) >> rng.u32(..8));
            let (slots, reach) = (rng.u16(..) >> rng.u32(..16), rng.u32(..) >> rng.u32(..32));
            let method = rng.choice([Method::Quick, Method::Thorough, Method::Priced]).unwrap();
            let (literal_price, match_price) = (rng.u8(..), rng.u8(..));
            let (landmark_rarity, landmark_rest, landmark_slots) =
                (rng.u8(..40), rng.u8(..), rng.u16(..));
            stream.parse(
                &block,
                Effort {
                    method,
                    step,
                    slots,
                    shortest,
                    shortest_repeat,
                    longest_field,
                    reach,
                    in_ring: rng.bool(),
                    literal_price,
                    match_price,
                    landmark_rarity,
                    landmark_rest,
                    landmark_slots,
                    most_landmark_slots: rng.u16(..),
                },
            );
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
        // The table is too small to help, and the search starts with the first line's distance.
        let (mut stream, effort) = (Stream::new(cpu, 1 << 17, None), Effort { slots: 2, ..USUAL });
        let first = reply();
        stream.parse(&first, effort);
        stream.recent.follow::<true>(first.len() as u32 + 2);
        let (literals, _) = stream.parse(&reply(), Effort { landmark_rarity: 24, ..effort });
        assert!(literals < 300, "{literals} literals");
    }
}

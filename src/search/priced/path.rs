//! The cheapest known way to each position of a stretch of the block.

use std::num::NonZero;

use super::prices::Prices;
use crate::format::matched::{Distances, Recent};
use crate::kernel::matched::MIN_MATCH;
use crate::search::parse::Match;

const UNREACHED: u32 = u32::MAX;

/// The last step of a way: a match, or a literal if `length` is zero.
#[derive(Clone, Copy, Default)]
struct Step {
    length: u32,
    distance: u32,
}

/// Where a way leaves the encoder.
#[derive(Clone, Copy)]
pub(super) struct State {
    /// The literals since the last match.
    pub(super) run: u32,
    pub(super) recent: Recent,
}

#[derive(Clone, Copy)]
struct Node {
    step: Step,
    /// Valid once the node is settled.
    state: State,
}

/// Positions are those of the block.
pub(super) struct Path {
    start: usize,
    /// A cost includes the least price of the run that is open there.
    costs: Vec<u32>,
    nodes: Vec<Node>,
    distances: Distances,
}

impl Path {
    /// For stretches of up to `longest` bytes.
    pub(super) fn new(longest: usize, distances: Distances) -> Self {
        let node =
            Node { step: Step::default(), state: State { run: 0, recent: Recent::AT_START } };
        Self {
            start: 0,
            costs: vec![UNREACHED; longest + 1],
            nodes: vec![node; longest + 1],
            distances,
        }
    }

    #[inline(always)]
    pub(super) fn begin(&mut self, start: usize, state: State, prices: &Prices) {
        self.start = start;
        self.costs[0] = prices.open_run(state.run as usize);
        self.nodes[0].state = state;
    }

    /// The first position from `at` on that a way leads to. There must be one.
    #[inline(always)]
    pub(super) fn next_reached(&self, at: usize) -> usize {
        at + self.costs[at - self.start..].iter().take_while(|&&cost| cost == UNREACHED).count()
    }

    #[inline(always)]
    pub(super) fn is_reached(&self, at: usize) -> bool {
        self.costs[at - self.start] != UNREACHED
    }

    /// Works out the state at a reached position, from which further steps can then be offered.
    #[inline(always)]
    pub(super) fn settle(&mut self, at: usize) -> State {
        let index = at - self.start;
        if index > 0 {
            let step = self.nodes[index].step;
            let mut state = self.nodes[index - step.length.max(1) as usize].state;
            state.run += 1;
            if let Some(distance) = NonZero::new(step.distance) {
                state.run = 0;
                state.recent.value_of::<true>(distance);
            }
            self.nodes[index].state = state;
        }
        self.nodes[index].state
    }

    #[inline(always)]
    pub(super) fn offer_literal(&mut self, at: usize, byte: u8, run: u32, prices: &Prices) {
        let index = at - self.start;
        let cost = self.costs[index] + prices.literal(byte) + prices.open_run(run as usize + 1);
        self.improve(index + 1, cost - prices.open_run(run as usize), Step::default());
    }

    /// Offers `found`, which starts at a settled position, whole and cut by up to `cuts` bytes.
    #[inline(always)]
    pub(super) fn offer_match(&mut self, found: Match, cuts: usize, prices: &Prices) {
        let Some(distance) = NonZero::new(found.distance as u32) else { return };
        let index = found.start - self.start;
        let State { run, mut recent } = self.nodes[index].state;
        let base = self.costs[index]
            + prices.end_of_run(run as usize)
            + prices.distance(recent.value_in(self.distances, distance))
            + prices.open_run(0);
        let whole = found.length();
        // If another way is cheaper to the match's end, it is likely to be so near the end too.
        if base + prices.length(whole) >= self.costs[index + whole] {
            return;
        }
        for length in whole.saturating_sub(cuts).max(MIN_MATCH)..whole + 1 {
            let step = Step { length: length as u32, distance: distance.get() };
            self.improve(index + length, base + prices.length(length), step);
        }
    }

    #[inline(always)]
    fn improve(&mut self, index: usize, cost: u32, step: Step) {
        let is_better = cost < self.costs[index];
        let node = &mut self.nodes[index];
        node.step = std::hint::select_unpredictable(is_better, step, node.step);
        self.costs[index] = self.costs[index].min(cost);
    }

    /// Appends the matches on the cheapest way to `end`, and forgets all ways.
    #[inline(always)]
    pub(super) fn finish(&mut self, end: usize, matches: &mut Vec<Match>) {
        let first = matches.len();
        let mut at = end;
        while at > self.start {
            let Step { length, distance } = self.nodes[at - self.start].step;
            if length > 0 {
                matches.push(Match {
                    start: at - length as usize,
                    end: at,
                    distance: distance as usize,
                });
            }
            at -= length.max(1) as usize;
        }
        matches[first..].reverse();
        self.costs[..=end - self.start].fill(UNREACHED);
    }
}

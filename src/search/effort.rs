//! How hard to search. Any values give a correct parse.

#[derive(Clone, Copy, Default)]
pub(crate) struct Effort {
    pub(crate) method: Method,
    /// With a long window: if the thorough finder is to get a larger table, the length of the values that it looks for.
    pub(crate) keenness: Option<u8>,
    /// These also serve a block that the chosen finder cannot take.
    pub(crate) quick: QuickEffort,
    pub(crate) thorough: ThoroughEffort,
    pub(crate) dense: DenseEffort,
}

/// The finder to use.
#[derive(Clone, Copy, Default, PartialEq)]
pub(crate) enum Method {
    /// A long window rules this one out, and gets the thorough one.
    #[default]
    Quick,
    Thorough,
    /// It needs a long window, and leaves some blocks to the thorough one. Only once it
    /// `is_proven` to suit the traffic does it get a larger table.
    Dense {
        is_proven: bool,
    },
    /// It goes by prices, and has no settings.
    Priced,
}

#[derive(Clone, Copy, Default)]
pub(crate) struct QuickEffort {
    /// How far apart the positions are that are tried.
    pub(crate) step: u8,
    /// A match at a new distance is not worth taking below this length.
    pub(crate) shortest: u8,
    /// The same for a match at the last distance.
    pub(crate) shortest_repeat: u8,
    /// The most bytes that are left as literals, without a search, where the last distance matches
    /// again after them.
    pub(crate) longest_field: u8,
}

#[derive(Clone, Copy, Default)]
pub(crate) struct ThoroughEffort {
    /// How far apart the positions are that are tried.
    pub(crate) step: u8,
    /// What the step grows by at each position without a match, in 16ths.
    pub(crate) haste: u8,
    /// A match at a recent distance is not worth taking below this length.
    pub(crate) shortest_repeat: u8,
    /// Whether to spare a large block its copy, and do without the window's oldest bytes.
    pub(crate) in_ring: bool,
    /// Whether the end of each match enters the table, as well as its start.
    pub(crate) enters_ends: bool,
    /// How often to look for a way back to the distance of a long match, after it.
    pub(crate) ways_back: u8,
    /// What a literal costs, and what a match at a new distance costs besides the bits of that distance.
    pub(crate) literal_price: u8,
    pub(crate) match_price: u8,
    /// With a long window: one position in 2 to this power is a landmark.
    pub(crate) landmark_rarity: u8,
    /// The search for landmarks passes over a match of this length, and some bytes after it.
    pub(crate) landmark_rest: u8,
}

impl ThoroughEffort {
    /// A bit, in the unit of prices.
    pub(crate) const BIT: usize = 4;
}

/// Prices are in the unit of [`ThoroughEffort::BIT`].
#[derive(Clone, Copy, Default)]
pub(crate) struct DenseEffort {
    /// Half of what a literal costs.
    pub(crate) literal_price: u8,
    /// A byte that is left as a literal before a match costs that price, doubled so many times, up to three.
    pub(crate) skip_doublings: u8,
    /// What a match costs besides the bits of its distance, and what one at the last distance costs.
    pub(crate) match_price: u8,
    pub(crate) repeat_price: u8,
    /// One position in 2 to this power is a landmark.
    pub(crate) landmark_rarity: u8,
}

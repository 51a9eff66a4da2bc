//! This crate and its peers, each set up as well as a user would.

pub mod blocks;
mod deflate;
pub mod general;
pub mod huff0;
#[path = "../../../../src/bin/huff/common/levels.rs"]
pub mod levels;
pub mod link;
mod lz4;
#[cfg(feature = "pivco")]
pub mod pivco;
pub mod typed;
pub mod zstd;

use std::rc::Rc;

use link::{Connection, Link, Ours};
use tokio_huffman::Config;
use zstd_safe::CParameter::{CompressionLevel, HashLog, WindowLog};

use crate::harness::measure::Entrant;

/// A coder that frames its messages.
#[derive(Clone)]
pub struct Coder {
    pub name: String,
    /// It is told the length of the longest message.
    pub link: Rc<dyn Fn(usize) -> Box<dyn Link>>,
}

impl Coder {
    pub fn new<L: Link + 'static>(
        name: impl ToString,
        link: impl Fn(usize) -> L + 'static,
    ) -> Self {
        Self { name: name.to_string(), link: Rc::new(move |longest| Box::new(link(longest))) }
    }

    pub fn ours(name: impl ToString, config: Config) -> Self {
        Self::new(name, move |_| Ours::new(config.clone()))
    }

    pub fn levels(config: &Config) -> [Self; 4] {
        levels::LEVELS.map(|level| Self::ours(format!("{level:?}"), config.clone().level(level)))
    }

    pub fn lz4(kib: usize) -> Self {
        Self::new(format!("LZ4, {kib} KiB window"), move |longest| {
            lz4::Lz4::new(kib << 10, longest)
        })
    }

    pub fn deflate(level: i32) -> Self {
        Self::new(format!("deflate -{level}"), move |_| deflate::Deflate::new(level))
    }

    pub fn zstd(level: i32) -> Self {
        Self::new(format!("zstd -{level}"), move |_| zstd::Stream::new(&[CompressionLevel(level)]))
    }

    /// With a hash table to suit the window.
    pub fn small_zstd() -> Self {
        let parameters = [CompressionLevel(1), WindowLog(14), HashLog(12)];
        Self::new("zstd -1, 16 KiB window", move |_| zstd::Stream::new(&parameters))
    }

    /// All `messages` on one connection.
    pub fn on<'a>(&self, messages: &'a [&'a [u8]]) -> Entrant<'a> {
        self.on_short(messages, usize::MAX)
    }

    /// A new connection after every `count` of them.
    pub fn on_short<'a>(&self, messages: &'a [&'a [u8]], count: usize) -> Entrant<'a> {
        let contender = Connection::new((self.link)(link::longest(messages)), messages, count);
        Entrant { name: self.name.clone(), contender: Box::new(contender), messages }
    }
}

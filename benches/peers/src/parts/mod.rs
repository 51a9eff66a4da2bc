//! What can be measured.

mod adapters;
mod broadcast;
mod crowd;
mod datagrams;
mod echo;
mod files;
mod fleet;
mod ingest;
mod levels;
mod load;
mod pool;
mod records;
mod subscribers;
mod transfers;

use crate::harness::corpus::Folder;
use crate::{Outcome, Run};

#[derive(Clone, Copy, clap::ValueEnum)]
pub enum Part {
    /// A connection for each recording, beside LZ4, deflate and zstd streams
    Levels,
    /// The same at `Balanced`, with each size of window
    Windows,
    /// The levels on recordings that are joined, and sent in writes of 16 KiB
    Bulk,
    /// The levels on folders of any files, in writes of 16 KiB and of 64 KiB
    Ordinary,
    /// Files of records, beside coders that are told their layout, and generated ones
    Records,
    /// The levels on connections of ten messages, with no checksums
    Short,
    /// Random bytes; it needs no folder
    Noise,
    /// 2,000 connections that take turns
    Crowd,
    /// Independent frames with a trained dictionary
    Datagrams,
    /// Folders of any files, cut into items, beside other Huffman coders
    Files,
    /// The writers and readers of bytes, beside those for zstd
    Adapters,
    /// Speed on loopback, and how long a timer waits beside it
    Transfers,
    /// The latency of an echo on loopback
    Echo,
    /// Senders in a memory pool
    Pool,
    /// The memory of an echo server with 2,000 connections that come and go
    Load,
    /// The memory of a server that receives from 1,000 clients
    Ingest,
    /// The memory of a server with 20,000 connections and no sockets
    Fleet,
    /// A broadcast with no sockets
    Broadcast,
    /// A broadcast to 2,000 sockets
    Subscribers,
}

impl Part {
    pub fn measure(self, folders: &[Folder], run: &Run) -> Outcome {
        let measure = match self {
            Self::Levels => return levels::streams(folders, run),
            Self::Windows => return levels::windows(folders, run),
            Self::Noise => return levels::noise(run),
            Self::Records => return records::measure(folders, run),
            Self::Ingest => return ingest::measure(folders, run),
            _ if folders.is_empty() => return Err("this part needs a folder".into()),
            Self::Bulk => levels::bulk,
            Self::Ordinary => levels::ordinary,
            Self::Short => levels::short,
            Self::Crowd => crowd::measure,
            Self::Datagrams => datagrams::measure,
            Self::Files => files::measure,
            Self::Adapters => adapters::measure,
            Self::Transfers => transfers::measure,
            Self::Echo => echo::measure,
            Self::Fleet => fleet::measure,
            Self::Pool => pool::measure,
            Self::Broadcast => broadcast::measure,
            // Each of these has a child process, which would not know the folder.
            Self::Load => return load::measure(&folders[0], run),
            Self::Subscribers => return subscribers::measure(&folders[0], run),
        };
        folders.iter().try_for_each(|folder| measure(folder, run))
    }
}

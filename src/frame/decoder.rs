//! Turns frames into items.
//!
//! A frame is left alone until all of it has arrived. So a length that a head merely claims
//! allocates nothing, and there is no half-decoded state to keep.

use std::fmt;

use bytes::BytesMut;

use super::checksum::Chain;
use super::recovery::{Recovery, next_candidate};
use super::{Options, Stats, Wishes};
use crate::block::{BlockReader, make_room};
use crate::error::Error;
use crate::format::MAX_BLOCK;
use crate::format::head::{Body, Head, Kind, is_control, take, take_brief_matched};
use crate::format::marker::Marker;
use crate::format::signature::{LARGEST_WINDOW, MAGIC, Signature, window_within};
use crate::pool::Account;

/// What [`FrameDecoder::decode`] found, and in how many bytes.
pub(crate) enum Progress {
    Incomplete,
    Item(usize),
    /// A frame whose write was cancelled, or bytes that a recovery has skipped.
    Void(usize),
    /// The end or the restart marker.
    Marker(usize),
}

/// Where a stream may stop.
#[derive(Clone, Copy)]
pub(crate) enum Ends {
    AfterAnyFrame,
    /// At its end marker, unless its signature says that it ends with its transport.
    AsItSays,
    AtMarker,
}

impl Ends {
    /// This, unless the option `require_end_marker` is set.
    pub(crate) fn unless_set(self, required: Option<bool>) -> Self {
        required
            .map_or(self, |required| if required { Self::AtMarker } else { Self::AfterAnyFrame })
    }
}

/// What comes before a frame's head, or a marker's checksum.
struct Preamble {
    chain: Chain,
    wish: Option<u32>,
    marker: Option<Marker>,
}

/// What a search puts back after it has tried a candidate.
struct Trial {
    limit: usize,
    window: usize,
    output: usize,
}

#[derive(Clone)]
pub(crate) struct FrameDecoder {
    pub(crate) options: Options,
    pub(crate) stats: Stats,
    /// `None` when a signature comes next.
    chain: Option<Chain>,
    blocks: BlockReader,
    ends: Ends,
    /// What the latest signature has said.
    version: u8,
    ends_with_transport: bool,
    /// The marker that was read last, unless a frame has followed it.
    last_marker: Option<Marker>,
    peer_wish: u32,
    account: Option<Account>,
    recovery: Recovery,
}

impl FrameDecoder {
    pub(crate) fn new(options: Options, ends: Ends) -> Self {
        let most = window_within(options.window_limit());
        Self {
            blocks: BlockReader::new(options.blocks.cpu),
            account: options.blocks.pool.clone().map(|pool| Account::new(pool, most)),
            options,
            stats: Stats::default(),
            chain: None,
            ends,
            version: 1,
            ends_with_transport: false,
            last_marker: None,
            peer_wish: LARGEST_WINDOW as u32,
            recovery: Recovery::default(),
        }
    }

    /// Appends the item of the frame at the start of `input`, if all of it is there. After an error `out` may
    /// hold damaged data. Decoding can then go on only with independent frames, after [`Error::MissingEndMarker`], or
    /// after [`recover`](Self::recover).
    #[inline(always)]
    pub(crate) fn decode(&mut self, input: &[u8], out: &mut BytesMut) -> Result<Progress, Error> {
        let mut trial = None;
        if self.recovery.is_searching {
            if let Some(skipped) = self.skip_to_candidate(input) {
                return Ok(Progress::Void(skipped));
            }
            trial = Some(self.begin_trial(out));
        }
        let result = self.decode_whole(input, out);
        if let Some(account) = &mut self.account {
            account.set(self.blocks.window_bytes());
        }
        match (result, trial) {
            (result, Some(trial)) => Ok(self.end_trial(trial, result, out)),
            (Err(Error::Truncated), None) => Ok(Progress::Incomplete),
            (result, None) => result,
        }
    }

    /// Gives up the stream, and starts to search for the next one. Returns how many bytes of `input` to drop at once.
    pub(crate) fn recover(&mut self, input: &[u8]) -> usize {
        self.chain = None;
        self.last_marker = None;
        self.recovery.is_searching = true;
        self.skip(self.recovery.useless(input, self.options.max_frame_length()))
    }

    /// No more input has come. Returns how many bytes of `unread` to drop, if a search is waiting for the rest of a
    /// frame that has another candidate inside it. The last one is kept, as a file may go on later.
    pub(crate) fn give_up_candidate(&mut self, unread: &[u8]) -> Option<usize> {
        let next = self.recovery.is_searching.then(|| next_candidate(unread, 1))??;
        Some(self.skip(next))
    }

    /// Returns how many bytes a search has skipped, unless `input` starts with a candidate.
    #[cold]
    fn skip_to_candidate(&mut self, input: &[u8]) -> Option<usize> {
        if let useless @ 1.. = self.recovery.useless(input, self.options.max_frame_length()) {
            return Some(self.skip(useless));
        }
        let is_unchecked =
            Signature::read(&mut &input[..]).is_ok_and(|signature| !signature.checksum);
        is_unchecked.then(|| self.skip(1))
    }

    #[cold]
    fn begin_trial(&mut self, out: &BytesMut) -> Trial {
        let limit = self.options.max_frame_length();
        self.options.set_max_frame_length(self.recovery.affordable(limit));
        Trial { limit, window: self.stats.window, output: out.len() }
    }

    #[cold]
    fn end_trial(
        &mut self,
        trial: Trial,
        result: Result<Progress, Error>,
        out: &mut BytesMut,
    ) -> Progress {
        self.options.set_max_frame_length(trial.limit);
        self.recovery.is_searching = result.is_err();
        result.unwrap_or_else(|error| {
            self.stats.window = trial.window;
            out.truncate(trial.output);
            match error {
                Error::Truncated => Progress::Incomplete,
                _ => Progress::Void(self.skip(1)),
            }
        })
    }

    fn skip(&mut self, count: usize) -> usize {
        self.recovery.pay(count);
        self.stats.wire_bytes += count as u64;
        self.stats.skipped_bytes += count as u64;
        count
    }

    #[inline]
    pub(crate) fn last_marker(&self) -> Option<Marker> {
        self.last_marker
    }

    /// For the encoder of the other direction, which is about to send.
    #[inline]
    pub(crate) fn renew_wishes(&mut self) -> Wishes {
        let own = match &mut self.account {
            Some(account) => account.renew_wish(),
            None => window_within(self.options.window_limit()),
        };
        Wishes { own, peer: (self.stats.wire_bytes > 0).then_some(self.peer_wish) }
    }

    /// Whether the input may stop here, with `unread` left over.
    pub(crate) fn check_end(&self, unread: &[u8]) -> Result<(), Error> {
        let needs_marker = match self.ends {
            Ends::AfterAnyFrame => false,
            Ends::AsItSays => !self.ends_with_transport,
            Ends::AtMarker => true,
        };
        if self.recovery.is_searching {
            Ok(())
        } else if !unread.is_empty() {
            Err(Error::Truncated)
        } else if needs_marker && self.last_marker != Some(Marker::End) {
            Err(Error::MissingEndMarker)
        } else {
            Ok(())
        }
    }

    /// Gives [`Error::Truncated`] until the frame is whole, and other errors as soon as they show.
    #[inline(always)]
    fn decode_whole(&mut self, input: &[u8], out: &mut BytesMut) -> Result<Progress, Error> {
        let mut rest = input;
        let start = out.len();
        let Preamble { chain: before, wish, marker } = match self.chain {
            Some(chain) if !is_control(rest) => Preamble { chain, wish: None, marker: None },
            _ => self.read_preamble(&mut rest)?,
        };
        let stored;
        let computed = if let Some(marker) = marker {
            stored = take_checksum(before, &mut rest)?;
            before.after_marker(marker)
        } else if let Some(reader) = self.blocks.brief_matched(rest) {
            let body = take_brief_matched(&mut rest)?;
            stored = take_checksum(before, &mut rest)?;
            reader.read(body, self.options.max_frame_length(), out)?;
            before.after(&out[start..])
        } else {
            let head = self.read_head(&mut rest)?;
            let body = head.body(&mut rest)?;
            stored = take_checksum(before, &mut rest)?;
            if head.kind == Kind::LONG {
                self.read_long_item(head.length, body.bytes, [before, stored], out)?
            } else {
                make_room(out, head.length, head.kind);
                self.blocks.read(head, body, out)?;
                before.after(&out[start..])
            }
        };
        let size = input.len() - rest.len();
        let progress = if stored != computed {
            self.check_void(stored, computed, marker.is_none() && out.len() - start <= MAX_BLOCK)?;
            out.truncate(start);
            Progress::Void(size)
        } else if marker.is_some() {
            self.free_stream();
            Progress::Marker(size)
        } else {
            self.stats.frames += 1;
            self.stats.plain_bytes += (out.len() - start) as u64;
            Progress::Item(size)
        };
        self.stats.streams += u64::from(self.chain.is_none());
        self.chain = (marker.is_none() && !self.options.independent()).then_some(stored);
        self.last_marker = marker;
        self.peer_wish = wish.unwrap_or(self.peer_wish);
        self.stats.wire_bytes += size as u64;
        Ok(progress)
    }

    #[inline(never)]
    fn read_preamble(&mut self, input: &mut &[u8]) -> Result<Preamble, Error> {
        if self.chain.is_some() && Kind::peek(input) == Some(Kind::SIGNATURE) {
            self.break_off(input)?;
        }
        let chain = self.chain.map_or_else(|| self.start_stream(input), Ok)?;
        let marker = Marker::take(input, self.version)?;
        let Some(wish @ Marker::Wish(window)) = marker else {
            return Ok(Preamble { chain, wish: None, marker });
        };
        match Marker::take(input, self.version)? {
            Some(Marker::Wish(_)) => Err(Error::malformed("a wish follows another")),
            marker => Ok(Preamble { chain: chain.after_marker(wish), wish: Some(window), marker }),
        }
    }

    /// A signature after a whole frame is like the end of the input, followed by a new stream.
    #[cold]
    fn break_off(&mut self, input: &[u8]) -> Result<(), Error> {
        if !input.starts_with(&MAGIC) {
            return Err(if MAGIC.starts_with(input) { Error::Truncated } else { unknown_kind() });
        }
        self.chain = None;
        self.check_end(&[])
    }

    #[inline]
    fn start_stream(&mut self, input: &mut &[u8]) -> Result<Chain, Error> {
        let signature = Signature::read(input)?;
        self.blocks.restart(signature, self.options.admit(signature)?);
        self.version = signature.version;
        self.ends_with_transport = signature.ends_with_transport;
        self.stats.window = signature.window_size();
        Ok(Chain::new(signature.seed()))
    }

    #[cold]
    fn free_stream(&mut self) {
        self.blocks = BlockReader::new(self.options.blocks.cpu);
    }

    /// Checksums that differ are damage, unless they make the frame void.
    #[cold]
    fn check_void(&self, stored: Chain, computed: Chain, may_be_void: bool) -> Result<(), Error> {
        if may_be_void && self.version >= 4 && stored == computed.void() {
            return Ok(());
        }
        let [stored, computed] = [stored, computed].map(|chain| chain.value().unwrap_or(0));
        Err(Error::ChecksumMismatch { stored, computed })
    }

    #[inline(always)]
    fn read_head(&self, input: &mut &[u8]) -> Result<Head, Error> {
        let Some(kind) = Kind::peek(input) else { return Err(Error::Truncated) };
        if !self.blocks.reads(kind) && kind != Kind::LONG {
            return Err(unknown_kind());
        }
        let limit = self.options.max_frame_length();
        Head::read(kind, input, limit, |length| Error::FrameTooLong { length, limit: limit as u64 })
    }

    #[inline(never)]
    fn read_long_item(
        &mut self,
        length: usize,
        body: &[u8],
        [before, stored]: [Chain; 2],
        out: &mut BytesMut,
    ) -> Result<Chain, Error> {
        let debt = self.recovery.debt;
        self.recovery.debt = debt + body.len() as u64;
        // The blocks must account for the length before it is allocated.
        self.for_each_block(length, body, |_, _, _| Ok(()))?;
        self.recovery.debt = debt + length as u64;
        make_room(out, length, Kind::LONG);
        let mut digest = before.begin(length);
        self.for_each_block(length, body, |blocks, head, body| {
            let start = out.len();
            blocks.read(head, body, out)?;
            digest.update(&out[start..]);
            Ok(())
        })?;
        let computed = digest.finish();
        if computed == stored {
            self.recovery.debt = debt;
        }
        Ok(computed)
    }

    /// Visits the blocks of a long frame, which must come to `missing` bytes.
    fn for_each_block(
        &mut self,
        mut missing: usize,
        mut input: &[u8],
        mut visit: impl FnMut(&mut BlockReader, Head, Body<'_>) -> Result<(), Error>,
    ) -> Result<(), Error> {
        let mismatch = || Error::malformed("a frame's blocks do not add up to it");
        while let Some(kind) = Kind::peek(input) {
            if !self.blocks.reads(kind) {
                return Err(Error::malformed("part of a long frame is not a block of its stream"));
            }
            let (head, body) = Head::take_inner(kind, &mut input, missing, mismatch)?;
            if head.length == 0 {
                return Err(Error::malformed("a long frame has an empty block"));
            }
            visit(&mut self.blocks, head, body)?;
            missing -= head.length;
        }
        if missing == 0 { Ok(()) } else { Err(mismatch()) }
    }
}

fn unknown_kind() -> Error {
    Error::malformed("a frame is of a kind that its stream does not have")
}

#[inline]
fn take_checksum(chain: Chain, input: &mut &[u8]) -> Result<Chain, Error> {
    let checksum = chain.value().map(|_| take(input).map(u32::from_le_bytes));
    Ok(Chain::new(checksum.transpose()?))
}

impl fmt::Debug for FrameDecoder {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.debug_struct("FrameDecoder")
            .field("options", &self.options)
            .field("stats", &self.stats)
            .finish_non_exhaustive()
    }
}

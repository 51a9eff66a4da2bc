//! Any items, under any options and any preset: through the codecs, split anywhere on the way, and
//! through a stream whose transport keeps filling up, so that frames are taken back.

#![no_main]

use futures::FutureExt;
use tokio::io::{AsyncReadExt, AsyncWriteExt};
use tokio_huffman::HuffmanStream;
use tokio_huffman_fuzz::support::wire::{Setup, decode, decode_pieces};
use tokio_huffman_fuzz::{Item, expand};

libfuzzer_sys::fuzz_target!(|input: ([u8; 8], Vec<Item>, Vec<u16>, Vec<Item>)| {
    let (choices, samples, splits, items) = input;
    let setup = Setup::drawn(choices, &expand(&samples));
    let mut items = expand(&items);
    // The encoder has a short way for steady traffic, which takes many messages to reach.
    if splits.len() % 8 == 7 {
        let pieces = items.iter().flat_map(|item| item.chunks(1 + usize::from(splits[0] % 520)));
        items = pieces.cycle().take(1000).map(Vec::from).collect();
    }
    let (config, wire) = (setup.config(), setup.encode(&items));
    let mut rest = &wire[..];
    let mut pieces: Vec<&[u8]> =
        splits.iter().filter_map(|&len| rest.split_off(..usize::from(len))).collect();
    pieces.push(rest);
    assert!(
        decode_pieces(&config.clone().require_end_marker(true), pieces) == (items.clone(), None)
    );

    let (near, mut far) = tokio::io::duplex(1000);
    let (mut near, mut accepted, mut wire) =
        (HuffmanStream::with_config(near, config.clone()), Vec::new(), Vec::new());
    for (item, &room) in items.iter().cycle().zip(splits.iter().take(12)) {
        // Drains the transport, and then fills as much of it again as the fuzzer likes.
        while near.flush().now_or_never().is_none()
            || far.read_buf(&mut wire).now_or_never().is_some()
        {
            far.read_buf(&mut wire).now_or_never();
        }
        let filler = vec![0; 1000_usize.saturating_sub(room.into())];
        near.get_mut().write_all(&filler).now_or_never();
        let count = near.write(item).now_or_never().map_or(0, Result::unwrap);
        accepted.extend_from_slice(&item[..count]);
        far.read_exact(&mut { filler }).now_or_never();
    }
    let unsent = near.into_parts().unsent;
    far.read_to_end(&mut wire).now_or_never();
    wire.extend(unsent);
    let (decoded, error) = decode(&config, &wire);
    assert!(decoded.concat() == accepted && error.is_none());
});

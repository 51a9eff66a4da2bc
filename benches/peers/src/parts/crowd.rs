//! 2,000 connections that take turns, so that each message finds its state out of the cache.

use std::hint::black_box;

use bytes::BytesMut;

use crate::coders::Coder;
use crate::coders::link::{longest, scratch_for};
use crate::harness::corpus::Folder;
use crate::harness::measure::{Sample, timed, total_len};
use crate::harness::table::{self, Row};
use crate::{Outcome, Run};

const CONNECTIONS: usize = 2000;

pub fn measure(folder: &Folder, run: &Run) -> Outcome {
    let [plain, light, ..] = Coder::levels(&run.config);
    let coders = [Coder::deflate(1), plain, light, Coder::lz4(16), Coder::small_zstd()];
    let mut rows = Vec::new();
    for file in &folder.files {
        let messages = file.messages()?;
        // Each connection starts at a place of its own, and first fills every coder's window.
        let message = |link: usize, turn: usize| messages[(link * 7919 + turn) % messages.len()];
        let warm_turns = (48 << 10) * messages.len() / total_len(&messages).max(1) + 1;
        let mut scratch = scratch_for(&messages);
        let mut wire = BytesMut::with_capacity(1 << 20);
        let mut crowds = coders.each_ref().map(|coder| {
            let links = (0..CONNECTIONS).map(|number| {
                let mut link = (coder.link)(longest(&messages));
                for message in (0..warm_turns).map(|turn| message(number, turn)) {
                    link.send(message, &mut scratch, &mut wire);
                    assert!(link.receive(&mut wire, &mut scratch) == message, "a message changed");
                }
                link
            });
            (Vec::from_iter(links), Sample { name: coder.name.clone(), ..Sample::default() })
        });
        let turns = 3 * usize::from(run.rounds);
        for turn in warm_turns..warm_turns + turns {
            let sent = Vec::from_iter((0..CONNECTIONS).map(|number| message(number, turn)));
            for (links, sample) in &mut crowds {
                let pairs = links.iter_mut().zip(&sent);
                let encode =
                    timed(|| pairs.for_each(|(l, item)| l.send(item, &mut scratch, &mut wire)));
                sample.size += wire.len() as f64 / total_len(&sent) as f64 / turns as f64;
                let items = links.iter_mut().map(|link| link.receive(&mut wire, &mut scratch));
                let decode = timed(|| items.for_each(|item| drop(black_box(item))));
                sample.add_round(total_len(&sent), encode, decode);
            }
        }
        rows.push(Row { input: file.name.clone(), samples: crowds.map(|crowd| crowd.1).into() });
    }
    table::print(&folder.name, &rows, run);
    Ok(())
}

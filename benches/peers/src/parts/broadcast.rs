//! A broadcast with no sockets, against an encoder for each subscriber.

use std::ops::Range;

use bytes::BytesMut;
use futures::FutureExt;
use tokio_huffman::broadcast::{Broadcast, Subscription};
use tokio_huffman::{Config, HuffmanEncoder, Level};
use tokio_util::codec::Encoder;

use crate::harness::corpus::Folder;
use crate::harness::measure::timed;
use crate::harness::{heap, table};
use crate::{Outcome, Run};

const BACKLOG: usize = 64 << 10;

struct Subscriber {
    subscription: Subscription,
    joined: usize,
}

/// What a crowd got, and what that took.
#[derive(Default)]
struct Totals {
    wire_bytes: usize,
    /// The items that each subscriber stayed for.
    stays: Vec<Range<usize>>,
    encodes: usize,
    seconds: f64,
    kib: f64,
}

pub fn measure(folder: &Folder, run: &Run) -> Outcome {
    let config = run.config.clone().level(Level::Balanced);
    table::print_head(
        "feed | a join at every | size x own streams | encodes an item | ns a delivery | with 20,000 \
         | CPU time of own encoders x ours | KiB | with 20,000",
    );
    for file in &folder.files {
        let items = file.messages()?;
        let mut encoders = vec![HuffmanEncoder::with_config(config.clone()); 2000];
        let own = timed(|| {
            items
                .iter()
                .for_each(|item| encoders.iter_mut().for_each(|own| _ = size_of_frame(own, item)))
        });
        for period in [10, 1] {
            let [ours, large] =
                [2000, 20_000].map(|count| broadcast(&items, &config, count, period));
            let size = ours.wire_bytes as f64 / own_streams(&items, &config, ours.stays);
            let [ns, large_ns] =
                [ours.seconds / 2e3, large.seconds / 2e4].map(|all| all * 1e9 / items.len() as f64);
            println!(
                "| {} | {period} | {size:.3} | {:.2} | {ns:.0} | {large_ns:.0} | {:.0} | {:.0} | {:.0} |",
                file.name,
                ours.encodes as f64 / items.len() as f64,
                own / ours.seconds,
                ours.kib,
                large.kib
            );
        }
    }
    Ok(())
}

/// At every `period` items, one subscriber leaves and another joins. All read after each item.
fn broadcast(items: &[&[u8]], config: &Config, count: usize, period: usize) -> Totals {
    let mut rng = fastrand::Rng::with_seed(1);
    let mut totals = Totals { stays: Vec::with_capacity(count + items.len()), ..Totals::default() };
    let before = heap::allocated();
    let feed = Broadcast::new(config.clone(), BACKLOG);
    let join = |joined| Subscriber { subscription: feed.subscribe(), joined };
    let mut crowd = Vec::from_iter((0..count).map(|_| join(0)));
    totals.seconds = timed(|| {
        for (number, item) in items.iter().enumerate() {
            if number % period == period - 1 {
                totals.stays.push(
                    std::mem::replace(&mut crowd[rng.usize(..count)], join(number)).joined..number,
                );
            }
            feed.send(item).expect("within the limit");
            totals.encodes += feed.stats().encoders;
            for Subscriber { subscription, .. } in &mut crowd {
                let wire = subscription.recv().now_or_never().flatten().expect("a frame is ready");
                totals.wire_bytes += wire.expect("nobody lags").len();
            }
        }
    });
    totals.kib = (heap::allocated() - before) / 1024.0;
    totals.stays.extend(crowd.iter().map(|subscriber| subscriber.joined..items.len()));
    totals
}

fn size_of_frame(encoder: &mut HuffmanEncoder, item: &[u8]) -> usize {
    thread_local!(static WIRE: std::cell::RefCell<BytesMut> = BytesMut::new().into());
    WIRE.with_borrow_mut(|wire| {
        wire.clear();
        encoder.encode(item, wire).expect("within the limit");
        wire.len()
    })
}

/// The bytes that a stream for each of the `stays` would take.
fn own_streams(items: &[&[u8]], config: &Config, stays: Vec<Range<usize>>) -> f64 {
    let size = |stay: Range<usize>| {
        let mut encoder = HuffmanEncoder::with_config(config.clone());
        items[stay].iter().map(|item| size_of_frame(&mut encoder, item)).sum::<usize>() as f64
    };
    stays.into_iter().map(size).sum()
}

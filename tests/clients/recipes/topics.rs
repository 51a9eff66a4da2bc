//! A gateway that puts several feeds on one socket.

use std::collections::HashMap;
use std::{io, sync::Mutex, time::Duration};

use bytes::{Buf, BufMut, Bytes, BytesMut};
use futures::{Sink, SinkExt, StreamExt};
use tokio::{net::TcpStream, time::timeout};
use tokio_huffman::broadcast::{Broadcast, Subscription};
use tokio_huffman::{Config, HuffmanDecoder, HuffmanEncoder};
use tokio_stream::StreamMap;
use tokio_util::codec::{Decoder, Encoder, Framed, FramedRead, FramedWrite, LengthDelimitedCodec};

/// An envelope starts with the number of a topic, or with this.
pub const REPLIES: u16 = u16::MAX;
pub type Socket = Framed<TcpStream, LengthDelimitedCodec>;

pub fn envelopes(socket: TcpStream) -> io::Result<Socket> {
    socket.set_nodelay(true)?;
    // A frame can be a little longer than its item, which may have 8 MiB.
    Ok(LengthDelimitedCodec::builder().max_frame_length(9 << 20).new_framed(socket))
}

/// A publisher holds the lock while it changes the snapshot and sends the change.
pub struct Topic {
    pub feed: Broadcast,
    pub snapshot: Mutex<Vec<u8>>,
}

fn subscribe(topic: &Topic) -> io::Result<Subscription> {
    let snapshot = topic.snapshot.lock().unwrap();
    let mut subscription = topic.feed.subscribe();
    subscription.insert(&snapshot)?;
    Ok(subscription)
}

async fn send(
    socket: &mut (impl Sink<Bytes, Error = io::Error> + Unpin),
    number: u16,
    wire: &[u8],
) -> io::Result<()> {
    let mut envelope = BytesMut::new();
    envelope.put_u16(number);
    envelope.put_slice(wire);
    timeout(Duration::from_secs(10), socket.send(Bytes::from(envelope))).await?
}

/// A request is `+` or `-`, and then a topic's number. It comes back as its own reply.
pub async fn serve(socket: TcpStream, topics: &[Topic], config: Config) -> io::Result<()> {
    let parts = envelopes(socket)?.into_parts();
    let (input, output) = parts.io.into_split();
    let mut socket = FramedWrite::new(output, parts.codec);
    let mut requests =
        FramedRead::new(input, LengthDelimitedCodec::builder().max_frame_length(3).new_codec());
    let mut subscriptions = StreamMap::<u16, Subscription>::new();
    let mut replies = HuffmanEncoder::with_config(config);
    loop {
        tokio::select! {
            Some((number, ready)) = subscriptions.next() => match ready {
                Ok(wire) => send(&mut socket, number, &wire).await?,
                // The stream has ended before a lag, so a new one can bring a new snapshot.
                Err(_) => _ = subscriptions.insert(number, subscribe(&topics[usize::from(number)])?),
            },
            request = requests.next() => {
                let Some(request) = request.transpose()? else { return Ok(()) };
                let [sign, high, low] = request[..] else { return Err(io::Error::other("a bad request")) };
                let number = u16::from_be_bytes([high, low]);
                let topic = topics.get(usize::from(number)).ok_or(io::Error::other("no such topic"))?;
                if let Some(mut old) = subscriptions.remove(&number) {
                    old.close();
                    while let Some(Ok(wire)) = old.recv().await {
                        send(&mut socket, number, &wire).await?;
                    }
                }
                if sign == b'+' {
                    subscriptions.insert(number, subscribe(topic)?);
                }
                let mut wire = BytesMut::new();
                replies.encode(&request[..], &mut wire)?;
                send(&mut socket, REPLIES, &wire).await?;
            }
        }
    }
}

/// The client's side: the number of an envelope, and its items.
pub fn open(
    mut envelope: BytesMut,
    decoders: &mut HashMap<u16, HuffmanDecoder>,
    config: &Config,
) -> io::Result<(u16, Vec<BytesMut>)> {
    let number = (envelope.len() >= 2).then(|| envelope.get_u16());
    let number = number.ok_or(io::Error::other("a short envelope"))?;
    let new = || HuffmanDecoder::with_config(config.clone());
    let decoder = decoders.entry(number).or_insert_with(new);
    let items = std::iter::from_fn(|| decoder.decode(&mut envelope).transpose());
    Ok((number, items.collect::<io::Result<_>>()?))
}

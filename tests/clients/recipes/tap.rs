//! A relay on loopback that counts the bytes on the wire.

use std::io::{Read, Write};
use std::net::{Shutdown, SocketAddr, TcpListener, TcpStream};
use std::sync::Arc;
use std::sync::atomic::{AtomicUsize, Ordering};
use std::thread;
use std::time::Duration;

pub struct Tap {
    pub address: SocketAddr,
    counts: Arc<[AtomicUsize; 2]>,
}

impl Tap {
    /// Relays connections to `server`. A pool may open several.
    pub fn before(server: SocketAddr) -> Self {
        let listener = TcpListener::bind("127.0.0.1:0").unwrap();
        let tap = Self { address: listener.local_addr().unwrap(), counts: Arc::default() };
        let counts = Arc::clone(&tap.counts);
        thread::spawn(move || {
            for client in listener.incoming() {
                let sockets = Arc::new([client.unwrap(), TcpStream::connect(server).unwrap()]);
                for way in 0..2 {
                    let (sockets, counts) = (Arc::clone(&sockets), Arc::clone(&counts));
                    thread::spawn(move || relay(&sockets[way], &sockets[1 - way], &counts[way]));
                }
            }
        });
        tap
    }

    /// The bytes to the server, and those from it.
    pub fn bytes(&self) -> [usize; 2] {
        self.counts.each_ref().map(|count| count.load(Ordering::SeqCst))
    }
}

fn relay(mut from: &TcpStream, mut to: &TcpStream, total: &AtomicUsize) {
    from.set_read_timeout(Some(Duration::from_secs(60))).unwrap();
    to.set_nodelay(true).unwrap();
    let mut chunk = [0; 16 << 10];
    while let Ok(count @ 1..) = from.read(&mut chunk) {
        total.fetch_add(count, Ordering::SeqCst);
        if to.write_all(&chunk[..count]).is_err() {
            break;
        }
    }
    // The other end may have left already.
    let _ = to.shutdown(Shutdown::Write);
}

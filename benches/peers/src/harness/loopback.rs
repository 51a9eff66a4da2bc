//! Connections between two pinned threads.

use std::net::{TcpListener, TcpStream as StdStream};
use std::{io, thread};

use tokio::net::TcpStream;

pub fn runtime() -> tokio::runtime::Runtime {
    tokio::runtime::Builder::new_current_thread().enable_all().build().expect("a runtime")
}

/// Runs the two ends of `N` loopback connections, and returns the result of `near`. The ends are
/// pinned, to the first core and to `far_core`: where they run matters more than what they do.
pub fn connected<const N: usize, T: Send>(
    far_core: usize,
    near: impl AsyncFnOnce([TcpStream; N]) -> io::Result<T> + Send,
    far: impl AsyncFnOnce([TcpStream; N]) -> io::Result<()> + Send,
) -> T {
    fn run<const N: usize, T>(
        core: usize,
        sockets: [StdStream; N],
        end: impl AsyncFnOnce([TcpStream; N]) -> io::Result<T>,
    ) -> T {
        let cores = core_affinity::get_core_ids().unwrap_or_default();
        assert!(
            cores.get(core).is_some_and(|&core| core_affinity::set_for_current(core)),
            "this needs two cores to pin"
        );
        let adopt = |socket: StdStream| {
            socket
                .set_nonblocking(true)
                .and(socket.set_nodelay(true))
                .and(TcpStream::from_std(socket))
                .expect("a socket")
        };
        runtime().block_on(async { end(sockets.map(adopt)).await }).expect("a clean exchange")
    }
    let listener = TcpListener::bind("127.0.0.1:0").expect("a loopback port");
    let dialled =
        [(); N].map(|()| listener.local_addr().and_then(StdStream::connect).expect("a connection"));
    let accepted = [(); N].map(|()| listener.accept().expect("a connection").0);
    thread::scope(|scope| {
        scope.spawn(|| run(far_core, accepted, far));
        scope.spawn(|| run(0, dialled, near)).join().expect("the near end")
    })
}

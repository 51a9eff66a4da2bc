//! A server in a process of its own, so that Linux can tell its memory and CPU time.

use std::io::{self, BufRead, BufReader, Read};
use std::net::SocketAddr;
use std::process::{Child, Command, Stdio};

use tokio::net::{TcpListener, TcpSocket};

use crate::Outcome;

pub struct Server {
    process: Child,
    pub address: SocketAddr,
}

impl Server {
    /// Runs this program again, with `--serve case`.
    pub fn start(case: &str) -> Outcome<Self> {
        let mut command = Command::new(std::env::current_exe()?);
        command.args(std::env::args_os().skip(1)).args(["--serve", case]);
        let mut process = command.stdin(Stdio::piped()).stdout(Stdio::piped()).spawn()?;
        let line = BufReader::new(process.stdout.take().ok_or("no pipe")?).lines().next();
        Ok(Self { process, address: line.ok_or("the server has stopped")??.parse()? })
    }

    /// The most MiB that it has had resident, or NaN where the system does not tell.
    pub fn peak_mib(&self) -> f64 {
        self.number_after("status", |word| word == "VmHWM:", 1) / 1024.0
    }

    pub fn cpu_seconds(&self) -> f64 {
        self.number_after("schedstat", |_| true, 0) / 1e9
    }

    fn number_after(&self, file: &str, is_key: fn(&str) -> bool, distance: usize) -> f64 {
        let text = std::fs::read_to_string(format!("/proc/{}/{file}", self.process.id()));
        let text = text.unwrap_or_default();
        let word = text.split_whitespace().skip_while(|word| !is_key(word)).nth(distance);
        word.and_then(|word| word.parse().ok()).unwrap_or(f64::NAN)
    }
}

/// The child's side. It ends when the parent drops its `Server`, or dies.
pub fn listen() -> io::Result<TcpListener> {
    std::thread::spawn(|| std::process::exit(io::stdin().read(&mut [0]).is_err().into()));
    let socket = TcpSocket::new_v4()?;
    socket.bind(([127, 0, 0, 1], 0).into())?;
    socket
        .listen(4096)
        .inspect(|listener| listener.local_addr().iter().for_each(|at| println!("{at}")))
}

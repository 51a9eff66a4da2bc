//! The spool, through crashes and damage.

use std::io::{BufRead, BufReader};
use std::path::Path;
use std::process::{Command, Stdio};

use crate::spool::{Spool, replay};

fn message(number: usize) -> String {
    format!("reading {number} of the sensor in the hall")
}

/// A fault is `None`.
fn replayed(wire: &[u8]) -> Vec<Option<String>> {
    let mut seen = Vec::new();
    replay(wire, |next, _| {
        seen.push(next.ok().map(|bytes| String::from_utf8(bytes.into()).unwrap()))
    })
    .unwrap();
    seen
}

fn messages(numbers: std::ops::Range<usize>) -> Vec<Option<String>> {
    numbers.map(|number| Some(message(number))).collect()
}

#[test]
fn what_was_synced_is_replayed_after_each_kill() {
    // The test starts itself as the writer.
    if let Some(path) = std::env::var_os("SPOOL") {
        let mut spool = Spool::open(Path::new(&path)).unwrap();
        for number in 0..100_000 {
            spool.append(message(number).as_bytes()).unwrap();
            println!("synced");
        }
        return;
    }
    let path = std::env::temp_dir().join(format!("{}.spool.huff", std::process::id()));
    for _ in 0..2 {
        let mut writer = Command::new(std::env::current_exe().unwrap());
        writer.args(["--nocapture", "what_was_synced"]).env("SPOOL", &path).stdout(Stdio::piped());
        let mut writer = writer.spawn().unwrap();
        let lines = BufReader::new(writer.stdout.as_mut().unwrap()).lines().map(Result::unwrap);
        assert_eq!(lines.filter(|line| line.ends_with("synced")).take(130).count(), 130);
        writer.kill().unwrap();
        writer.wait().unwrap();
        // A kill tears no small write, as a loss of power may.
        let mut file = std::fs::File::options().append(true).open(&path).unwrap();
        std::io::Write::write_all(&mut file, &[0x41, 7, 7]).unwrap();
    }
    let mut spool = Spool::open(&path).unwrap();
    (0..250).for_each(|number| spool.append(message(number).as_bytes()).unwrap());
    spool.seal().unwrap();

    let mut wire = std::fs::read(&path).unwrap();
    std::fs::remove_file(path).unwrap();
    let seen = replayed(&wire);
    let runs = Vec::from_iter(seen.split(Option::is_none));
    assert!(runs.len() == 3 && runs[2] == messages(0..250));
    assert!(runs.iter().all(|run| run.len() >= 130 && *run == messages(0..run.len())));

    // This is the last byte of the stream before the last.
    let last_stream = wire.windows(4).rposition(|start| *start == wire[..4]).unwrap();
    wire[last_stream - 1] ^= 1;
    assert!(
        replayed(&wire).ends_with(&[messages(0..200), vec![None], messages(200..250)].concat())
    );
}

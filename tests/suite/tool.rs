//! `huff` on files and pipes.

use std::fs;
use std::path::PathBuf;
use std::process::Output;

use fastrand::Rng;
use tokio::io::{AsyncReadExt, AsyncWriteExt};
use tokio_huffman::{Config, HuffmanReader, Level, compress, decompress};

use super::programs::{command, finish, printed, run, spawn};
use crate::support::wire::{decode, encode, frames};
use crate::support::{bounded, data};

struct Folder(tempfile::TempDir);

impl Folder {
    fn with(files: &[(&str, &[u8])]) -> Self {
        let folder = Self(tempfile::tempdir().unwrap());
        files.iter().for_each(|(name, bytes)| fs::write(folder.path(name), bytes).unwrap());
        folder
    }

    fn path(&self, name: &str) -> PathBuf {
        self.0.path().join(name)
    }

    fn read(&self, name: &str) -> Vec<u8> {
        fs::read(self.path(name)).unwrap()
    }

    fn names(&self) -> String {
        let entries = fs::read_dir(&self.0).unwrap();
        let mut names =
            Vec::from_iter(entries.map(|entry| entry.unwrap().file_name().into_string().unwrap()));
        names.sort();
        names.join(" ")
    }

    async fn run(&self, arguments: &str) -> Output {
        finish(spawn(command("huff").current_dir(&self.0).args(arguments.split(' '))), b"").await
    }

    async fn succeed(&self, arguments: &str) -> Vec<u8> {
        let Output { status, stdout, stderr } = self.run(arguments).await;
        assert!(status.success() && stderr.is_empty(), "{}", stderr.escape_ascii());
        stdout
    }

    async fn fail(&self, arguments: &str, words: &str) {
        assert_failed(&self.run(arguments).await, words);
    }
}

fn assert_failed(output: &Output, words: &str) {
    let message = String::from_utf8_lossy(&output.stderr);
    assert!(output.status.code() == Some(1) && message.contains(words), "{message}");
}

fn text() -> Vec<u8> {
    data::text(&mut Rng::with_seed(526), 300_000)
}

#[tokio::test]
async fn files_come_back_and_nothing_is_overwritten_without_force() {
    let folder = Folder::with(&[("a.log", &text()), ("empty", b"")]);
    folder.succeed("a.log empty").await;
    assert_eq!(folder.names(), "a.log a.log.huff empty empty.huff");
    assert!(folder.read("a.log.huff").len() < compress(&text()).len() / 2);
    assert!(folder.succeed("-t a.log.huff empty.huff").await.is_empty());
    assert!(folder.succeed("-dc a.log.huff empty.huff a.log.huff").await == text().repeat(2));

    fs::write(folder.path("a.log"), "newer").unwrap();
    folder.fail("a.log", "a.log.huff: it exists already").await;
    folder.fail("-d a.log.huff", "a.log: it exists already").await;
    folder.fail("-f a.log -o ./a.log", "would overwrite its input").await;
    folder.fail("-d a.log", "does not end in .huff").await;
    folder.fail("a.log.huff", "ends in .huff already").await;
    folder.fail("a.log empty -o both", "one input").await;
    assert_eq!(folder.read("a.log"), b"newer");
    folder.succeed("-df a.log.huff").await;
    folder.succeed("-d empty.huff -o other").await;
    assert!(folder.read("a.log") == text() && folder.read("other").is_empty());
}

#[tokio::test]
async fn a_bad_file_is_named_leaves_nothing_and_stops_no_other() {
    let frames = frames(&Config::new(), &["one", "two"]);
    let cut = &frames.concat()[..frames[0].len() + 2];
    let folder =
        Folder::with(&[("bad.huff", cut), ("good.huff", &compress(b"good")), ("kept", b"old")]);
    let place = format!(
        "error: bad.huff: at byte {}, after 1 items: the input is cut short",
        frames[0].len()
    );
    folder.fail("-d bad.huff missing.huff good.huff", &place).await;
    folder.fail("-df bad.huff -o kept", &place).await;
    folder.fail("-t good.huff bad.huff", &place).await;
    assert_eq!(folder.names(), "bad.huff good good.huff kept");
    assert_eq!(folder.read("kept"), b"old");
}

#[tokio::test]
async fn pieces_are_the_same_on_any_number_of_cores_and_a_cut_between_them_is_an_error() {
    let bytes = text().repeat(120);
    let folder = Folder::with(&[("big", &bytes)]);
    let packed = folder.succeed("-c -T1 --level light big").await;
    assert!(folder.succeed("-c -T3 --level light big").await == packed);
    assert!(decompress(&packed, usize::MAX).unwrap() == bytes);
    assert!(printed("huff", &["-d"], &printed("huff", &["-T1"], &bytes).await).await == bytes);

    let listing = String::from_utf8(printed("huff", &["-l"], &packed).await).unwrap();
    let row = Vec::from_iter(listing.lines().nth(1).unwrap().split_whitespace());
    assert_eq!(row[..4], ["3", "550", &packed.len().to_string(), "36000000"], "{listing}");
    assert_eq!(row[5], "16k");
    let second = 1 + packed[1..].windows(4).position(|start| *start == packed[..4]).unwrap();
    assert_failed(
        &run("huff", &["-t"], &packed[..second]).await,
        "after 256 items: the stream has no end marker",
    );
}

#[tokio::test]
async fn a_slow_source_is_passed_on_in_both_directions() {
    let mut packer = spawn(&mut command("huff"));
    let mut unpacked = HuffmanReader::new(packer.stdout.take().unwrap());
    let mut unpacker = spawn(command("huff").arg("-d"));
    for (word, frame) in ["one", "two"].into_iter().zip(frames(&Config::new(), &["one", "two"])) {
        let mut received = [0; 3];
        packer.stdin.as_mut().unwrap().write_all(word.as_bytes()).await.unwrap();
        bounded(unpacked.read_exact(&mut received)).await.unwrap();
        assert_eq!(received, word.as_bytes());
        unpacker.stdin.as_mut().unwrap().write_all(&frame).await.unwrap();
        bounded(unpacker.stdout.as_mut().unwrap().read_exact(&mut received)).await.unwrap();
        assert_eq!(received, word.as_bytes());
    }
}

#[tokio::test]
async fn the_boundaries_of_items_survive_both_ways() {
    let items = [&b"one\ntwo"[..], b"", &text()];
    for framing in ["u32-be", "u32-le"] {
        let head = if framing == "u32-be" { u32::to_be_bytes } else { u32::to_le_bytes };
        let capture = items.map(|item| [&head(item.len() as u32), item].concat()).concat();
        let packed = printed("huff", &["--framing", framing], &capture).await;
        assert!(decode(&Config::new(), &packed).0 == items);
        assert!(printed("huff", &["-d", "--framing", framing], &packed).await == capture);
        assert_failed(
            &run("huff", &["--framing", framing], &capture[..20]).await,
            "offset 15 is cut short",
        );
        let limited = ["--framing", framing, "--max-frame-length", "1k"];
        assert_failed(
            &run("huff", &limited, &capture).await,
            "offset 15 is over --max-frame-length",
        );
    }
    let as_lines = ["-d", "--framing", "lines"];
    for lines in [&b"one\r\n\n\xff\nlast"[..], &text(), b""] {
        let packed = printed("huff", &as_lines[1..], lines).await;
        assert!(
            decode(&Config::new(), &packed)
                .0
                .iter()
                .eq(lines.split_inclusive(|&byte| byte == b'\n'))
        );
        assert!(printed("huff", &as_lines, &packed).await == lines);
    }
    assert_eq!(
        printed("huff", &as_lines, &encode(&Config::new(), &["a", "", "b"])).await,
        b"a\n\nb\n"
    );
    assert_failed(
        &run("huff", &as_lines, &encode(&Config::new(), &items)).await,
        "item 1: the item has several lines",
    );
}

#[tokio::test]
async fn recover_saves_what_it_can_and_reports_each_gap() {
    let good = encode(&Config::new().level(Level::Balanced), &["good\n"]);
    let folder =
        Folder::with(&[("spool.huff", &[&good, &[0; 100][..], &good, &good[..9]].concat())]);
    let output = folder.run("--recover spool.huff").await;
    assert_failed(&output, &format!("gap: spool.huff: at byte {}, after 1 items: ", good.len()));
    let log = String::from_utf8(output.stderr).unwrap();
    let gaps = Vec::from_iter(log.lines().map(|line| line.rsplit("; ").next().unwrap()));
    assert_eq!(gaps, ["100 bytes were skipped", "9 bytes were skipped"]);
    assert_eq!(folder.read("spool"), b"good\ngood\n");
}

#[tokio::test]
async fn a_preset_serves_both_ways() {
    let folder = Folder::with(&[("samples", &text()), ("line", &text()[..200])]);
    folder.succeed("train samples -o preset").await;
    folder.succeed("--preset preset line").await;
    folder.fail("-t line.huff", "needs preset").await;
    assert_eq!(folder.succeed("-dc --preset preset line.huff").await, &text()[..200]);
}

#[cfg(unix)]
#[tokio::test]
async fn the_output_has_the_permissions_and_the_time_of_the_input() {
    use std::os::unix::fs::PermissionsExt;

    let folder = Folder::with(&[("file", b"secret")]);
    for mode in [0o600, 0o444, 0o775] {
        fs::set_permissions(folder.path("file"), PermissionsExt::from_mode(mode)).unwrap();
        folder.succeed("-f file").await;
        let [input, output] =
            ["file", "file.huff"].map(|name| folder.path(name).metadata().unwrap());
        assert_eq!(output.permissions(), input.permissions());
        assert_eq!(output.modified().unwrap(), input.modified().unwrap());
    }
}

#[cfg(unix)]
#[tokio::test]
async fn a_signal_leaves_no_partial_output() {
    for name in ["INT", "TERM"] {
        let folder = Folder::with(&[]);
        let mut child = spawn(command("huff").arg("-o").arg(folder.path("out")));
        let mut input = child.stdin.take().unwrap();
        // A pipe holds less than this, so the output has been started.
        bounded(input.write_all(&text())).await.unwrap();
        assert!(folder.names().starts_with(".huff-"));
        super::programs::signal(&child, name).await;
        assert_eq!(bounded(child.wait()).await.unwrap().code(), Some(130));
        assert_eq!(folder.names(), "");
    }
}

#[cfg(target_os = "linux")]
#[tokio::test]
async fn tar_can_use_it_and_a_terminal_gets_no_compressed_bytes() {
    let folder = Folder::with(&[("file", &text())]);
    let shell = async |script: &str| {
        let mut shell = tokio::process::Command::new("sh");
        shell.args(["-c", script]).env("HUFF", env!("CARGO_BIN_EXE_huff")).current_dir(&folder.0);
        finish(spawn(&mut shell), b"").await
    };
    assert!(
        shell("tar -I $HUFF -cf archive file && tar -I $HUFF -xOf archive").await.stdout == text()
    );
    // `script` gives its command a terminal.
    let refusal = shell("script -qec '$HUFF -c file' /dev/null").await;
    assert!(
        !refusal.status.success()
            && refusal.stdout.starts_with(b"error: compressed bytes are not for a terminal")
    );
}

//! The examples and the subcommands of the tool, run as a user runs them.

use fastrand::Rng;
use futures::{SinkExt, TryStreamExt};
use tokio::io::{AsyncBufReadExt, AsyncReadExt, AsyncWriteExt, BufReader};
use tokio::net::{TcpListener, TcpStream};
use tokio::process::Command;
use tokio_huffman::compress;
use tokio_util::codec::Framed;

use super::programs::{command, finish, listening, path, printed, run, spawn};
use crate::support::{bounded, data, numbers};

fn text() -> Vec<u8> {
    data::text(&mut Rng::with_seed(140), 2_000_000)
}

#[tokio::test]
async fn echo_pipeline_and_inspect_report_what_they_did() {
    let report =
        async |example, input| String::from_utf8(printed(example, &[], input).await).unwrap();
    let echo = report("echo", b"").await;
    let share = |row| -> f64 {
        let line = echo.lines().find(|line| line.starts_with(row)).unwrap();
        line.rsplit('(').next().unwrap().trim_end_matches("%)").parse().unwrap()
    };
    assert!(echo.contains("matches") && share("balanced") < share("huffman-only") / 2.0, "{echo}");
    assert!(report("pipeline", b"").await.starts_with("100000 readings"));
    assert_eq!(report("inspect", b"").await, "the input is empty\n");
    let squares: String = (1..=20_000_u64)
        .map(|n| format!("{}{}", n * n, if n % 20 == 0 { '\n' } else { ' ' }))
        .collect();
    let inspection = report("inspect", squares.as_bytes()).await;
    for words in [
        "huffman-only  ",
        "window(8 << 20)",
        "185382 bytes and 1000 lines",
        "a line: Config::new().level(Level::Balanced)",
    ] {
        assert!(inspection.contains(words), "{inspection}");
    }
    assert!(
        printed("echo", &["-", "--window", "16k"], b"four").await.starts_with(b"sent     4 plain")
    );
}

#[tokio::test]
async fn inspect_advises_what_suits_and_draws_within_a_terminal() {
    let rng = &mut Rng::with_seed(141);
    for (data, advice) in [
        (data::array(rng, 4, 100_000), "level(Level::Balanced)\n"),
        (data::noise(rng, 10_000).repeat(9), "level(Level::Light)\n"),
        (data::noise(rng, 400_000).repeat(3), "level(Level::Balanced)\n"),
        (data::noise(rng, 2_500_000).repeat(2), "window(8 << 20)\n"),
        (data::text(rng, 100_000), "if you can spare the time.\n"),
        (data::noise(rng, 100_000), "would not help.\n"),
        (b"a".to_vec(), "would not help.\n"),
    ] {
        let report = String::from_utf8(printed("inspect", &["--tree"], &data).await).unwrap();
        assert!(
            report.ends_with(advice) && report.lines().all(|line| line.chars().count() <= 80),
            "{report}"
        );
        assert!(report.contains('┴') || data.len() == 1, "{report}");
    }
}

/// Whether `example` succeeded, and all that it printed.
async fn said(example: &str, arguments: &[&str], input: &[u8]) -> (bool, String) {
    let output = run(example, arguments, input).await;
    (
        output.status.success(),
        String::from_utf8_lossy(&[output.stdout, output.stderr].concat()).into(),
    )
}

fn scratch(name: &str) -> String {
    format!("{}/{name}", env!("CARGO_TARGET_TMPDIR"))
}

#[tokio::test]
async fn length_prefixed_captures_are_read_noticed_and_checked() {
    let rng = &mut Rng::with_seed(142);
    let messages = [(); 50].map(|()| [data::log_line(rng), data::log_line(rng)].concat());
    let preset = scratch("framed.preset");
    for framing in ["u32-be", "u32-le"] {
        let head = if framing == "u32-be" { u32::to_be_bytes } else { u32::to_le_bytes };
        let capture = messages.each_ref().map(|body| [&head(body.len() as u32)[..], body].concat());
        let (last, capture) = (capture[..49].concat().len(), capture.concat());
        for (example, base, count) in
            [("inspect", &[][..], "50 messages"), ("train", &["-o", &preset], "45 messages")]
        {
            let (works, text) = said(example, base, &capture).await;
            assert!(works && text.contains(&format!("try --framing {framing}")), "{text}");
            let arguments = [base, &["--framing", framing]].concat();
            let (works, text) = said(example, &arguments, &capture).await;
            assert!(works && text.contains(count) && !text.contains("--framing"), "{text}");
            for cut in [last + 2, capture.len() - 1] {
                let (works, text) = said(example, &arguments, &capture[..cut]).await;
                assert!(!works && text.contains(&format!("offset {last} ")), "{text}");
            }
        }
    }
    for unframed in [messages.concat(), vec![0; 4000], data::noise(rng, 4000)] {
        assert!(!said("inspect", &[], &unframed).await.1.contains("--framing"));
    }
}

#[tokio::test]
async fn inspect_tells_the_size_of_records_and_knows_a_compressed_file() {
    let records = numbers::drifting(&mut Rng::with_seed(520), 100_000, &[8, 4, 4, 2, 2], false);
    let (works, report) = said("inspect", &[], &records).await;
    assert!(works && report.contains("records of 20 bytes"), "{report}");
    assert!(!said("inspect", &[], &text()[..100_000]).await.1.contains("records"));
    assert!(said("inspect", &[], &compress(&records)).await.1.contains("huff -l"));
}

#[tokio::test]
async fn inspect_says_when_it_has_sampled() {
    let (works, text) = said("inspect", &[], &vec![b'x'; 9 << 20]).await;
    assert!(works && text.contains("sampled") && text.contains("8388608 bytes"), "{text}");
}

#[tokio::test]
async fn train_keeps_its_samples_under_any_name() {
    let (log, link) = (scratch("same.log"), scratch("same.link"));
    std::fs::write(&log, "a line\n").unwrap();
    let _ = std::fs::remove_file(&link);
    std::fs::hard_link(&log, &link).unwrap();
    for output in [&log, &link] {
        let (works, text) = said("train", &[&log, "-o", output], b"").await;
        assert!(!works && text.contains("overwrite"), "{text}");
    }
    let mut redirected = command("train");
    redirected.args(["-o", &log]).stdin(std::fs::File::open(&log).unwrap());
    assert!(!bounded(redirected.output()).await.unwrap().status.success());
    assert_eq!(std::fs::read(log).unwrap(), b"a line\n");
}

#[tokio::test]
async fn a_size_over_its_limit_is_lowered_with_a_note() {
    let preset = scratch("lowered.preset");
    for (example, arguments, limit) in [
        ("echo", &["-", "--window", "17M"][..], Some("16m")),
        ("train", &["-o", &preset, "--size", "1000k"], Some("64k")),
        ("echo", &["-", "--window", "16m"], None),
    ] {
        let (works, text) = said(example, arguments, b"a line\n").await;
        let named = text.split_once("limit of ").map(|(_, rest)| &rest[..3]);
        assert!(works && named == limit, "{text}");
    }
}

const EXAMPLES: [&str; 10] = [
    "broadcast",
    "echo",
    "echo_client",
    "echo_server",
    "huff",
    "inspect",
    "pipe",
    "pipeline",
    "train",
    "tunnel",
];

#[tokio::test]
async fn every_example_has_help_and_refuses_unknown_flags() {
    for example in EXAMPLES {
        assert!(
            String::from_utf8(printed(example, &["--help"], b"").await).unwrap().contains("Usage:")
        );
        assert_eq!(
            run(example, &["--no-such-flag"], b"").await.status.code(),
            Some(2),
            "{example}"
        );
    }
    for to in ["8080", ":8080", "localhost", "localhost:http"] {
        let output = run("tunnel", &["entry", "--to", to], b"").await;
        assert!(output.status.code() == Some(2) && output.stdout.is_empty(), "{to}");
    }
}

#[tokio::test]
async fn a_file_that_cannot_be_read_is_named() {
    for (example, arguments) in [
        ("echo", &[][..]),
        ("inspect", &[]),
        ("huff", &[]),
        ("huff", &["-t"]),
        ("pipe", &[]),
        ("pipe", &["-d"]),
        ("pipe", &["--preset"]),
        ("train", &["--output", "unused"]),
        ("tunnel", &["exit", "--to", "127.0.0.1:1", "--preset"]),
    ] {
        for file in ["no-such-file", "src"] {
            let output = run(example, &[arguments, &[file]].concat(), b"").await;
            let is_named = output.stderr.starts_with(format!("error: {file}: ").as_bytes());
            assert!(output.status.code() == Some(1) && is_named, "{example} {file}");
        }
    }
}

/// Trains on generated lines, and returns the file.
async fn trained(name: &str) -> String {
    let file = scratch(&format!("{name}.preset"));
    let report = printed("train", &["--output", &file, "--size", "2k"], &text()[..100_000]).await;
    assert!(String::from_utf8(report).unwrap().contains("held-out lines"));
    file
}

#[tokio::test]
async fn subscribers_get_the_lines_from_when_they_join() {
    publish_to_two(&["--independent", "--preset", &trained("broadcast").await]).await;
    publish_to_two(&["--level", "balanced"]).await;
}

async fn publish_to_two(options: &[&str]) {
    let arguments = [&["publish", "--listen", "127.0.0.1:0"], options].concat();
    let (mut publisher, address) = listening(command("broadcast").args(arguments)).await;
    let mut log = BufReader::new(publisher.stderr.take().unwrap()).lines();
    let mut subscribers = Vec::new();
    for line in ["first\n", "second\n"] {
        let mut subscriber =
            spawn(command("broadcast").args(["subscribe", &address]).args(options));
        assert!(bounded(log.next_line()).await.unwrap().unwrap().ends_with("has subscribed"));
        publisher.stdin.as_mut().unwrap().write_all(line.as_bytes()).await.unwrap();
        let mut received = vec![0; line.len()];
        bounded(subscriber.stdout.as_mut().unwrap().read_exact(&mut received)).await.unwrap();
        assert_eq!(received, line.as_bytes());
        subscribers.push(subscriber);
    }
    assert!(finish(publisher, b"last").await.status.success());
    for (subscriber, rest) in subscribers.into_iter().zip(["second\nlast", "last"]) {
        assert_eq!(finish(subscriber, b"").await.stdout, rest.as_bytes());
    }
}

#[tokio::test]
async fn the_demo_has_late_and_slow_subscribers() {
    let arguments = ["demo", "--subscribers", "12", "--backlog", "32k"];
    let totals = String::from_utf8(printed("broadcast", &arguments, b"").await).unwrap();
    assert!(totals.starts_with("10000 messages to 12 subscribers"), "{totals}");
    assert!(totals.contains("arrived intact") && !totals.contains(" 0 were skipped"), "{totals}");
    for lines in ["", "one\n"] {
        let totals = printed("broadcast", &["demo", "-"], lines.as_bytes()).await;
        assert!(String::from_utf8(totals).unwrap().contains(" 0 were skipped"));
    }
}

#[tokio::test]
async fn a_server_with_no_memory_to_spare_finds_fewer_repeats() {
    let item = crate::support::data::noise(&mut fastrand::Rng::with_seed(34), 20_000);
    let mut sizes = Vec::new();
    for memory in ["1g", "0"] {
        let arguments = ["127.0.0.1:0", "--level", "balanced", "--memory", memory];
        let (_server, address) = listening(command("echo_server").args(arguments)).await;
        let config = tokio_huffman::Config::new().level(tokio_huffman::Level::Light);
        let socket = TcpStream::connect(address).await.unwrap();
        let mut framed = Framed::new(socket, tokio_huffman::HuffmanCodec::with_config(config));
        for _ in 0..5 {
            framed.send(&item[..]).await.unwrap();
            assert_eq!(bounded(framed.try_next()).await.unwrap().unwrap(), item);
        }
        sizes.push(framed.codec().received().wire_bytes);
    }
    assert!(sizes[0] < 21_000 && sizes[1] > 100_000, "{sizes:?}");
}

#[tokio::test]
async fn the_client_ends_when_its_server_has_gone() {
    let listener = TcpListener::bind("127.0.0.1:0").await.unwrap();
    let mut client = spawn(command("echo_client").arg(listener.local_addr().unwrap().to_string()));
    let _silent_terminal = client.stdin.take();
    drop(bounded(listener.accept()).await);
    assert_eq!(bounded(client.wait()).await.unwrap().code(), Some(1));
}

#[cfg(unix)]
#[tokio::test]
async fn the_server_outlives_bad_clients_and_failed_accepts_and_stops_on_ctrl_c() {
    let mut command = Command::new("sh");
    command.args(["-c", "ulimit -n 32 && exec \"$0\" 127.0.0.1:0"]).arg(path("echo_server"));
    let (mut server, address) = listening(&mut command).await;
    let mut crowd = Vec::new();
    for _ in 0..40 {
        crowd.push(TcpStream::connect(&address).await.unwrap());
    }
    let mut log = BufReader::new(server.stderr.take().unwrap()).lines();
    assert!(bounded(log.next_line()).await.unwrap().unwrap().starts_with("accept: "));
    crowd[0].write_all(b"GET / HTTP/1.1\r\n").await.unwrap();
    crowd[1].write_all(&compress(b"cut short")[..8]).await.unwrap();
    crowd.truncate(3);

    assert!(printed("echo_client", &[&address], &text()).await == text());
    let readme = concat!(env!("CARGO_MANIFEST_DIR"), "/README.md");
    assert!(
        printed("echo_client", &[&address, readme], b"").await == std::fs::read(readme).unwrap()
    );
    super::programs::signal(&server, "INT").await;
    assert!(bounded(server.wait()).await.unwrap().success());
}

#[tokio::test]
async fn pipe_round_trips() {
    for input in [text(), Vec::new()] {
        let packed = printed("pipe", &[], &input).await;
        assert!(packed.len() <= input.len() * 7 / 10 + 8);
        assert!(printed("pipe", &["-d"], &packed).await == input);
    }
    let far_apart = data::noise(&mut Rng::with_seed(143), 300_000).repeat(4);
    for (flags, finds) in [
        (["--level", "balanced", "--byte-planes", "-"], true),
        (["--level", "Smallest", "--window", "1k"], false),
        (["--window", "1m", "--level", "light"], true),
    ] {
        let packed = printed("pipe", &flags, &far_apart).await;
        assert_eq!(packed.len() < 400_000, finds);
        assert!(printed("pipe", &["-d"], &packed).await == far_apart);
    }
    let preset = trained("pipe").await;
    let packed =
        printed("pipe", &["--window", "64k", "--byte-planes", "--preset", &preset], &text()).await;
    assert!(packed.len() < text().len() * 4 / 10);
    assert!(printed("pipe", &["-d", "--preset", &preset, "-"], &packed).await == text());
    let packed = printed("pipe", &[&preset], b"").await;
    assert_eq!(printed("pipe", &["-d"], &packed).await, std::fs::read(preset).unwrap());
}

#[tokio::test]
async fn pipe_gives_the_good_data_and_one_line_for_bad_input() {
    let good = compress(b"good");
    for (input, cause) in [
        ([&good[..], b"junk"].concat(), "not a Huffman stream"),
        (good[..good.len() - 5].to_vec(), "no end marker"),
    ] {
        let output = run("pipe", &["-d"], &input).await;
        let message = String::from_utf8(output.stderr).unwrap();
        assert_eq!((output.status.code(), &output.stdout[..]), (Some(1), &b"good"[..]));
        assert!(message.lines().count() == 1 && message.contains(cause), "{message}");
    }
}

#[tokio::test]
async fn examples_are_quiet_when_their_reader_leaves() {
    for (example, arguments, input) in [
        ("pipe", &[][..], text()),
        ("pipe", &["-d"], compress(&text())),
        ("huff", &[], text()),
        ("huff", &["-d"], compress(&text())),
        ("echo", &["-"], text()),
        ("inspect", &[], b"text".to_vec()),
        ("pipeline", &[], Vec::new()),
    ] {
        let mut child = spawn(command(example).args(arguments));
        drop(child.stdout.take());
        let output = finish(child, &input).await;
        assert!(output.status.success() && output.stderr.is_empty());
    }
}

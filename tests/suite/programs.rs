//! Starts the tool and the examples. A plain `cargo test` builds them first.

use std::process::{Output, Stdio};

use tokio::io::{AsyncBufReadExt, AsyncWriteExt, BufReader};
use tokio::process::{Child, Command};

use crate::support::bounded;

pub fn path(example: &str) -> std::path::PathBuf {
    let path =
        std::env::current_exe().unwrap().ancestors().nth(2).unwrap().join("examples").join(example);
    let path = path.with_extension(std::env::consts::EXE_EXTENSION);
    assert!(path.exists(), "run `cargo build --examples` first");
    path
}

/// `program` is an example, the tool, or a subcommand of that.
pub fn command(program: &str) -> Command {
    let mut tool = Command::new(env!("CARGO_BIN_EXE_huff"));
    match program {
        "huff" => {}
        "inspect" | "train" | "tunnel" => _ = tool.arg(program),
        example => return Command::new(path(example)),
    }
    tool
}

pub fn spawn(command: &mut Command) -> Child {
    command
        .stdin(Stdio::piped())
        .stdout(Stdio::piped())
        .stderr(Stdio::piped())
        .kill_on_drop(true)
        .spawn()
        .unwrap()
}

pub async fn finish(mut child: Child, input: &[u8]) -> Output {
    let (mut stdin, input) = (child.stdin.take().unwrap(), input.to_vec());
    // An example that stops early leaves some of its input unread.
    tokio::spawn(async move { stdin.write_all(&input).await });
    bounded(child.wait_with_output()).await.unwrap()
}

pub async fn run(example: &str, arguments: &[&str], input: &[u8]) -> Output {
    finish(spawn(command(example).args(arguments)), input).await
}

pub async fn printed(example: &str, arguments: &[&str], input: &[u8]) -> Vec<u8> {
    let output = run(example, arguments, input).await;
    assert!(output.status.success(), "{}", String::from_utf8_lossy(&output.stderr));
    output.stdout
}

/// Starts a server, and returns the address that it announces.
pub async fn listening(command: &mut Command) -> (Child, String) {
    let (mut child, mut line) = (spawn(command), String::new());
    bounded(BufReader::new(child.stdout.as_mut().unwrap()).read_line(&mut line)).await.unwrap();
    (child, line.trim().strip_prefix("listening on ").unwrap().to_owned())
}

#[cfg(unix)]
pub async fn signal(child: &Child, name: &str) {
    let kill = format!("kill -{name} {}", child.id().unwrap());
    assert!(Command::new("sh").args(["-c", &kill]).status().await.unwrap().success());
}

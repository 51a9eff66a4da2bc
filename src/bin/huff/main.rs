//! `huff` compresses files and pipes, and has three subcommands.

#![forbid(unsafe_code)]

#[allow(dead_code, reason = "the examples use the rest")]
mod common;
mod files;
mod inspect;
mod signals;
mod sizes;
mod train;
mod tunnel;

use clap::{Parser, Subcommand};

/// Compresses each FILE to FILE.huff at the level balanced, and keeps it. With no file, it is a filter
#[derive(Parser)]
#[command(
    name = "huff",
    version,
    args_conflicts_with_subcommands = true,
    disable_help_subcommand = true
)]
struct Arguments {
    #[command(subcommand)]
    command: Option<Command>,
    #[command(flatten)]
    files: files::Arguments,
}

#[derive(Subcommand)]
enum Command {
    Inspect(inspect::Arguments),
    Train(train::Arguments),
    Tunnel(tunnel::Arguments),
}

#[tokio::main]
async fn main() {
    let Arguments { command, files } = Arguments::parse();
    common::exit::with(match command {
        Some(Command::Inspect(arguments)) => inspect::run(arguments).await,
        Some(Command::Train(arguments)) => train::run(arguments).await,
        Some(Command::Tunnel(arguments)) => tunnel::run(arguments).await,
        None => files::run(files).await,
    })
}

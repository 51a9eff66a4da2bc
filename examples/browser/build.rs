//! Builds the decoder for WebAssembly, so that the server can carry it inside.

use std::path::{Path, PathBuf};
use std::process::Command;
use std::{env, io};

const TARGET: &str = "wasm32-unknown-unknown";

fn main() -> io::Result<()> {
    for source in ["decoder", "Cargo.toml", "../../src"] {
        println!("cargo::rerun-if-changed={source}");
    }
    let variable = |name| env::var_os(name).expect("cargo sets it");
    let asked = Command::new(variable("RUSTC"))
        .args(["--print=target-libdir", "--target", TARGET])
        .output()?;
    if !Path::new(String::from_utf8_lossy(&asked.stdout).trim()).is_dir() {
        println!(
            "cargo::error=the WebAssembly target is missing: run `rustup target add {TARGET}`"
        );
        return Ok(());
    }
    // This is beside `OUT_DIR`'s parent, so that `cargo build` and `cargo clippy` share it.
    let folder = PathBuf::from(variable("OUT_DIR")).join("../../decoder");
    let status = Command::new(variable("CARGO"))
        .args([
            "build",
            "--package=huffman-decoder",
            "--profile=wasm",
            "--target",
            TARGET,
            "--target-dir",
        ])
        .arg(&folder)
        // These are meant for the server's own build.
        .env_remove("CARGO_ENCODED_RUSTFLAGS")
        .env_remove("RUSTC_WORKSPACE_WRAPPER")
        .status()?;
    if !status.success() {
        return Err(io::Error::other("the decoder could not be built"));
    }
    let module = folder.join(TARGET).join("wasm/huffman_decoder.wasm");
    println!("cargo::rustc-env=DECODER_WASM={}", module.display());
    Ok(())
}

//! Lists the golden files, for a program that has no file system to read them from.

use std::path::Path;
use std::{env, fs, io};

fn main() -> io::Result<()> {
    println!("cargo::rerun-if-changed=../golden");
    let mut list = String::from("&[");
    for entry in fs::read_dir(fs::canonicalize("../golden")?)? {
        let entry = entry?;
        list += &format!("({:?}, include_bytes!({:?})),", entry.file_name(), entry.path());
    }
    let out = env::var_os("OUT_DIR").expect("cargo sets it");
    fs::write(Path::new(&out).join("golden.rs"), list + "]")
}

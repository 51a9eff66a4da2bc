//! The flags that all benchmarks have.

use tokio_huffman::Config;
use tokio_huffman::internals::{Cpu, with_cpu};

#[derive(clap::Args)]
pub struct Run {
    /// Interleaved rounds for each input
    #[arg(long, default_value_t = 15, value_parser = clap::value_parser!(u16).range(1..))]
    rounds: u16,
    /// Hold tokio-huffman, and PivCo if it runs, to their AVX2 kernels
    #[arg(long)]
    pub avx2: bool,
    /// Also print each file's figures
    #[arg(long)]
    pub files: bool,
}

impl Run {
    pub fn rounds(&self) -> usize {
        self.rounds.into()
    }

    /// The defaults, with the kernels that were asked for.
    pub fn config(&self) -> Result<Config, &'static str> {
        Ok(with_cpu(Config::new(), self.cpu()?))
    }

    /// The processor's name and the kernels in use.
    pub fn machine(&self) -> Result<String, &'static str> {
        let info = std::fs::read_to_string("/proc/cpuinfo").unwrap_or_default();
        let model =
            info.lines().find_map(|line| line.strip_prefix("model name")?.split(": ").nth(1));
        Ok(format!("{}, {:?}", model.unwrap_or("unknown processor"), self.cpu()?))
    }

    fn cpu(&self) -> Result<Cpu, &'static str> {
        match self.avx2 {
            true => Cpu::available()
                .nth(1)
                .filter(|_| cfg!(target_arch = "x86_64"))
                .ok_or("this CPU has no AVX2"),
            false => Ok(Cpu::best()),
        }
    }
}

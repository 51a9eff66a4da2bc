//! Private parts, opened for this repository's tests, benchmarks and fuzzers. Not a stable API.

use crate::config::Config;
pub use crate::kernel::Cpu;

/// Makes `config` use the kernels of `cpu`.
pub fn with_cpu(mut config: Config, cpu: Cpu) -> Config {
    config.frame.blocks.cpu = cpu;
    config
}

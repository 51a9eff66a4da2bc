//! Private parts, opened for this repository's tool, tests, benchmarks and fuzzers. Not a stable API.

use crate::config::Config;
use crate::format::MAX_BLOCK;
use crate::format::signature::Signature;
pub use crate::kernel::Cpu;
use crate::policy::{ColumnPolicy, Outlook};
use crate::search::Strategy;

/// Makes `config` use the kernels of `cpu`.
pub fn with_cpu(mut config: Config, cpu: Cpu) -> Config {
    config.frame.blocks.cpu = cpu;
    config
}

/// Whether `bytes` start with a signature.
pub fn is_compressed(bytes: &[u8]) -> bool {
    Signature::opens(bytes) == Some(true)
}

/// The size of the records in `item`, if columns of them would beat bytewise coding.
pub fn record_size(item: &[u8]) -> Option<usize> {
    let block =
        Some(&item[..item.len().min(MAX_BLOCK)]).filter(|block| ColumnPolicy::considers(block))?;
    let mut policy =
        ColumnPolicy::new(Config::new().frame.blocks.cpu, Strategy::Greedy, Outlook::OpenEnded);
    match &policy.contest(block, None, None)?.pieces[..] {
        [piece] => Some(piece.plan.stride()),
        _ => None,
    }
}

//! Every level against LZ4, deflate and zstd streams, on five kinds of work.

use tokio_huffman::Config;

use crate::coders::Coder;
use crate::harness::corpus::{File, Folder};
use crate::harness::measure::geometric_mean;
use crate::harness::table::{self, Row};
use crate::harness::{chart, heap};
use crate::{Outcome, Run};

/// zstd's default level comes first, as the base.
fn field(config: &Config) -> Vec<Coder> {
    let peers = [Coder::lz4(64), Coder::deflate(1), Coder::deflate(6)];
    [&[Coder::zstd(3)][..], &Coder::levels(config), &peers, &[1, 9, 19].map(Coder::zstd)].concat()
}

pub fn streams(folders: &[Folder], run: &Run) -> Outcome {
    compare(&field(&run.config), folders, run)
}

pub fn windows(folders: &[Folder], run: &Run) -> Outcome {
    let balanced = || run.config.clone().level(tokio_huffman::Level::Balanced);
    let coders = [2048, 1024, 512, 256, 128, 64, 16]
        .map(|kib| Coder::ours(format!("{kib} KiB"), balanced().window(kib << 10)));
    compare(&coders, folders, run)
}

fn compare(coders: &[Coder], folders: &[Folder], run: &Run) -> Outcome {
    let mut groups = Vec::new();
    for (number, folder) in folders.iter().enumerate() {
        let mut rows = Vec::new();
        let mut states = Vec::new();
        for file in &folder.files {
            let messages = file.messages()?;
            rows.push(Row::measure(&file.name, coders.iter().map(|c| c.on(&messages)), run));
            let coders = coders.iter().filter(|_| run.only.is_empty());
            states.push(Vec::from_iter(coders.map(|coder| heap::state_kib(coder, &messages))));
        }
        let summaries = table::print(&folder.name, &rows, run);
        groups.push(chart::Group {
            title: run.title.get(number + 1).unwrap_or(&folder.name),
            summaries,
        });
        for (number, Coder { name, .. }) in
            coders.iter().enumerate().filter(|_| run.only.is_empty())
        {
            println!(
                "{name}: {:.0} KiB of state",
                geometric_mean(states.iter().map(|row| row[number]))
            );
        }
    }
    let cpu = run.title.first().map_or("a CPU", String::as_str);
    Ok(run.chart.iter().try_for_each(|path| std::fs::write(path, chart::draw(cpu, &mut groups)))?)
}

pub fn bulk(folder: &Folder, run: &Run) -> Outcome {
    in_writes(folder, |file| Ok(file.messages()?.concat()), 16, run)
}

pub fn ordinary(folder: &Folder, run: &Run) -> Outcome {
    [16, 64]
        .into_iter()
        .try_for_each(|kib| in_writes(folder, |file| Ok(file.bytes.clone()), kib, run))
}

fn in_writes(
    folder: &Folder,
    bytes: fn(&File) -> Outcome<Vec<u8>>,
    kib: usize,
    run: &Run,
) -> Outcome {
    let mut rows = Vec::new();
    for file in &folder.files {
        let bytes = bytes(file)?;
        let writes = Vec::from_iter(bytes.chunks(kib << 10));
        rows.push(Row::measure(&file.name, field(&run.config).iter().map(|c| c.on(&writes)), run));
    }
    table::print(&format!("{}, in writes of {kib} KiB", folder.name), &rows, run);
    Ok(())
}

pub fn short(folder: &Folder, run: &Run) -> Outcome {
    let mut coders = field(&run.config.clone().checksum(false));
    coders.retain(|coder| coder.name != "zstd -19");
    let mut rows = Vec::new();
    for file in &folder.files {
        let messages = file.messages()?;
        let first = &messages[..messages.len().min(1000)];
        rows.push(Row::measure(&file.name, coders.iter().map(|c| c.on_short(first, 10)), run));
    }
    table::print(&folder.name, &rows, run);
    Ok(())
}

pub fn noise(run: &Run) -> Outcome {
    let coders = [&Coder::levels(&run.config)[..], &[Coder::lz4(64), Coder::zstd(3)]].concat();
    let mut noise = vec![0; 16 << 20];
    fastrand::Rng::with_seed(1).fill(&mut noise);
    for length in [100, 1400, 4 << 10, 64 << 10] {
        let items = Vec::from_iter(noise.chunks(length));
        let row = Row::measure("noise", coders.iter().map(|coder| coder.on(&items)), run);
        table::print(&format!("items of {length} bytes"), &[row], run);
    }
    Ok(())
}

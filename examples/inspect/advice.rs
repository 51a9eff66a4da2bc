//! Tries each option on the data, and picks the cheapest one that does about as well as any.

use std::io;

use tokio_huffman::{Config, Preset};

use crate::support::{input, sizes};

const BLOCK: usize = 64 << 10;

/// A dearer option is advised only if it leaves at most this share of the size.
const WORTHWHILE: f64 = 0.95;

/// A window in KiB, and whether planes are on. From the cheapest in time and memory up.
const OPTIONS: [(usize, bool); 6] =
    [(0, false), (0, true), (4, false), (16, false), (64, false), (64, true)];

/// Gives the size of some items, if it can be tried on them.
type Trial<'a> = dyn Fn(&[&[u8]]) -> io::Result<Option<f64>> + 'a;

/// Sizes are percentages of the input, for lines if it has some, and for blocks.
pub struct Trials {
    length: usize,
    line_count: Option<usize>,
    rows: Vec<(String, [Option<f64>; 2])>,
    /// Independent frames with a preset that was trained on the first half.
    trained: [Option<f64>; 2],
}

impl Trials {
    pub fn run(data: &[u8]) -> io::Result<Self> {
        let lines = Some(input::lines(data)).filter(|lines| lines.len() > 1 && is_text(data));
        let cuts = [lines, Some(data.chunks(BLOCK).collect())];
        let each_cut = |size: &Trial<'_>| {
            let [lines, blocks] = cuts.each_ref().map(|cut| cut.as_deref().map_or(Ok(None), size));
            io::Result::Ok([lines?, blocks?])
        };
        let mut rows = Vec::new();
        for (kib, planes) in OPTIONS {
            let config = Config::new().window(kib << 10).byte_planes(planes);
            let window = if kib > 0 { format!(".window({kib} << 10)") } else { String::new() };
            let calls = format!("{window}{}", if planes { ".byte_planes(true)" } else { "" });
            rows.push((calls, each_cut(&|items| sizes::percent(&config, items).map(Some))?));
        }
        let trained = each_cut(&|items| {
            let (samples, sent) = items.split_at(items.len() / 2);
            let config =
                Config::new().independent_frames(true).preset(Preset::train(samples, 16 << 10));
            (!samples.is_empty()).then(|| sizes::percent(&config, sent)).transpose()
        })?;
        Ok(Self { length: data.len(), line_count: cuts[0].as_ref().map(Vec::len), rows, trained })
    }

    pub fn table(&self) -> String {
        let row = |name: &str, sizes: [Option<f64>; 2]| {
            let [lines, blocks] =
                sizes.map(|size| size.map_or("-".to_owned(), |size| format!("{size:.1}%")));
            format!("{name:<38}{lines:>8}{blocks:>15}\n")
        };
        let mut table =
            format!("{:<38}{:>8}{:>15}\n", "wire size, with checksums", "lines", "64 KiB blocks");
        for (calls, sizes) in &self.rows {
            table += &row(if calls.is_empty() { "the defaults" } else { &calls[1..] }, *sizes);
        }
        table += &row("independent frames, trained preset", self.trained);
        let lines = self
            .line_count
            .map_or("is not lines of text".to_owned(), |count| format!("{count} lines"));
        table
            + &format!(
                "\nThe input has {} bytes and {lines}.\nThe preset was trained on its first half, and tried on the second.\n",
                self.length
            )
    }

    pub fn advice(&self) -> String {
        let uses = ["For a message a line", "For large items"].into_iter().enumerate();
        let advise = |(column, usage): (usize, &str)| {
            let sizes = self.rows.iter().filter_map(|(calls, sizes)| Some((calls, sizes[column]?)));
            let (calls, size) = sizes
                .reduce(|best, next| if next.1 <= WORTHWHILE * best.1 { next } else { best })?;
            Some(match size <= 100.0 * WORTHWHILE {
                true => format!("{usage}: Config::new(){calls}"),
                false => format!("{usage}, this crate would not help."),
            })
        };
        uses.filter_map(advise).collect::<Vec<_>>().join("\n")
    }
}

/// Binary data has line ends too, by chance, but also many other control characters.
fn is_text(data: &[u8]) -> bool {
    let is_odd = |byte: &&u8| byte.is_ascii_control() && !b"\t\n\r\x1b".contains(byte);
    data.iter().filter(is_odd).count() <= data.len() / 100
}

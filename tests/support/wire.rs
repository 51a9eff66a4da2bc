//! Whole streams through the codecs.

use std::io;

use bytes::BytesMut;
use tokio_huffman::{Config, Error, HuffmanDecoder, HuffmanEncoder, Layout, Level, Preset};
use tokio_util::codec::{Decoder, Encoder};

use super::reference::Settings;
use super::samples;

/// The options that change the wire, in a form that both decoders can take.
#[derive(Clone, Debug)]
pub struct Setup {
    pub checksum: bool,
    pub independent: bool,
    pub layout: Layout,
    pub preset: Option<Preset>,
    /// The window and the planes below override those of the level, so it decides the search.
    pub level: Option<Level>,
    pub window: usize,
    pub byte_planes: bool,
    /// Whether every third item goes out with compression off.
    pub with_secrets: bool,
}

impl Setup {
    /// Each of the low four bits changes one option from its default.
    pub fn numbered(number: u8, preset: &Preset) -> Self {
        Self {
            layout: if number & 1 == 0 { Layout::Lanes } else { Layout::Pivot },
            checksum: number & 2 == 0,
            independent: number & 4 != 0,
            preset: (number & 8 != 0).then(|| preset.clone()),
            level: None,
            window: 0,
            byte_planes: false,
            with_secrets: false,
        }
    }

    /// Like `numbered`, and the high bits choose among more options: two for the
    /// window, one for planes, and one for a trained preset.
    pub fn any(number: u8) -> Self {
        Self {
            window: [0, 1 << 10, 16 << 10, 64 << 10][usize::from(number >> 4 & 3)],
            byte_planes: number & 64 != 0,
            with_secrets: number.is_multiple_of(7),
            ..Self::numbered(
                number,
                &if number & 128 == 0 { samples::preset() } else { samples::trained_preset() },
            )
        }
    }

    /// Like `any`, and with bit 8 the bits for the window choose a long one.
    pub fn of_any_window(number: u16) -> Self {
        let setup = Self::any(number as u8);
        let long = [128 << 10, 128 << 10, 256 << 10, 16 << 20][usize::from(number >> 4 & 3)];
        Self { window: if number & 256 == 0 { setup.window } else { long }, ..setup }
    }

    /// The same setup with the search of `Level::Smallest`.
    pub fn priced(self) -> Self {
        Self { level: Some(Level::Smallest), ..self }
    }

    /// Draws every option, each from one of `choices`. Any preset is made from `samples`.
    pub fn drawn(choices: [u8; 8], samples: &[Vec<u8>]) -> Self {
        let [flags, window, preset, dictionary, level, ..] = choices.map(usize::from);
        let dictionary = [0, 1, 5, 7, 100, 1024, 16 << 10, usize::MAX][dictionary % 8];
        let windows = [0, 1, 4 << 10, 16 << 10, 64 << 10, 128 << 10, 2 << 20, 16 << 20];
        Self {
            layout: if flags & 1 == 0 { Layout::Lanes } else { Layout::Pivot },
            checksum: flags & 2 == 0,
            independent: flags & 4 != 0,
            byte_planes: flags & 8 != 0,
            with_secrets: flags & 48 == 48,
            level: [
                None,
                Some(Level::Light),
                Some(Level::Balanced),
                Some(Level::Smallest),
                Some(Level::Smallest),
            ][level % 5],
            window: windows[window % windows.len()],
            preset: match preset % 4 {
                0 => None,
                1 => Some(Preset::from_samples(samples)),
                _ => Some(Preset::train(samples, dictionary)),
            },
        }
    }

    /// A frame for each item, and then the end marker.
    pub fn frames(&self, items: &[Vec<u8>]) -> Vec<Vec<u8>> {
        frames_with_secrets(&self.config(), items, |number| self.with_secrets && number % 3 == 1)
    }

    pub fn encode(&self, items: &[Vec<u8>]) -> Vec<u8> {
        self.frames(items).concat()
    }

    pub fn config(&self) -> Config {
        let config = self
            .level
            .into_iter()
            .fold(Config::new(), Config::level)
            .checksum(self.checksum)
            .independent_frames(self.independent)
            .layout(self.layout)
            .max_window(usize::MAX)
            .byte_planes(self.byte_planes)
            .window(self.window);
        self.preset.iter().cloned().fold(config, Config::preset)
    }

    pub fn settings(&self) -> Settings {
        Settings {
            accept_no_checksum: !self.checksum,
            independent: self.independent,
            saved_preset: self.preset.as_ref().map(Preset::to_bytes),
            max_length: 8 << 20,
        }
    }
}

/// A frame for each item, and then the end marker.
pub fn frames(config: &Config, items: &[impl AsRef<[u8]>]) -> Vec<Vec<u8>> {
    frames_with_secrets(config, items, |_| false)
}

/// The same, with compression off for the items whose number `is_secret`.
pub fn frames_with_secrets(
    config: &Config,
    items: &[impl AsRef<[u8]>],
    is_secret: impl Fn(usize) -> bool,
) -> Vec<Vec<u8>> {
    let mut encoder = HuffmanEncoder::with_config(config.clone());
    let (mut wire, mut frames) = (BytesMut::new(), Vec::new());
    for (number, item) in items.iter().enumerate() {
        encoder.set_compressing(!is_secret(number));
        encoder.encode(item.as_ref(), &mut wire).unwrap();
        frames.push(wire.split().to_vec());
    }
    encoder.finish(&mut wire);
    frames.push(wire.to_vec());
    frames
}

pub fn encode(config: &Config, items: &[impl AsRef<[u8]>]) -> Vec<u8> {
    frames(config, items).concat()
}

/// The items that are delivered, and the error that stops them.
pub fn decode(config: &Config, wire: &[u8]) -> (Vec<Vec<u8>>, Option<Error>) {
    decode_pieces(config, [wire])
}

pub fn decode_pieces<'a>(
    config: &Config,
    pieces: impl IntoIterator<Item = &'a [u8]>,
) -> (Vec<Vec<u8>>, Option<Error>) {
    let mut decoder = HuffmanDecoder::with_config(config.clone());
    let (mut buffer, mut items) = (BytesMut::new(), Vec::new());
    let run = || -> io::Result<()> {
        for piece in pieces {
            buffer.extend_from_slice(piece);
            while let Some(item) = decoder.decode(&mut buffer)? {
                items.push(item.to_vec());
            }
        }
        decoder.decode_eof(&mut buffer).map(|last| assert_eq!(last, None))
    };
    let error = run().err().map(|error| cause(&error));
    (items, error)
}

/// The library's error inside an I/O error.
pub fn cause(error: &io::Error) -> Error {
    error
        .get_ref()
        .and_then(|inner| inner.downcast_ref::<Error>())
        .expect("a tokio_huffman::Error")
        .clone()
}

/// A stream for each config and its item. All but the last end with the restart marker.
pub fn restarted(streams: &[(Config, &[u8])]) -> Vec<u8> {
    let mut wire = BytesMut::new();
    for (number, (config, item)) in (1..).zip(streams) {
        let mut encoder = HuffmanEncoder::with_config(config.clone());
        encoder.encode(*item, &mut wire).unwrap();
        if number < streams.len() { encoder.restart(&mut wire) } else { encoder.finish(&mut wire) }
    }
    wire.into()
}

//! With compression off, no size depends on what is sent.

use fastrand::Rng;
use tokio::io::AsyncWriteExt;
use tokio_huffman::{HuffmanStream, HuffmanWriter};

use crate::support::data;
use crate::support::wire::{Setup, decode, frames_with_secrets};

#[test]
fn no_frame_size_depends_on_a_secret() {
    let rng = &mut Rng::with_seed(170);
    for number in (0..=255).step_by(3) {
        let setup = Setup::any(number);
        let config = if number % 4 == 0 { setup.priced() } else { setup }.config();
        let guesses = data::repeating_items(rng, 12);
        // Each secret is the guess after it, or a run, or noise.
        let sizes = [0, 1, 2].map(|kind| {
            let secret = |guess: &Vec<u8>| match kind {
                0 => guess.clone(),
                1 => vec![b'0'; guess.len()],
                _ => data::noise(&mut Rng::with_seed(171), guess.len()),
            };
            let items: Vec<Vec<u8>> =
                guesses.iter().flat_map(|guess| [secret(guess), guess.clone()]).collect();
            let frames = frames_with_secrets(&config, &items, |number| number % 2 == 0);
            assert!(decode(&config, &frames.concat()) == (items, None));
            frames.iter().map(Vec::len).collect::<Vec<_>>()
        });
        assert!(sizes[0] == sizes[1] && sizes[0] == sizes[2], "setup {number}");
    }
}

#[tokio::test]
async fn a_buffered_secret_shares_no_frame_with_other_bytes() {
    macro_rules! wire {
        ($type:ident, $secret:expr) => {{
            let mut writer = $type::with_config(Vec::new(), Setup::any(32).config().buffered(true));
            for (text, compressing) in
                [("guess 1234567890 ", true), ($secret, false), (" guess 1234567890", true)]
            {
                writer.set_compressing(compressing);
                writer.write_all(text.as_bytes()).await.unwrap();
            }
            writer.shutdown().await.unwrap();
            writer.into_inner()
        }};
    }
    for [right, wrong] in [
        [wire!(HuffmanWriter, "1234567890"), wire!(HuffmanWriter, "zzzzzzzzzz")],
        [wire!(HuffmanStream, "1234567890"), wire!(HuffmanStream, "zzzzzzzzzz")],
    ] {
        assert_eq!(right.len(), wrong.len());
        let items = decode(&Setup::any(0).config(), &right).0;
        assert_eq!(items, ["guess 1234567890 ", "1234567890", " guess 1234567890"].map(Vec::from));
    }
}

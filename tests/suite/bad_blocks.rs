//! Each rule that versions 2 to 4 add gets its own error.

use std::io::{self, ErrorKind};

use tokio_huffman::{Config, Error};

use crate::support::forge::{
    MISSISSIPPI_CODE, bits, brief, coded, compact, escape_code, escape_codes, head, matched, run,
    split, stream_2, stream_3, stream_4,
};
use crate::support::reference;
use crate::support::wire::{Setup, decode};

const WINDOW_1_KIB: u8 = 10;

/// What both decoders make of `wire`.
fn outcome(wire: &[u8]) -> (Vec<Vec<u8>>, Option<Error>) {
    let (items, error) = decode(&Config::new().checksum(false).max_window(usize::MAX), wire);
    let expected = reference::decode(wire, &Setup { checksum: false, ..Setup::any(0) }.settings());
    assert!(items == expected.items && error.is_none() == expected.clean, "{error:?}");
    (items, error)
}

fn assert_refused(wire: &[u8], rule: &str) {
    let error = io::Error::from(outcome(wire).1.expect(rule));
    assert!(
        error.kind() == ErrorKind::InvalidData && error.to_string().contains(rule),
        "{rule}: {error}"
    );
}

#[test]
fn a_window_out_of_range_is_named() {
    for window in (2..10).chain(17..=255) {
        assert_refused(&stream_2(window, &[]), "out of range for its version");
    }
    for window in (0..17).chain(25..=255) {
        assert_refused(&stream_3(window, &[]), "out of range for its version");
    }
    for window in (4..10).chain(25..32) {
        assert_refused(&stream_4(window, &[]), "out of range for its version");
    }
    for shape in [0, 64, 1000] {
        assert_refused(&stream_4(shape, &[]), "unknown shape");
    }
}

#[test]
fn each_rule_of_markers_is_named() {
    let wish = head(3, 17);
    let wished = stream_4(1, &[&wish[..], &run(2), &wish, &head(3, 1)].concat());
    assert_eq!(outcome(&wished), (vec![b"rr".to_vec()], None));
    assert_eq!(outcome(&stream_4(1, &wish)).1, Some(Error::Truncated));
    assert_refused(&stream_4(1, &wish.repeat(2)), "a wish follows another");
    for code in (2..9).chain(25..40) {
        assert_refused(&stream_4(1, &head(3, code)), "unknown kind");
    }
    for code in [1, 17] {
        assert_refused(&stream_3(17, &head(3, code)), "unknown kind");
    }
}

#[test]
fn a_stream_without_matches_has_no_matched_or_bypass_blocks() {
    for kind in [4, 6] {
        assert_refused(&stream_2(0, &head(kind, 5)), "does not have");
    }
}

#[test]
fn distances_and_lengths_are_checked_in_both_forms() {
    for form in [matched::<2>, split::<2>] {
        let after = |earlier: &[u8], length, sequence| {
            stream_2(WINDOW_1_KIB, &[earlier, &form(length, &[sequence], b"abcd")].concat())
        };
        assert_eq!(outcome(&after(&[], 10, [4, 6, 4])), (vec![b"abcdabcdab".to_vec()], None));
        assert_eq!(outcome(&after(&run(2000), 8, [4, 4, 1024])).0[1], b"abcdrrrr");
        assert_eq!(outcome(&after(&run(2), 10, [4, 6, 6])).0[1], b"abcdrrabcd");

        assert_refused(&after(&[], 8, [4, 4, 5]), "before the start of the stream");
        assert_refused(&after(&run(100), 8, [4, 4, 105]), "before the start of the stream");
        assert_refused(&after(&run(2000), 8, [4, 4, 1025]), "beyond the window");
        assert_refused(&after(&run(2000), 8, [4, 4, (1 << 18) - 1]), "beyond the window");
        assert_refused(&after(&[], 9, [4, 6, 4]), "past the end of its block");
        assert_refused(&after(&[], 65_536, [4, 1 << 18, 4]), "past the end of its block");
        assert_refused(&after(&[], 11, [4, 6, 4]), "do not add up");
        // Neither an earlier stream nor a bypass block is in the window.
        let earlier_stream = stream_2(WINDOW_1_KIB, &[run(2000), head(3, 0)].concat());
        assert_refused(&[earlier_stream, after(&[], 8, [4, 4, 5])].concat(), "before the start");
        assert_refused(
            &after(&[&head(6, 6), &b"secret"[..]].concat(), 8, [4, 4, 5]),
            "before the start",
        );
    }
}

#[test]
fn far_and_recent_distances_are_checked_in_both_forms() {
    for form in [matched::<3>, split::<3>] {
        let after = |earlier: &[u8], sequences: &[[u32; 3]]| {
            let length = 8 + sequences.iter().map(|sequence| u64::from(sequence[1])).sum::<u64>();
            stream_3(17, &[earlier, &form(length, sequences, b"abcdefgh")].concat())
        };
        let last = |wire: &[u8]| String::from_utf8(outcome(wire).0.pop().unwrap()).unwrap();
        // The first three are 1, 2 and 3, and a new distance is its value less 2.
        for (value, copy) in [(0, "hhhh"), (1, "ghgh"), (2, "fghf"), (3, "hhhh"), (10, "abcd")] {
            assert_eq!(last(&after(&[], &[[8, 4, value]])), format!("abcdefgh{copy}"));
        }
        let in_turn = [[8, 4, 10], [0, 4, 9], [0, 4, 18], [0, 4, 2], [0, 4, 2], [0, 4, 1]];
        assert_eq!(last(&after(&[], &in_turn)), "abcdefghabcdfghaabcdfghabcdffgha");

        let full = run(65_536).repeat(3);
        assert_eq!(last(&after(&full, &[[8, 4, (1 << 17) + 2]])), "abcdefghrrrr");
        assert_refused(&after(&full, &[[8, 4, (1 << 17) + 3]]), "beyond the window");
        assert_refused(&after(&full, &[[8, 4, (1 << 25) - 1]]), "beyond the window");
        assert_refused(&after(&run(65_536), &[[8, 4, 65_547]]), "before the start of the stream");
        assert_refused(&after(&[], &[[2, 4, 2]]), "before the start of the stream");
    }
    // Symbol 95 is the last for far distances, and 67 the last for near ones.
    let code = |symbol: u32| {
        let gamma = |number: u32| (number, 2 * number.ilog2() + 1);
        let runs = [symbol + 1, 1, 126 - symbol, 1, 128].map(gamma);
        coded(4, 5, &[&[4], &bits(&[&runs[..], &[(1, 3), (0, 30)]].concat())])
    };
    assert_refused(&stream_3(17, &code(96)), "stands for no value");
    assert_refused(&stream_3(17, &code(95)), "do not end where");
    assert_refused(&stream_2(16, &code(68)), "stands for no value");
}

#[test]
fn each_other_rule_of_matched_blocks_is_named() {
    let first = matched::<2>(1, &[], b"a");
    let then_brief = |body: &[u8]| [first.clone(), brief(body)].concat();
    // Symbols 0 to 9 have the lengths 1 to 10, and the escape has 10 too.
    let words = (0..6).map(|word| (word, 3)).chain([(12, 4), (13, 4), (14, 4), (15, 4), (15, 4)]);
    let sizes = [3, 3, 3, 3, 3, 3, 4, 4, 4, 4, 0].map(|size| (size, 3));
    let deep = bits(
        &[(1, 1), (10, 7), (117, 13), (1, 1), (128, 15)]
            .into_iter()
            .chain(sizes)
            .chain(words)
            .collect::<Vec<_>>(),
    );
    let last_two = bits(&[(127, 13), (2, 3), (128, 15), (1, 3), (0, 30)]);
    let mut unpadded = compact::<2>(&[], b"a");
    *unpadded.last_mut().unwrap() |= 1;
    for (frames, rule) in [
        (coded(4, 5, &[&[32]]), "unknown flags"),
        (coded(4, 5, &[]), "unknown flags"),
        (coded(4, 5, &[&[0; 1030]]), "size is out of range"),
        (coded(4, 5, &[&[1], &deep]), "more than 9 bits"),
        (coded(4, 5, &[&[1], &last_two]), "stands for no value"),
        (coded(4, 5, &[&[2], &MISSISSIPPI_CODE]), "no value"),
        (
            coded(4, 5, &[&[4], &bits(&[(1, 1), (2, 3), (254, 15), (1, 3), (0, 30)])]),
            "no word for the escape",
        ),
        (coded(4, 5, &[&[8], &escape_code(), &[5]]), "no word for its escape"),
        (then_brief(&[]), "do not end where"),
        (then_brief(&unpadded), "do not end where"),
        (then_brief(&[compact::<2>(&[], b"a"), vec![0]].concat()), "do not end where"),
        (then_brief(&compact::<2>(&[[0, 65_537, 1]], b"")), "past the end of its block"),
        (matched::<2>(9000, &[], &[0; 4097]), "too many literals or sequences"),
        (
            matched::<2>(4101, &[vec![[1, 4, 1]], vec![[0, 4, 0]; 1024]].concat(), b"a"),
            "too many literals or sequences",
        ),
        (split::<2>(20, &[[5, 4, 1]], b"abcd"), "fewer literals"),
        (coded(4, 5, &[&escape_codes(16), &[0, 9, 0, 0]]), "parts do not add up"),
        (coded(4, 5, &[&escape_codes(16), &[0; 4], &run(5), &[0]]), "parts do not add up"),
        (coded(4, 5, &[&escape_codes(16), &[0; 4], &first]), "parts do not add up"),
        (coded(4, 5, &[&escape_codes(16), &[0, 1, 0, 0, 0], &run(5)]), "do not end where"),
    ] {
        assert_refused(&stream_2(WINDOW_1_KIB, &frames), rule);
    }
}

#[test]
fn each_rule_of_plane_blocks_is_named() {
    let planes = |parts: &[&[u8]]| stream_2(0, &coded(5, 5, parts));
    assert_eq!(outcome(&planes(&[&[2, 1], b"abc", &run(2)])), (vec![b"arbrc".to_vec()], None));
    for width in (0..16).filter(|width| ![2, 4, 8].contains(width)) {
        assert_refused(&planes(&[&[width, 0]]), "width");
    }
    assert_refused(&planes(&[&[0x22, 3], b"abcde"]), "beyond its width");
    assert_refused(&planes(&[&[2, 7], b"abcde"]), "beyond its width");
    assert_refused(&planes(&[&[2, 1], b"abc", &coded(8, 2, &[&[0]])]), "none was sent");
    for rest in [vec![], run(1), run(3), [run(2), vec![0]].concat(), coded(5, 2, &[&[2, 3], b"de"])]
    {
        assert_refused(&planes(&[&[2, 1], b"abc", &rest]), "planes do not add up");
    }
    assert_refused(&planes(&[&[2, 3], b"abcd"]), "planes do not add up");
    assert_refused(&planes(&[&[2]]), "planes do not add up");
}

#[test]
fn each_rule_of_column_blocks_is_named() {
    let block = |length, parts: &[&[u8]]| stream_4(1, &coded(5, length, parts));
    let stored = |bytes: &[u8]| [&head(0, bytes.len() as u64), bytes].concat();
    // A raw column that rises, and a sparse one that takes its carry.
    let plan = &[1, 1, 0b0001, 0b0110][..];
    let raw = &[100, 100, 100, 100][..];
    let good = block(8, &[plan, raw, &stored(&[1, 0b1000]), &stored(&[7])]);
    assert_eq!(outcome(&good), (vec![vec![100, 0, 200, 0, 44, 1, 144, 8]], None));
    for (wire, rule) in [
        (block(8, &[&[0]]), "none was sent"),
        (block(8, &[&plan[..3]]), "plan is incomplete"),
        (block(8, &[&[1, 0, 9 << 2]]), "unknown home"),
        (block(8, &[&[1, 0, 2]]), "in a circle"),
        (block(16, &[&[1, 2, 0, 3, 2]]), "in a circle"),
        (block(16, &[&[1, 2, 2, 0, 3]]), "in a circle"),
        (block(8, &[&[9], &plan[1..]]), "beyond its stride"),
        (block(7, &[plan]), "too few records"),
        (block(300, &[&[3, 100]]), "length is out of range"),
        (block(300, &[&[3, 0xac, 2]]), "length is out of range"),
        (block(8, &[]), "do not add up"),
        (block(8, &[plan, &raw[..3]]), "do not add up"),
        (block(8, &[plan, raw, &stored(&[]), &stored(&[])]), "do not add up"),
        (block(8, &[plan, raw, &stored(&[2, 0]), &stored(&[])]), "do not add up"),
        (block(8, &[plan, raw, &stored(&[1, 0b1_0000]), &stored(&[7])]), "do not add up"),
        (block(8, &[plan, raw, &stored(&[1, 0b1100]), &stored(&[7])]), "do not add up"),
        (block(8, &[plan, raw, &stored(&[0]), &stored(&[7])]), "do not add up"),
        (block(8, &[plan, raw, &stored(&[0]), &stored(&[]), &[0]]), "do not add up"),
        (block(8, &[&[1, 0, 2 << 2], &run(7)]), "do not add up"),
    ] {
        assert_refused(&wire, rule);
    }
}

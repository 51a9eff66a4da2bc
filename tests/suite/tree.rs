//! Trees and packed arrays.

use std::collections::BTreeSet;
use std::fmt::Debug;

use fastrand::Rng;
use tokio_huffman::tree::{BitString, Error, Packed, Tree, pack, unpack};

fn tree(leaves: &str, depths: &[usize]) -> Result<Tree<char>, Error> {
    Tree::from_leaves(leaves.chars().collect(), depths.to_vec())
}

fn bits(text: &str) -> BitString {
    text.chars().map(|bit| bit == '1').collect()
}

fn mississippi() -> Packed<char> {
    Packed {
        shape: vec![11],
        leaves: "sMpi".chars().collect(),
        depths: vec![1, 3, 3, 2],
        bits: bits("100110011001110110111"),
    }
}

fn assert_round_trip<T: Ord + Clone + Debug>(items: &[T]) {
    assert_eq!(unpack(&pack(&[items.len()], items).unwrap(), items.len()).unwrap(), items);
}

#[test]
fn mississippi_packs_to_the_known_value() {
    let items: Vec<char> = "Mississippi".chars().collect();
    assert_eq!(pack(&[11], &items), Ok(mississippi()));
    assert_eq!(unpack(&mississippi(), 11), Ok(items));
    let tree = tree("sMpi", &[1, 3, 3, 2]).unwrap();
    assert_eq!(
        ['s', 'M', 'p', 'i', 'x'].map(|symbol| tree.code(&symbol)),
        [Some("0"), Some("100"), Some("101"), Some("11"), None].map(|code| code.map(bits))
    );
    assert_matches!(tree.encode("Mix".chars()), Err(Error::UnknownSymbol { index: 2, .. }));
}

#[test]
fn five_orders_of_depths_give_five_trees() {
    let shapes = [[3, 3, 2, 1], [2, 3, 3, 1], [1, 3, 3, 2], [1, 2, 3, 3], [2, 2, 2, 2]];
    let codes = shapes.map(|depths| {
        let tree = tree("abcd", &depths).unwrap();
        assert_eq!(tree.depths(), depths);
        ['a', 'b', 'c', 'd'].map(|symbol| tree.code(&symbol).unwrap().to_string()).join(" ")
    });
    assert_eq!(
        codes,
        ["000 001 01 1", "00 010 011 1", "0 100 101 11", "0 10 110 111", "00 01 10 11"]
    );
}

#[test]
fn depths_that_make_no_full_tree_are_refused() {
    for depths in [&[2, 1][..], &[1], &[1, 2], &[2, 1, 2], &[usize::MAX, usize::MAX]] {
        assert_eq!(
            tree(&"abc"[..depths.len()], depths),
            Err(Error::UndersubscribedCode),
            "{depths:?}"
        );
    }
    for depths in [&[1, 1, 1][..], &[0, 0], &[0, 1, 1]] {
        assert_eq!(
            tree(&"abc"[..depths.len()], depths),
            Err(Error::OversubscribedCode),
            "{depths:?}"
        );
    }
    assert_matches!(tree("aba", &[1, 2, 2]), Err(Error::RepeatedLeaf { index: 2, .. }));
    assert!(matches!(tree("abc", &[1, 1]), Err(Error::Malformed { .. })));
}

#[test]
fn exactly_the_catalan_number_of_depth_lists_is_accepted() {
    let lists = (0..6_usize.pow(6))
        .map(|number| (0..6).map(|place| number / 6_usize.pow(place) % 6).collect::<Vec<_>>());
    assert_eq!(lists.filter(|depths| tree("abcdef", depths).is_ok()).count(), 42);
}

#[test]
fn ties_do_not_depend_on_the_order_of_counts() {
    let mut counts: Vec<(u8, u64)> =
        (0..40).map(|symbol| (symbol % 30, u64::from(symbol % 3))).collect();
    let expected = Tree::from_counts(counts.clone());
    Rng::with_seed(120).shuffle(&mut counts);
    assert_eq!(Tree::from_counts(counts), expected);
    assert_eq!(expected.leaves().iter().collect::<BTreeSet<_>>().len(), 30);
}

#[test]
fn chars_strings_and_integers_round_trip() {
    let rng = &mut Rng::with_seed(121);
    for _ in 0..100 {
        let len = rng.usize(..200);
        assert_round_trip(&(0..len).map(|_| rng.char('α'..='ω')).collect::<Vec<_>>());
        assert_round_trip(&(0..len).map(|_| "ab".repeat(rng.usize(..9))).collect::<Vec<_>>());
        assert_round_trip(&(0..len).map(|_| rng.i64(..) >> rng.u32(50..64)).collect::<Vec<_>>());
    }
}

#[test]
fn very_deep_trees_work_without_recursion() {
    let fibonacci =
        std::iter::successors(Some((1_u64, 1_u64)), |&(a, b)| Some((b, a.checked_add(b)?)))
            .map(|(count, _)| count);
    let huffman = Tree::from_counts((0..).zip(fibonacci));
    assert!(huffman.depths().iter().any(|&depth| depth > 64));
    let chain =
        Tree::from_leaves((0..=200_000).collect(), (1..=200_000).chain([200_000]).collect())
            .unwrap();
    let heavy = Tree::from_counts((0..100).map(|symbol| (symbol, u64::MAX)));
    for tree in [huffman, chain, heavy] {
        let items = [0, 1, 50, tree.leaves().len() - 1, 0];
        assert_eq!(tree.decode(&tree.encode(items).unwrap(), 5).unwrap(), items);
        assert_eq!(Tree::from_leaves(tree.leaves().to_vec(), tree.depths().to_vec()), Ok(tree));
    }
}

#[test]
fn arrays_of_any_rank_round_trip() {
    for (shape, items) in [
        (&[][..], &[5][..]),
        (&[0], &[]),
        (&[usize::MAX, 9, 0], &[]),
        (&[2, 2], &[8; 4]),
        (&[1, 2, 1, 2], &[1, 2, 3, 1]),
    ] {
        let packed = pack(shape, items).unwrap();
        assert_eq!((&packed.shape[..], &unpack(&packed, 4).unwrap()[..]), (shape, items));
    }
}

#[test]
fn shapes_that_disagree_overflow_or_pass_the_limit_are_refused() {
    assert_matches!(
        pack(&[2, 3], &[0; 5]),
        Err(Error::ShapeMismatch { expected: 6, found: 5, .. })
    );
    assert_eq!(pack(&[usize::MAX, 2], &[0; 5]), Err(Error::ShapeOverflow));
    let reshaped =
        |shape: &[usize], limit| unpack(&Packed { shape: shape.to_vec(), ..mississippi() }, limit);
    assert_matches!(
        reshaped(&[10], 100),
        Err(Error::ShapeMismatch { expected: 10, found: 11, .. })
    );
    assert_matches!(
        reshaped(&[usize::MAX], usize::MAX),
        Err(Error::ShapeMismatch { expected: usize::MAX, found: 11, .. })
    );
    assert_eq!(reshaped(&[usize::MAX, 2], usize::MAX), Err(Error::ShapeOverflow));
    assert_matches!(reshaped(&[11], 10), Err(Error::OutputTooLong { length: 11, limit: 10, .. }));
    assert_eq!(unpack(&Packed { bits: bits("10"), ..mississippi() }, 100), Err(Error::Truncated));

    let lone = |shape, code| Packed {
        shape: vec![shape],
        leaves: vec!['x'],
        depths: vec![0],
        bits: bits(code),
    };
    assert!(matches!(unpack(&lone(1 << 30, ""), 1000), Err(Error::OutputTooLong { .. })));
    assert_eq!(unpack(&lone(usize::MAX, ""), usize::MAX), Err(Error::ShapeOverflow));
    assert!(matches!(unpack(&lone(1, "0"), 10), Err(Error::Malformed { .. })));
    let leafless = Packed { leaves: vec![], depths: vec![], ..lone(3, "") };
    assert_matches!(unpack(&leafless, 10), Err(Error::ShapeMismatch { expected: 3, found: 0, .. }));
}

#[test]
fn bit_strings_convert_to_and_from_bytes() {
    assert_eq!(bits("1010000011").as_bytes(), [0xa0, 0xc0]);
    assert_eq!(BitString::from_bytes(&[0xa0, 0xff, 0xff], 10), Some(bits("1010000011")));
    assert_eq!(BitString::from_bytes(&[0xa0], 9), None);
}

#[test]
fn pictures() {
    let plain = |symbol: &char| symbol.to_string();
    let expected = ["┌──┴───┐", "s    ┌─┴──┐", "   ┌─┴─┐  i", "   M   p"];
    let picture = tree("sMpi", &[1, 3, 3, 2]).unwrap().draw(plain);
    assert_eq!(picture.lines().collect::<Vec<_>>(), expected, "\n{picture}");
    assert_eq!(tree(" \n", &[1, 1]).unwrap().draw(plain), "┌─┴─┐\n␣  \\n\n");
    assert_eq!(tree("x", &[0]).unwrap().to_string(), "'x'\n");
    assert_eq!(tree("", &[]).unwrap().to_string(), "");
    assert_eq!(
        Tree::from_items(["", "long word"]).draw(|word| (*word).to_owned()),
        "┌──┴──┐\n∅ long word\n"
    );
}

#[test]
fn no_label_or_branch_is_drawn_over_another() {
    let rng = &mut Rng::with_seed(122);
    for _ in 0..200 {
        let tree = Tree::from_counts(
            (0..rng.u32(1..40)).map(|_| (rng.u32(..) >> rng.u32(..32), 1 << rng.u32(..8))),
        );
        let picture = tree.to_string();
        let labels: BTreeSet<u32> =
            picture.split_whitespace().filter_map(|word| word.parse().ok()).collect();
        assert_eq!(labels, tree.leaves().iter().copied().collect(), "\n{picture}");
        for corner in ['┌', '┴', '┐'] {
            assert_eq!(picture.matches(corner).count(), labels.len() - 1, "\n{picture}");
        }
    }
}

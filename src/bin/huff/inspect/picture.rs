//! The commonest bytes, and the Huffman tree of all of them.

use tokio_huffman::tree::Tree;

const CHART_ROWS: usize = 10;
const CHART_WIDTH: usize = 30;

/// No word of a canonical code is longer.
const DEEPEST: usize = 11;

pub fn draw(data: &[u8], width: usize) -> String {
    let mut counts: Vec<(u8, usize)> = (0..=255).map(|byte| (byte, 0)).collect();
    data.iter().for_each(|&byte| counts[usize::from(byte)].1 += 1);
    counts.retain(|&(_, count)| count > 0);
    counts.sort_by_key(|&(_, count)| std::cmp::Reverse(count));

    let (total, tree) = (data.len() as f64, Tree::canonical(data));
    let entropy: f64 =
        counts.iter().map(|&(_, count)| count as f64 / total * (total / count as f64).log2()).sum();
    let mut text = format!(
        "{} distinct bytes, with an entropy of {entropy:.3} bits a byte:\n\n",
        counts.len()
    );
    for &(byte, count) in counts.iter().take(CHART_ROWS) {
        let bar = "█".repeat((CHART_WIDTH * count).div_ceil(counts[0].1));
        let (share, code) = (100.0 * count as f64 / total, tree.code(&byte).unwrap_or_default());
        text += &format!("{:>4} {share:5.1}%  {code:<11}  {bar}\n", label(byte));
    }
    let fits = |drawing: &String| drawing.lines().all(|line| line.chars().count() <= width);
    let drawing = (0..=DEEPEST).rev().filter_map(|depth| draw_top(&tree, depth)).find(fits);
    text + "\n" + &drawing.unwrap_or_default()
}

/// Draws `tree` down to `limit`. A branch that goes deeper shows its number of leaves, in brackets.
fn draw_top(tree: &Tree<u8>, limit: usize) -> Option<String> {
    let (mut leaves, mut depths) = (Vec::new(), Vec::new());
    // The leaves of the branch under way, and how much of it they fill.
    let (mut hidden, mut filled) = (0, 0);
    for (&byte, &depth) in tree.leaves().iter().zip(tree.depths()) {
        (hidden, filled) = (hidden + 1, filled + (1 << (DEEPEST - depth)));
        if filled >= 1 << (DEEPEST - limit) {
            leaves.push((byte, hidden));
            depths.push(depth.min(limit));
            (hidden, filled) = (0, 0);
        }
    }
    let top = Tree::from_leaves(leaves, depths).ok()?;
    Some(top.draw(|&(byte, hidden)| if hidden > 1 { format!("({hidden})") } else { label(byte) }))
}

fn label(byte: u8) -> String {
    match byte {
        b' ' => "␣".to_owned(),
        _ if byte.is_ascii_graphic() => char::from(byte).to_string(),
        _ => byte.escape_ascii().to_string(),
    }
}

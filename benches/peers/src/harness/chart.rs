//! The README's chart, as SVG: a row for each coder, and panels of bars for each kind of traffic.

use super::table::Summary;

const LABELS: usize = 140;
const PANEL: usize = 120;
const GROUP_GAP: usize = 16;
const LONGEST_BAR: f64 = 84.0;
const ROW: usize = 22;
const TOP: usize = 76;

pub struct Group<'a> {
    pub title: &'a str,
    pub summaries: Vec<Summary>,
}

/// Our levels, whose names have no space, come first and are highlighted.
pub fn draw(cpu: &str, groups: &mut [Group<'_>]) -> String {
    let is_peer = |summary: &Summary| summary.name.contains(' ');
    let order = |one: &Summary| {
        is_peer(one).then(|| (one.name.as_bytes()[0], one.name.len(), one.name.clone()))
    };
    groups.iter_mut().for_each(|group| group.summaries.sort_by_key(order));
    let coders = groups.first().map_or(&[][..], |group| &group.summaries);
    let title = &format!(
        "The four levels beside other coders, on one core of {cpu}. Longer bars are better."
    );
    let height = TOP + ROW * coders.len() + 6;
    let mut body = text(10, 22, "font-size='13' font-weight='bold'", title);
    for (row, coder) in coders.iter().enumerate() {
        body += &text(10, TOP + ROW * row + 12, "", &coder.name);
    }
    let mut x = LABELS;
    for group in &*groups {
        body += &format!(
            "<path d='M{} {}V{}' stroke='#ccc'/>\n",
            x - GROUP_GAP / 2,
            TOP - 38,
            height - 8
        );
        body += &text(x, TOP - 26, "font-weight='bold'", group.title);
        let sizes = Vec::from_iter(group.summaries.iter().map(|coder| 1.0 / coder.size));
        let speeds = Vec::from_iter(group.summaries.iter().map(|coder| coder.speeds[2]));
        for (title, decimals, values) in
            [("times smaller", 1, sizes), ("round trip, MB/s", 0, speeds)]
        {
            let most = values.iter().copied().fold(0.0, f64::max);
            body += &text(x, TOP - 10, "fill='#555'", title);
            for (row, value) in values.iter().enumerate() {
                let y = TOP + ROW * row;
                let length = (value / most * LONGEST_BAR).ceil() as usize;
                let colour = if is_peer(&coders[row]) { "#9aa2ad" } else { "#1b63c1" };
                body += &format!(
                    "<rect x='{x}' y='{y}' width='{length}' height='16' fill='{colour}'/>\n"
                );
                body += &text(x + length + 4, y + 12, "", &format!("{value:.decimals$}"));
            }
            x += PANEL;
        }
        x += GROUP_GAP;
    }
    format!(
        "<svg xmlns='http://www.w3.org/2000/svg' width='{}' height='{height}' font-family='sans-serif' font-size='11'>\n\
         <rect width='100%' height='100%' fill='white'/>\n{body}</svg>\n",
        x.max(LABELS + 6 * PANEL)
    )
}

fn text(x: usize, y: usize, style: &str, words: &str) -> String {
    let words = words.replace('&', "&amp;").replace('<', "&lt;");
    format!("<text x='{x}' y='{y}' {style}>{words}</text>\n")
}

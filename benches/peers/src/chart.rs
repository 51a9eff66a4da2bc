//! The README's chart, as SVG: a row for each coder, and a panel of bars for each figure.

const LABELS: usize = 250;
const PANEL: usize = 190;
const LONGEST_BAR: f64 = 135.0;
const ROW: usize = 22;
const TOP: usize = 76;

pub struct Panel {
    pub title: &'static str,
    pub hint: &'static str,
    pub decimals: usize,
    /// One for each coder.
    pub values: Vec<f64>,
}

/// The first `ours` coders are highlighted.
pub fn draw(title: &str, coders: &[String], ours: usize, panels: &[Panel]) -> String {
    let (width, height) = (LABELS + PANEL * panels.len(), TOP + ROW * coders.len() + 6);
    let mut svg = format!(
        "<svg xmlns='http://www.w3.org/2000/svg' width='{width}' height='{height}' font-family='sans-serif' font-size='11'>\n\
         <rect width='100%' height='100%' fill='white'/>\n"
    );
    svg += &text(10, 22, "font-size='13' font-weight='bold'", title);
    for (row, coder) in coders.iter().enumerate() {
        svg += &text(10, TOP + ROW * row + 12, "", coder);
    }
    for (number, Panel { title, hint, decimals, values }) in panels.iter().enumerate() {
        let (x, most) = (LABELS + PANEL * number, values.iter().copied().fold(0.0, f64::max));
        svg += &text(x, TOP - 24, "font-weight='bold'", title);
        svg += &text(x, TOP - 10, "fill='#555'", hint);
        for (row, value) in values.iter().enumerate() {
            let (y, length) = (TOP + ROW * row, (value / most * LONGEST_BAR).ceil() as usize);
            let colour = if row < ours { "#1b63c1" } else { "#9aa2ad" };
            svg +=
                &format!("<rect x='{x}' y='{y}' width='{length}' height='16' fill='{colour}'/>\n");
            svg += &text(x + length + 4, y + 12, "", &format!("{value:.decimals$}"));
        }
    }
    svg + "</svg>\n"
}

fn text(x: usize, y: usize, style: &str, words: &str) -> String {
    format!("<text x='{x}' y='{y}' {style}>{words}</text>\n")
}

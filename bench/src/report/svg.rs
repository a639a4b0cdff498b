//! Horizontal bar charts, in which each bar carries its own figure.

const WIDTH: u32 = 720;
const LABELS: u32 = 140;
const LONGEST_BAR: f64 = 480.0;
const ROW: u32 = 20;

pub(super) struct Bar {
    pub(super) label: String,
    pub(super) value: f64,
    /// What stands at its end.
    pub(super) text: String,
    /// Whether it is highlighted as one of zkay's.
    pub(super) ours: bool,
}

/// Bars on one scale, which starts at zero.
pub(super) struct Group {
    pub(super) title: String,
    pub(super) bars: Vec<Bar>,
}

pub(super) fn bar_chart(title: &str, groups: &[Group]) -> String {
    let text = |x: u32, y: u32, style: &str, text: &str| {
        let text = text.replace('&', "&amp;").replace('<', "&lt;");
        format!("<text x=\"{x}\" y=\"{y}\"{style}>{text}</text>\n")
    };
    let (mut body, mut y) = (text(16, 28, r#" font-size="16" font-weight="bold""#, title), 34);
    for group in groups {
        y += ROW + 8;
        body += &text(16, y, r#" font-weight="bold""#, &group.title);
        let largest = group.bars.iter().map(|bar| bar.value).fold(f64::MIN_POSITIVE, f64::max);
        for bar in &group.bars {
            y += ROW;
            let (length, top) = ((LONGEST_BAR * bar.value / largest).max(1.0) as u32, y - 12);
            let fill = if bar.ours { "#2563c9" } else { "#a3abb8" };
            body += &text(LABELS - 8, y, r#" text-anchor="end""#, &bar.label);
            body += &format!(
                "<rect x=\"{LABELS}\" y=\"{top}\" width=\"{length}\" height=\"15\" fill=\"{fill}\"/>\n"
            );
            body += &text(LABELS + length + 6, y, "", &bar.text);
        }
    }
    format!(include_str!("chart.svg.in"), width = WIDTH, height = y + ROW, body = body)
}

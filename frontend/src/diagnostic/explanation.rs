//! The pages in `codes/`, which explain each code.
//!
//! A page is Markdown: a title, the reason, a `zkay reported` block that gets the code and, where
//! there is a mend, a `zkay` block that gets no message. `<U+XXXX>` in a block stands for a
//! character that is not safe to print.

/// Why a code is reported, with an example.
#[derive(Clone, Copy, Debug)]
pub struct Explanation(pub(super) &'static str);

impl Explanation {
    /// The rule, in one line.
    pub fn title(self) -> &'static str {
        self.0.lines().next().unwrap_or_default().trim_start_matches("# ")
    }

    /// All that follows the title, as Markdown.
    pub fn text(self) -> &'static str {
        self.0.split_once('\n').unwrap_or_default().1.trim()
    }

    /// The paragraphs before the example.
    pub fn reason(self) -> &'static str {
        self.text().split("```").next().unwrap_or_default().trim()
    }

    /// A source file that gets the code, unless no source can.
    pub fn example(self) -> Option<String> {
        self.block("zkay reported")
    }

    /// The example, mended.
    pub fn corrected(self) -> Option<String> {
        self.block("zkay")
    }

    fn block(self, language: &str) -> Option<String> {
        let mut blocks =
            self.0.split("```").skip(1).step_by(2).filter_map(|it| it.split_once('\n'));
        let (_, code) = blocks.find(|(info, _)| info.trim_end() == language)?;
        let mut pieces = code.split("<U+");
        pieces.next().map(str::to_owned).and_then(|start| {
            pieces.try_fold(start, |source, piece| {
                let (digits, rest) = piece.split_once('>')?;
                let hidden = char::from_u32(u32::from_str_radix(digits, 16).ok()?)?;
                Some(format!("{source}{hidden}{rest}"))
            })
        })
    }
}

//! A diagram as a picture.

use crate::diagram::Page;
use crate::{Diagram, Shape, Value};
use std::ops::Range;

// Sizes in pixels.
const CHARACTER: usize = 8;
const ROW: usize = 26;
const SWING: usize = 16;
const SLOPE: usize = 3;
const MARGIN: usize = 12;

const INK: &str = "#1f2328";
const FAINT: &str = "#8c959f";

impl Diagram {
    /// A self-contained picture on a white ground, the same bytes every time.
    pub fn svg(&self) -> String {
        let pages = self.pages();
        let left = 2 * MARGIN + self.name_width() * CHARACTER;
        let page_height = (self.lanes.len() + 1) * ROW + MARGIN;
        let width = left + pages.iter().map(|p| p.width).max().unwrap_or(0) * CHARACTER + MARGIN;
        let height = pages.len() * page_height;
        let mut svg = format!(
            "<svg xmlns='http://www.w3.org/2000/svg' width='{width}' height='{height}' \
             viewBox='0 0 {width} {height}' font-family='monospace' font-size='12'>\n\
             <rect width='{width}' height='{height}' fill='white'/>\n"
        );
        for (index, page) in pages.iter().enumerate() {
            let top = index * page_height;
            svg += &format!("<g transform='translate({left} {top})'>\n{}</g>\n", self.draw(page));
        }
        svg + "</svg>\n"
    }

    fn draw(&self, page: &Page) -> String {
        let mut svg = String::new();
        let bottom = (self.lanes.len() + 1) * ROW;
        for (at, heading) in &page.cycles {
            let x = at * CHARACTER;
            svg += &format!("<path d='M{x} {}V{bottom}' stroke='#e1e4e8'/>\n", ROW - 4);
            if !heading.is_empty() {
                svg += &label(x as isize + 3, ROW - 8, "start", FAINT, heading);
            }
        }
        for (row, (lane, runs)) in self.lanes.iter().zip(&page.runs).enumerate() {
            let top = (row + 1) * ROW;
            svg += &label(-(MARGIN as isize), top + SWING - 4, "end", INK, &lane.name);
            let (mut trace, mut pen) = (String::new(), 'M');
            for (span, value) in runs {
                let span = span.start * CHARACTER..span.end * CHARACTER;
                if lane.shape != Shape::Bus && matches!(value, Value::Known(_)) {
                    let y = if value.is_high() { top } else { top + SWING };
                    trace += &format!("{pen}{} {y}H{}", span.start, span.end);
                    pen = 'L';
                } else {
                    svg += &block(span, top, value);
                    pen = 'M';
                }
            }
            if !trace.is_empty() {
                svg += &format!("<path d='{trace}' fill='none' stroke='{INK}'/>\n");
            }
        }
        svg
    }
}

fn block(Range { start, end }: Range<usize>, top: usize, value: &Value) -> String {
    let (middle, bottom) = (top + SWING / 2, top + SWING);
    let (left, right) = (start + SLOPE, end - SLOPE);
    let outline = |fill: &str, stroke: &str| {
        format!(
            "<path d='M{start} {middle}L{left} {top}H{right}L{end} {middle}L{right} {bottom}\
             H{left}Z' fill='{fill}' stroke='{stroke}'/>\n"
        )
    };
    let centred = |text| label(start.midpoint(end) as isize, bottom - 4, "middle", INK, text);
    match value {
        Value::Known(text) => outline("#ddf4ff", INK) + &centred(text),
        Value::Unknown => outline("#ffd8d3", FAINT) + &centred("x"),
        Value::Ignored => outline("#eaeef2", FAINT),
    }
}

fn label(x: isize, y: usize, anchor: &str, colour: &str, text: &str) -> String {
    let text = text.replace('&', "&amp;").replace('<', "&lt;");
    format!("<text x='{x}' y='{y}' text-anchor='{anchor}' fill='{colour}'>{text}</text>\n")
}

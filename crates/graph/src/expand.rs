//! Rewrites nodes in terms of simpler ones, for hardware that lacks them.

use crate::compose::{Composer, fold_constants};
use crate::formula::Draft;
use crate::{Graph, Kind, Node, Op, Range, Reduction, Tensor, Window};

/// The most elements in a tensor that a rewriting adds.
const MOST_ELEMENTS: usize = 1 << 24;

/// A graph with the same tensors and values, in which the `chosen` nodes are rewritten:
///
/// | Node | Becomes |
/// |---|---|
/// | [`Op::Softmax`] | Formulas and reductions |
/// | A pool | Those, padding and [`Op::Take`] |
///
/// Other nodes stay, as do those too large to rewrite.
pub fn expand(graph: &Graph, chosen: impl Fn(&Node) -> bool) -> Graph {
    let mut graph = graph.clone();
    for node in std::mem::take(&mut graph.nodes) {
        let first = graph.nodes.len();
        let mut composer = Composer { graph: &mut graph, index: node.index, name: node.name };
        match chosen(&node).then(|| composer.rewrite(&node)).flatten() {
            Some(result) => {
                composer.assign(node.output(), result);
                fold_constants(&mut graph, first);
            }
            None => graph.nodes.push(node),
        }
    }
    graph
}

impl Composer<'_> {
    fn rewrite(&mut self, node: &Node) -> Option<usize> {
        let (x, output) = (node.inputs[0], self.tensor(node.output()));
        let output = output.with_shape(&output.shape);
        match &node.op {
            Op::Softmax { exponentials } => (output.channels() <= Self::LONGEST_SOFTMAX)
                .then(|| self.softmax(x, &exponentials[..], output)),
            Op::MaxPool { window, range } => {
                let most = self.pool(x, window, &output, (Reduction::Max, range.min))?;
                Some(self.map(most, &output, |most| most.clamp(*range)))
            }
            Op::AveragePool { window, range } => self.average_pool(x, window, *range, output),
            _ => None,
        }
    }

    /// Reduces the windows' rows, then their columns.
    fn pool(
        &mut self,
        x: usize,
        window: &Window,
        output: &Tensor,
        (reduction, fill): (Reduction, i32),
    ) -> Option<usize> {
        let spread = |axis: usize| output.shape[axis + 1] * window.kernel[axis];
        let most = (0..2).map(|axis| spread(axis).max(self.tensor(x).shape[axis + 1] + 1));
        let elements = most.fold(output.shape[0] * output.channels(), usize::saturating_mul);
        (elements <= MOST_ELEMENTS && window.kernel[0] * window.kernel[1] < 1 << 15)
            .then_some(())?;
        Some((0..2).fold(x, |x, axis| {
            let (mut shape, kernel) = (self.shape(x), window.kernel[axis]);
            let length = shape[axis + 1];
            // All padding reads one position past the end.
            let source = |at: usize| {
                let padded =
                    at / kernel * window.stride[axis] + at % kernel * window.dilation[axis];
                padded.wrapping_sub(window.pad[axis]).min(length)
            };
            let sources: Vec<_> = (0..spread(axis)).map(source).collect();
            shape[axis + 1] += usize::from(sources.contains(&length));
            let padded = self.pad(x, &[0; 4], &shape, fill);
            let taps = self.take(padded, vec![(axis + 1, sources)]);
            shape[axis + 1] = output.shape[axis + 1];
            let windows = [&shape[..axis + 2], &[kernel], &shape[axis + 2..]].concat();
            let windows = self.reshape(taps, &windows);
            let reduced = self.reduce(windows, &[axis + 2], reduction);
            self.reshape(reduced, &shape)
        }))
    }

    fn average_pool(
        &mut self,
        x: usize,
        window: &Window,
        range: Range<i32>,
        output: Tensor,
    ) -> Option<usize> {
        let sums = self.pool(x, window, &output, (Reduction::Sum, 0))?;
        let input = self.shape(x);
        let inside = |axis: usize, at: usize| {
            let taps = (0..window.kernel[axis]).map(|tap| tap * window.dilation[axis]);
            let source =
                |tap: usize| (at * window.stride[axis] + tap).wrapping_sub(window.pad[axis]);
            taps.filter(|&tap| source(tap) < input[axis + 1]).count() as i32
        };
        let [rows, columns] = [output.shape[1], output.shape[2]];
        let counts =
            (0..rows * columns).map(|at| inside(0, at / columns) * inside(1, at % columns));
        let counts: Vec<_> = counts.map(|count| count.max(1)).collect();
        let (draft, each) = (Draft::default(), Tensor::plain(Kind::Int32, &[rows, columns, 1]));
        let inverse = self.constant(each.clone(), counts.iter().map(|count| i32::MAX / count));
        let [sum, count, inverse] =
            [sums, self.constant(each, counts), inverse].map(|id| draft.input(id));
        // The estimate of the quotient is at most one away.
        let dividend = sum.abs() + (count >> 1);
        let estimate = dividend.multiply_high(inverse);
        let rest = dividend - estimate * count;
        let quotient = estimate - rest.less(0) + (count - 1).less(rest);
        Some(self.formula(&draft, output, sum.less(0).select(-quotient, quotient).clamp(range)))
    }
}

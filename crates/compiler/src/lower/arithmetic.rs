//! Element-wise operators. The vector unit's table applies whatever depends on one operand alone.

use super::Lowering;
use crate::scale::Scale;
use crate::task::{Finish, Function, View};
use lacuna_graph::{Multiplier, Node, Range as Clamp};
use lacuna_isa::VectorOp;

/// Repeating a number this often takes longer than loading a table that would have stayed.
const FEWEST_WITHOUT_COPY: usize = 256;
/// Below these, loading and starting a kernel takes longer than it saves.
const FEWEST_REPEATS: usize = 8;
const FEWEST_FOR_CORE: usize = 512;

/// `entry(x)` for each stored byte, in table order.
fn table(entry: impl Fn(i32) -> i32) -> impl Iterator<Item = i32> {
    (0..=u8::MAX).map(move |byte| entry((byte as i8).into()))
}

impl Lowering<'_, '_> {
    fn flat(&mut self, tensor: usize) -> View {
        View::dense(self.buffer(tensor), &[self.tensor(tensor).elements()])
    }

    pub(super) fn lookup(&mut self, input: usize, output: usize, results: &[i8]) {
        let table = results.iter().map(|&result| result.into()).collect();
        let function = Function { table, ..Function::plain(VectorOp::TableSum) };
        let (source, destination) = (self.flat(input), self.flat(output));
        self.apply(
            &[self.tensor(output).elements()],
            vec![source],
            destination,
            function,
            Finish::NONE,
        );
    }

    pub(super) fn add(
        &mut self,
        node: &Node,
        subtract: bool,
        left_shift: u32,
        inputs: [Multiplier; 2],
        multiplier: Multiplier,
        clamp: Clamp,
    ) -> Result<(), String> {
        let [first, second] = [0, 1].map(|side| {
            let zero = self.tensor(node.inputs[side]).zero_point;
            let sign = if subtract && side == 1 { -1 } else { 1 };
            table(|x| inputs[side].apply((x - zero) << left_shift).wrapping_mul(sign))
                .collect::<Vec<_>>()
        });
        let largest = |table: &[i32]| {
            table.iter().map(|entry| u64::from(entry.unsigned_abs())).max().unwrap_or(0)
        };
        let scale = Scale::new(multiplier, largest(&first) + largest(&second))?;
        let table = [first, second].concat();
        self.binary(node, Function { op: VectorOp::TableSum, table, bias: 0, scale }, clamp)
    }

    pub(super) fn multiply(
        &mut self,
        node: &Node,
        multiplier: Multiplier,
        clamp: Clamp,
    ) -> Result<(), String> {
        let zeros = node.inputs.iter().map(|&input| self.tensor(input).zero_point);
        let table = zeros.flat_map(|zero| table(move |x| x - zero)).collect();
        let scale = Scale::new(multiplier, 255 * 255)?;
        self.binary(node, Function { op: VectorOp::TableProduct, table, bias: 0, scale }, clamp)
    }

    fn binary(&mut self, node: &Node, mut function: Function, clamp: Clamp) -> Result<(), String> {
        let output = self.tensor(node.output());
        let mut inputs = node.inputs.clone();
        let scalar = |side: usize| match self.tensor(inputs[side]).constant.as_deref() {
            Some(&[value]) if output.elements() >= FEWEST_WITHOUT_COPY => Some((side, value as u8)),
            _ => None,
        };
        // With one operand a number, the other's half of the table does it all.
        if let Some((side, value)) = scalar(1).or(scalar(0)) {
            let halves: Vec<&[i32]> = function.table.chunks(256).collect();
            let (term, others) = (halves[side][usize::from(value)], halves[1 - side].iter());
            let is_sum = function.op == VectorOp::TableSum;
            function.table = others.map(|&x| if is_sum { x + term } else { x * term }).collect();
            function.op = VectorOp::TableSum;
            inputs.remove(side);
        }
        let sources = inputs.iter().map(|&input| self.broadcast(input, &output.shape));
        let sources = sources.collect::<Result<_, _>>()?;
        let (destination, finish) = (self.flat(node.output()), self.finish(node, clamp));
        self.apply(&[output.elements()], sources, destination, function, finish);
        Ok(())
    }

    /// A flat view of `tensor` repeated to `shape`. Both operands must step alike, so this copies.
    fn broadcast(&mut self, tensor: usize, shape: &[usize]) -> Result<View, String> {
        let elements = shape.iter().product();
        if self.tensor(tensor).elements() == elements {
            return Ok(self.flat(tensor));
        }
        let source = self.view(tensor).broadcast(&self.tensor(tensor).shape, shape.len());
        let buffer = self.temporary(shape);
        // The vector unit repeats a value a byte a cycle, and the core eight.
        let repeats =
            shape.iter().zip(&source.strides).rev().take_while(|(_, stride)| **stride == 0);
        let repeats: usize = repeats.map(|(&length, _)| length).product();
        if repeats >= FEWEST_REPEATS && elements >= FEWEST_FOR_CORE && self.target.core().is_some()
        {
            self.copy_on_core(shape, source, View::dense(buffer, shape))?;
        } else {
            self.copy(shape, source, View::dense(buffer, shape));
        }
        Ok(View::dense(buffer, &[elements]))
    }
}

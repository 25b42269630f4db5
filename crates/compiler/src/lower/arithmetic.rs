//! Element-wise operators. The vector unit's table applies whatever depends on one operand alone.

use super::Lowering;
use crate::scale::Scale;
use crate::task::{Finish, Function, View};
use lacuna_graph::{Multiplier, Node, Range as Clamp};
use lacuna_isa::VectorOp;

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
        self.binary(
            node,
            Function { op: VectorOp::TableSum, table: [first, second].concat(), bias: 0, scale },
            clamp,
        );
        Ok(())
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
        self.binary(node, Function { op: VectorOp::TableProduct, table, bias: 0, scale }, clamp);
        Ok(())
    }

    fn binary(&mut self, node: &Node, function: Function, clamp: Clamp) {
        let output = self.tensor(node.output());
        let sources =
            node.inputs.iter().map(|&input| self.broadcast(input, &output.shape)).collect();
        let (destination, finish) = (self.flat(node.output()), self.finish(node, clamp));
        self.apply(&[output.elements()], sources, destination, function, finish);
    }

    /// A flat view of `tensor` repeated to `shape`. Both operands must step alike, so this copies.
    fn broadcast(&mut self, tensor: usize, shape: &[usize]) -> View {
        let elements = shape.iter().product();
        if self.tensor(tensor).elements() == elements {
            return self.flat(tensor);
        }
        let source = self.view(tensor).broadcast(&self.tensor(tensor).shape, shape.len());
        let buffer = self.temporary(shape);
        self.copy(shape, source, View::dense(buffer, shape));
        View::dense(buffer, &[elements])
    }
}

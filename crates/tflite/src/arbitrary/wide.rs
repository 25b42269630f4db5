//! Random operators beyond int8 layers: other types, formulas, products and state. Each leads
//! from an int8 tensor to another.

use lacuna_graph::compose::Composer;
use lacuna_graph::formula::{Binary, Draft, Value};
use lacuna_graph::{Filters, Kind, Multiplier, Op, Range, Reduction, State, Tensor};

use super::{Builder, SPREAD, values};
use crate::{rescale, tables};

const ARITHMETIC: [Binary; 9] = [
    Binary::Add,
    Binary::Subtract,
    Binary::Multiply,
    Binary::MultiplyHigh,
    Binary::Min,
    Binary::Max,
    Binary::And,
    Binary::Equal,
    Binary::Less,
];
const SHIFTS: [Binary; 3] = [Binary::ShiftLeft, Binary::ShiftRight, Binary::ShiftRightRounded];

impl Builder {
    pub(super) fn beyond_int8(&mut self, x: usize) -> Option<usize> {
        let result = match self.range(0..12) {
            0..3 => self.formula(x),
            3..5 => self.wide_layout(x),
            5 => self.wide_function(x),
            6 => self.reduce(x),
            7 => self.matmul(x),
            8 => self.raw_sums(x),
            9 => self.gather(x),
            10 => self.widen(x, Kind::Int16).and_then(|wide| self.pool(wide)),
            _ => self.stateful(x),
        }?;
        if self.tensor(result).kind != Kind::Int8 && self.chance(0.3) {
            self.graph.outputs.push(result);
        }
        self.narrow(result)
    }

    /// Adds the nodes that `build` does, as one operator.
    fn compose(
        &mut self,
        name: &'static str,
        build: impl FnOnce(&mut Composer) -> usize,
    ) -> Option<usize> {
        let index = self.graph.nodes.len();
        let result = build(&mut Composer { graph: &mut self.graph, index, name });
        self.sample_from(index).map(|()| result)
    }

    /// The sample of tensor `id`, as integers.
    fn elements(&self, id: usize) -> Vec<i32> {
        self.graph.tensors[id].kind.decode(&self.samples[id])
    }

    /// `x` spread over all the bytes of `kind`.
    fn widen(&mut self, x: usize, kind: Kind) -> Option<usize> {
        let (gain, middle) = (kind.range().max / 129 - 2, self.elements(x)[0]);
        let like = Tensor::new(kind, &[], 1.0 / 8192.0, 0);
        self.compose("CAST", |nodes| {
            nodes.map(x, &like, |x| if kind == Kind::Bool { x.less(middle) } else { x * gain })
        })
    }

    /// An int8 tensor that depends on every byte of `x`.
    fn narrow(&mut self, x: usize) -> Option<usize> {
        if self.tensor(x).kind == Kind::Int8 {
            return Some(x);
        }
        let like = self.fitted(&[], 1.0);
        self.compose("CAST", |nodes| nodes.map(x, &like, |x| (x * 0x3b9a_ca07) >> 24))
    }

    fn any_kind(&mut self) -> Kind {
        self.choose(&[Kind::Bool, Kind::Int8, Kind::Int16, Kind::Int32])
    }

    fn formula(&mut self, x: usize) -> Option<usize> {
        let (draft, shape) = (Draft::default(), self.tensor(x).shape);
        let mut known = vec![draft.input(x)];
        for _ in 0..self.range(0..=3) {
            let lengths = shape[self.range(0..shape.len())..].to_vec();
            let part: Vec<_> =
                lengths.into_iter().map(|length| self.choose(&[1, length])).collect();
            let (tensor, constant) = (Tensor::plain(self.any_kind(), &part), self.chance(0.6));
            known.push(draft.input(self.source(tensor, constant)));
        }
        for _ in 0..self.range(1..=10) {
            let step = self.step(&known);
            known.push(step);
        }
        let mixed = known.iter().fold(Value::from(0), |sum, &value| sum + value);
        let last = Tensor::plain(self.any_kind(), &shape);
        let results = [(Tensor::plain(Kind::Int32, &shape), mixed), (last, known[known.len() - 1])];
        match self.chance(0.5) {
            true => self.compose("FORMULA", |nodes| nodes.formulas(&draft, results)[0]),
            false => {
                self.compose("FORMULA", |nodes| nodes.formula(&draft, results[0].0.clone(), mixed))
            }
        }
    }

    fn step<'d>(&mut self, known: &[Value<'d>]) -> Value<'d> {
        let any = self.range(i32::MIN..=i32::MAX) >> self.range(0..32);
        let constant = self.choose(&[any, any, any, i32::MIN, i32::MAX, -1]).into();
        let [a, b, c] = [(); 3].map(|()| self.choose(known));
        let b = self.choose(&[b, b, constant]);
        match self.range(0..12) {
            0..6 => a.binary(self.choose(&ARITHMETIC), b),
            6..8 => a.binary(self.choose(&SHIFTS), b & 31),
            8 => a.leading_zeros(),
            9 => (a & 1).select(b, c),
            10 => a.rescale_wide(c, (((b & 31) + self.range(1..=15)) << 16) + (b & 0x7fff)),
            _ => {
                let table = Tensor::plain(Kind::Int32, &[self.choose(&[2, 16, 512])]);
                let table = Kind::Int32.decode(&values(&mut self.rng, &table));
                (a & (table.len() as i32 - 1)).look_up(&table)
            }
        }
    }

    fn wide_layout(&mut self, x: usize) -> Option<usize> {
        let kind = self.choose(&[Kind::Bool, Kind::Int16, Kind::Int16, Kind::Int32]);
        let x = self.widen(x, kind)?;
        match self.range(0..6) {
            0 => self.reshape(x),
            1 => self.pad(x),
            2 => self.concat(x),
            3 => self.transpose(x),
            4 => self.slice(x),
            _ => self.resize(x),
        }
    }

    fn wide_function(&mut self, x: usize) -> Option<usize> {
        let x = self.widen(x, Kind::Int16)?;
        let input = self.like(x, &self.tensor(x).shape);
        let (name, op) = match self.range(0..3) {
            0 => ("TANH", tables::tanh(&input)),
            1 => ("LOGISTIC", tables::logistic(&input)),
            _ => ("SIN", tables::real(&input, &input, f32::sin)),
        };
        self.node(name, &[x], input, op)
    }

    fn reduce(&mut self, x: usize) -> Option<usize> {
        let kind = self.any_kind();
        let x = if kind == Kind::Int8 { x } else { self.widen(x, kind)? };
        let axes: Vec<_> = (0..self.tensor(x).shape.len()).filter(|_| self.chance(0.4)).collect();
        let reduction = self.choose(&[Reduction::Sum, Reduction::Max, Reduction::Min]);
        self.compose("REDUCE", |nodes| nodes.reduce(x, &axes, reduction))
    }

    fn matmul(&mut self, x: usize) -> Option<usize> {
        let input = self.tensor(x);
        let (batch, depth) =
            (if input.shape.len() > 1 { input.shape[0] } else { 1 }, input.channels());
        let (rows, columns) = (input.elements() / batch / depth, self.channels());
        let a = self.compose("RESHAPE", |nodes| nodes.reshape(x, &[batch, rows, depth]))?;
        let (other, constant) = (self.fitted(&[batch, columns, depth], 1.0), self.chance(0.3));
        super::fits(&other.shape).then_some(())?;
        let b = if self.chance(0.3) { a } else { self.source(other, constant) };
        let shape = [batch, rows, self.tensor(b).shape[1]];
        let typical_sum = self.spread(a) * self.spread(b) * (depth as f32).sqrt();
        let multiplier = Multiplier::from_real((SPREAD / typical_sum).into());
        let output = if self.chance(0.3) {
            Tensor::plain(Kind::Int32, &shape)
        } else {
            self.fitted(&shape, 1.0)
        };
        self.node("BATCH_MATMUL", &[a, b], output, Op::MatMul { multiplier })
    }

    /// An int8 layer that gives its sums, or an int16 one.
    fn raw_sums(&mut self, x: usize) -> Option<usize> {
        let layer = self.choose(&[Self::conv, Self::depthwise, Self::dense]);
        layer(self, x)?;
        let mut node = self.graph.nodes.pop()?;
        let shape = self.graph.tensors.pop()?.shape;
        self.samples.pop();
        if self.chance(0.5) {
            return self.node(node.name, &node.inputs, Tensor::plain(Kind::Int32, &shape), node.op);
        }
        let Filters { bias, multipliers, .. } = node.op.filters_mut()?;
        let (gain, multipliers) = (self.choose(&[256, 1 << 22]), multipliers.clone());
        let bias: Vec<_> =
            bias.iter_mut().map(|bias| i64::from(std::mem::take(bias)) * gain).collect();
        let is_usable = multipliers.iter().all(|multiplier| multiplier.exponent < 8);
        (is_usable && bias.iter().all(|bias| bias.abs() < 1 << 46)).then_some(())?;
        let x = self.widen(node.inputs[0], Kind::Int16)?;
        self.compose(node.name, |nodes| {
            let (draft, sum) = (Draft::default(), nodes.filtered(x, &shape, &node.op));
            let value = nodes.rescale_wide(&draft, &sum, &bias, &multipliers);
            nodes.formula(&draft, Tensor::plain(Kind::Int16, &shape), value)
        })
    }

    fn gather(&mut self, x: usize) -> Option<usize> {
        let x = if self.chance(0.3) { self.widen(x, Kind::Int16)? } else { x };
        let mut shape = self.tensor(x).shape;
        let (axis, count) = (self.range(0..shape.len()), self.range(1..=9));
        let length = std::mem::replace(&mut shape[axis], count) as i32;
        // Some indices lie beyond each end.
        let bytes = self.source(Tensor::int8(&[count], 1.0, 0), false);
        let like = Tensor::plain(Kind::Int32, &[]);
        let indices = self.compose("CAST", |nodes| {
            nodes.map(bytes, &like, |byte| (((byte + 128) * (length + 2)) >> 8) - 1)
        })?;
        self.node("GATHER", &[x, indices], self.like(x, &shape), Op::Gather { axis })
    }

    /// Adds a state to `x`. It then takes `x` or the sum.
    fn stateful(&mut self, x: usize) -> Option<usize> {
        let input = self.like(x, &self.tensor(x).shape);
        let initial = values(&mut self.rng, &input);
        let current = self.push(input.clone(), initial.clone());
        let op = rescale::add(false, [&input; 2], &input, Range::FULL);
        let sum = self.node("ADD", &[x, current], input, op)?;
        let next = self.choose(&[x, sum]);
        self.graph.state.push(State::new(current, next, initial));
        Some(sum)
    }
}

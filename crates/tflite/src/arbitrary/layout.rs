//! Random operators that move values without changing them.

use rand::seq::SliceRandom;

use super::Builder;
use crate::tables;
use lacuna_graph::{Kind, Op};

impl Builder {
    fn moved(&mut self, name: &'static str, x: usize, shape: &[usize], op: Op) -> Option<usize> {
        self.node(name, &[x], self.like(x, shape), op)
    }

    /// `x` with four axes.
    pub(super) fn as_image(&mut self, x: usize) -> Option<usize> {
        let mut shape = self.tensor(x).shape;
        if shape.len() == 4 {
            return Some(x);
        }
        while shape.len() < 4 {
            shape.insert(0, 1);
        }
        let batch = shape.drain(..shape.len() - 3).product();
        shape.insert(0, batch);
        self.moved("RESHAPE", x, &shape, Op::Reshape)
    }

    pub(super) fn reshape(&mut self, x: usize) -> Option<usize> {
        let input = self.tensor(x);
        let channels = self.chance(0.5).then(|| input.channels());
        let mut rest = input.elements() / channels.unwrap_or(1);
        let mut shape = Vec::new();
        for _ in 0..self.range(0..=3) {
            let divisors: Vec<_> =
                (1..=rest.min(12)).filter(|&length| rest.is_multiple_of(length)).collect();
            let length = self.choose(&divisors);
            shape.push(length);
            rest /= length;
        }
        shape.push(rest);
        shape.extend(channels);
        self.moved("RESHAPE", x, &shape, Op::Reshape)
    }

    pub(super) fn pad(&mut self, x: usize) -> Option<usize> {
        let input = self.tensor(x);
        let mut amount = || self.choose(&[0, 0, 0, 1, 1, 3]);
        let before: Vec<_> = input.shape.iter().map(|_| amount()).collect();
        let shape: Vec<_> = input
            .shape
            .iter()
            .zip(&before)
            .map(|(length, before)| before + length + amount())
            .collect();
        let any = self.range(-128..=127);
        let (name, value) = self.choose(&[("PAD", input.zero_point as i8), ("PADV2", any)]);
        self.moved(
            name,
            x,
            &shape,
            Op::Pad { before, value: input.kind.range().clamp(value.into()) },
        )
    }

    pub(super) fn concat(&mut self, x: usize) -> Option<usize> {
        let input = self.tensor(x);
        let (mut shape, last) = (input.shape.clone(), input.shape.len() - 1);
        let axis = if self.chance(0.5) { last } else { self.range(0..=last) };
        let lengths: Vec<_> =
            (0..self.range(1..=2)).map(|_| self.choose(&[1, 2, 5, shape[axis]])).collect();
        shape[axis] += lengths.iter().sum::<usize>();
        let mut parts = vec![x];
        for length in lengths {
            let mut part = self.like(x, &input.shape);
            part.shape[axis] = length;
            parts.push(if part.shape == input.shape && self.chance(0.3) {
                x
            } else if part.shape == input.shape && input.kind == Kind::Int8 {
                let table = Box::new(std::array::from_fn(|_| self.range(-128..=127)));
                self.node("QUANTIZE", &[x], part, Op::Lookup { table })?
            } else {
                let constant = self.chance(0.5);
                self.source(part, constant)
            });
        }
        parts.shuffle(&mut self.rng);
        self.node("CONCATENATION", &parts, self.like(x, &shape), Op::Concat { axis })
    }

    pub(super) fn transpose(&mut self, x: usize) -> Option<usize> {
        let input = self.tensor(x).shape;
        let mut permutation: Vec<_> = (0..input.len()).collect();
        permutation.shuffle(&mut self.rng);
        let shape: Vec<_> = permutation.iter().map(|&axis| input[axis]).collect();
        self.moved("TRANSPOSE", x, &shape, Op::Transpose { permutation })
    }

    pub(super) fn slice(&mut self, x: usize) -> Option<usize> {
        let (mut begin, mut step, mut size) = (Vec::new(), Vec::new(), Vec::new());
        for length in self.tensor(x).shape {
            let stride: isize = self.choose(&[1, 1, 1, 1, 2, 3, -1, -2]);
            let [skipped, trimmed] = [(); 2].map(|()| self.choose(&[0, 0, length / 3]));
            begin.push(if stride > 0 { skipped } else { length - 1 - skipped });
            step.push(stride);
            size.push((length - skipped - trimmed).div_ceil(stride.unsigned_abs()));
        }
        let mut shape = size.clone();
        if shape.len() > 1 && shape[0] == 1 && self.chance(0.2) {
            shape.remove(0);
        }
        self.moved("STRIDED_SLICE", x, &shape, Op::Slice { begin, step, size })
    }

    pub(super) fn resize(&mut self, x: usize) -> Option<usize> {
        let x = self.as_image(x)?;
        let input = self.tensor(x).shape;
        let (align_corners, half_pixel) =
            self.choose(&[(false, false), (true, false), (false, true)]);
        let [rows, columns] = [input[1], input[2]].map(|from| {
            let any = self.range(1..=12);
            tables::nearest(
                from,
                self.choose(&[2 * from, 3 * from, any, any]),
                align_corners,
                half_pixel,
            )
        });
        let shape = [input[0], rows.len(), columns.len(), input[3]];
        self.moved(
            "RESIZE_NEAREST_NEIGHBOR",
            x,
            &shape,
            Op::Take { picks: vec![(2, columns), (1, rows)] },
        )
    }
}

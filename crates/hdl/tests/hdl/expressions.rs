//! Random expressions on Verilator, against their meaning on big integers.

use lacuna_cosim::{Model, Word, corner_word, pack, random};
use lacuna_hdl::{Module, Signal, concat};
use num_bigint::BigInt;
use proptest::prelude::*;
use proptest::test_runner::{Config, RngAlgorithm, TestRng, TestRunner};

const INPUT_WIDTHS: [usize; 10] = [1, 3, 8, 8, 17, 32, 33, 64, 65, 131];

#[derive(Clone, Debug)]
enum Expr {
    Input(usize),
    Constant { seed: u64, width: usize },
    Unary(u8, usize, Box<Expr>),
    Binary(u8, Box<Expr>, Box<Expr>),
    Mux(Box<[Expr; 3]>),
    InSubmodule(Box<Expr>),
}

fn expression() -> impl Strategy<Value = Expr> {
    let leaf = prop_oneof![
        3 => (0..INPUT_WIDTHS.len()).prop_map(Expr::Input),
        1 => (any::<u64>(), 1..100usize).prop_map(|(seed, width)| Expr::Constant { seed, width }),
    ];
    leaf.prop_recursive(5, 40, 3, |inner| {
        prop_oneof![
            6 => (0..12u8, 1..140usize, inner.clone()).prop_map(|(op, n, a)| Expr::Unary(op, n, a.into())),
            10 => (0..17u8, inner.clone(), inner.clone()).prop_map(|(op, a, b)| Expr::Binary(op, a.into(), b.into())),
            1 => [inner.clone(), inner.clone(), inner.clone()].prop_map(|parts| Expr::Mux(parts.into())),
            1 => inner.prop_map(|a| Expr::InSubmodule(a.into())),
        ]
    })
}

/// What an expression means: a number, and the type it must fit.
#[derive(Clone)]
struct Value {
    number: BigInt,
    width: usize,
    signed: bool,
}

fn typed(number: impl Into<BigInt>, width: usize, signed: bool) -> Value {
    let modulus = BigInt::from(1) << width;
    let lowest = if signed { -(&modulus >> 1u8) } else { BigInt::ZERO };
    let number = ((number.into() - &lowest) % &modulus + &modulus) % &modulus + lowest;
    Value { number, width, signed }
}

impl Value {
    fn bits(&self) -> BigInt {
        typed(self.number.clone(), self.width, false).number
    }
}

fn meaning(expr: &Expr, inputs: &[Word]) -> Value {
    let flag = |holds: bool| typed(holds, 1, false);
    match expr {
        Expr::Input(index) => typed(inputs[*index].clone(), INPUT_WIDTHS[*index], false),
        Expr::Constant { seed, width } => {
            typed(corner_word(&mut random(*seed), *width), *width, false)
        }
        Expr::InSubmodule(a) => meaning(a, inputs),
        Expr::Mux(parts) => {
            let [select, high, low] = parts.each_ref().map(|part| meaning(part, inputs));
            typed(
                if select.number.bit(0) { high.number } else { low.number },
                high.width,
                high.signed,
            )
        }
        Expr::Unary(op, n, a) => {
            let a = meaning(a, inputs);
            let (bits, Value { number, width, signed }) = (a.bits(), a);
            match op {
                0 => typed(-number - 1, width, signed),
                1 => typed(-number, width, signed),
                2..=4 => typed(number, width, true),
                5 => typed(number, width, false),
                6 => typed(number, *n, signed),
                7 => typed(number >> (n % width), width - n % width, signed),
                8 => flag(bits.magnitude().count_ones() == width as u64),
                9 => flag(bits != BigInt::ZERO),
                10 => flag(bits.magnitude().count_ones() % 2 == 1),
                _ => typed(number >> *n, width, signed),
            }
        }
        Expr::Binary(op, a, b) => {
            let (a, b) = (meaning(a, inputs), meaning(b, inputs));
            let like_a = |number: BigInt| typed(number, a.width, a.signed);
            let (x, y) = (&a.number, &like_a(b.number.clone()).number);
            let distance = usize::try_from(typed(b.number.clone(), 7, false).number).unwrap();
            match op {
                0 => like_a(x + y),
                1 => like_a(x - y),
                2 => like_a(x & y),
                3 => like_a(x | y),
                4 => like_a(x ^ y),
                5 => flag(x == y),
                6 => flag(x != y),
                7 => flag(x < y),
                8 => flag(x <= y),
                9 => flag(x >= y),
                10 => like_a(x << distance),
                11 => like_a(x >> distance),
                12 => typed(x + y, a.width + 1, a.signed),
                13 => typed(x - y, a.width + 1, true),
                _ if a.width + b.width > 300 => a.clone(),
                14 => typed(a.bits() + (b.bits() << a.width), a.width + b.width, false),
                _ => typed(x * &b.number, a.width + b.width, a.signed || b.signed),
            }
        }
    }
}

fn build(m: &mut Module, expr: &Expr, inputs: &[Signal]) -> Signal {
    let like = |a: Signal, b: Signal| {
        if a.is_signed() { b.resize(a.width()).signed() } else { b.resize(a.width()).unsigned() }
    };
    match expr {
        Expr::Input(index) => inputs[*index],
        Expr::Constant { seed, width } => {
            m.constant(*width, corner_word(&mut random(*seed), *width))
        }
        Expr::InSubmodule(a) => m.module("part", "part", |m| build(m, a, inputs)),
        Expr::Mux(parts) => {
            let [select, high, low] = parts.each_ref().map(|part| build(m, part, inputs));
            select.bit(0).mux(high, like(high, low))
        }
        Expr::Unary(op, n, a) => {
            let a = build(m, a, inputs);
            match op {
                0 => !a,
                1 => -a,
                2..=4 => a.signed(),
                5 => a.unsigned(),
                6 => a.resize(*n),
                7 => a.above(n % a.width()),
                8 => a.all(),
                9 => a.any(),
                10 => a.parity(),
                _ => a >> *n,
            }
        }
        Expr::Binary(op, a, b) => {
            let (x, b) = (build(m, a, inputs), build(m, b, inputs));
            let (y, distance) = (like(x, b), b.resize(7).unsigned());
            match op {
                0 => x + y,
                1 => x - y,
                2 => x & y,
                3 => x | y,
                4 => x ^ y,
                5 => x.eq(y),
                6 => x.ne(y),
                7 => x.lt(y),
                8 => x.le(y),
                9 => x.ge(y),
                10 => x << distance,
                11 => x >> distance,
                12 => x.add_wide(y),
                13 => x.sub_wide(y),
                _ if x.width() + b.width() > 300 => x,
                14 => concat([x, b]),
                _ => x * b,
            }
        }
    }
}

#[test]
fn verilog_means_what_the_rust_means() {
    // Each case is a Verilator build, so it carries many expressions. A failure names the one
    // at fault, which shrinking would only find again at a build a step.
    let config =
        Config { cases: 3, max_shrink_iters: 0, failure_persistence: None, ..Config::default() };
    let mut runner =
        TestRunner::new_with_rng(config, TestRng::deterministic_rng(RngAlgorithm::ChaCha));
    let result = runner.run(&proptest::collection::vec(expression(), 120), |expressions| {
        let mut m = Module::new("expressions");
        let inputs: Vec<Signal> =
            (0..).zip(INPUT_WIDTHS).map(|(i, width)| m.input(&format!("in{i}"), width)).collect();
        for (index, expr) in expressions.iter().enumerate() {
            let value = build(&mut m, expr, &inputs);
            m.output(&format!("out{index}"), value);
        }
        let mut sim = Model::build(&m.finish().unwrap()).unwrap().start(1);
        let mut stimulus = sim.random();
        for _ in 0..60 {
            let inputs = INPUT_WIDTHS.map(|width| corner_word(&mut stimulus, width));
            inputs
                .iter()
                .enumerate()
                .for_each(|(i, value)| sim.set_word(sim.port(&format!("in{i}")), value));
            for (index, expr) in expressions.iter().enumerate() {
                let (expected, port) = (meaning(expr, &inputs), sim.port(&format!("out{index}")));
                prop_assert_eq!(port.width(), expected.width, "{:?}", expr);
                prop_assert_eq!(
                    sim.get_word(port),
                    pack([(expected.number, expected.width)]),
                    "{:?} on {:x?}",
                    expr,
                    inputs
                );
            }
        }
        Ok(())
    });
    if let Err(proptest::test_runner::TestError::Fail(reason, _)) = &result {
        panic!("{reason}");
    }
    result.unwrap();
}

use super::*;
use lacuna_graph::Multiplier;
use lacuna_graph::formula::{Binary, Draft, Value};
use lacuna_vector_isa::Instruction;
use std::collections::HashSet;

const BINARIES: [Binary; 12] = {
    use Binary::*;
    [
        Add,
        Subtract,
        Min,
        Max,
        And,
        Equal,
        Less,
        ShiftRight,
        ShiftRightRounded,
        ShiftLeft,
        Multiply,
        MultiplyHigh,
    ]
};

/// One more value from `values`. With `narrow` it seldom needs more bits than they do.
fn grow<'d>(rng: &mut ChaCha8Rng, values: &[Value<'d>], narrow: bool, reach: usize) -> Value<'d> {
    let kinds = if narrow { &KINDS[..2] } else { &KINDS[..] };
    let [a, b, c] = [0.05, 0.4, 0.3].map(|constant| match rng.random_bool(constant) {
        true => {
            let kind = *kinds.choose(rng).unwrap();
            draw(rng, kind).into()
        }
        false => *values[values.len().saturating_sub(reach)..].choose(rng).unwrap(),
    });
    match rng.random_range(0..if narrow { 13 } else { 24 }) {
        0 => a.select(b, c),
        1 => a.select(Value::from(draw(rng, Kind::Int8)) - b - rng.random_range(0..2), b),
        2 => a.abs(),
        3 => {
            let kind = *kinds.choose(rng).unwrap();
            let entries = rng.random_range(1..if narrow { 100 } else { 600 });
            let table: Vec<i32> = (0..entries).map(|_| draw(rng, kind)).collect();
            a.max(rng.random_range(0..=entries / 2)).min(entries - 1).look_up(&table)
        }
        pick @ 4..16 => match BINARIES[pick - 4] {
            op if op.is_shift() => a.binary(op, b & *[3, 7, 15, 31].choose(rng).unwrap()),
            op => a.binary(op, b),
        },
        16 => a.leading_zeros(),
        17 => a.shift_left_saturating(rng.random_range(0..32)),
        18 => a * b + c,
        19 => (a & 31) << (a & 31),
        21 => a.rescale_wide(b, (c & 0x7fff) + (rng.random_range(1..=46) << 16)),
        22 => a.multiply_high(b).shift_right_rounded(c & 31),
        20 => a.multiply_high(draw(rng, Kind::Int32)).shift_right_rounded(rng.random_range(0..32)),
        _ => a.rescale(Multiplier {
            q: rng.random_range(0..=i32::MAX),
            exponent: rng.random_range(-31..31),
        }),
    }
}

#[test]
fn random_formulas_give_what_the_graph_does() {
    let (mut core, mut seen, mut most_parts) = (Core::new(), HashSet::new(), 0);
    for seed in 0..200 {
        let rng = &mut ChaCha8Rng::seed_from_u64(seed);
        let (is_large, narrow) = (seed % 20 == 0, seed % 3 == 1);
        let shape = [3, 9, if is_large { 9 } else { 70 }].map(|most| match rng.random_bool(0.3) {
            true => 1,
            false => rng.random_range(1..=most),
        });
        let kinds = if narrow { &KINDS[..rng.random_range(2..4)] } else { &KINDS[..] };
        let draft = Draft::default();
        let inputs = rng.random_range(1..if is_large { 16 } else { 4 });
        let mut values: Vec<Value> = (0..inputs).map(|input| draft.input(input)).collect();
        let reach = *[3, 8, 100].choose(rng).unwrap();
        for _ in 0..rng.random_range(0..if is_large { 200 } else { 12 }) {
            let value = grow(rng, &values, narrow, reach);
            values.extend(matches!(value, Value::Computed(..)).then_some(value));
        }
        let mut results = vec![values[values.len() - 1]];
        results.extend(
            (0..rng.random_range(0..if is_large { 14 } else { 3 }))
                .map(|_| values.choose(rng).unwrap()),
        );
        // A sum of everything, from the last value back, keeps them all alive.
        results.extend(
            is_large.then(|| values.iter().rfold(Value::from(0), |sum, &value| sum + value)),
        );
        let (formula, read) = draft.finish(&results);

        core.clear(if seed % 7 == 0 { 600_000 } else { 0 });
        let mut input = |_| {
            let own = shape.map(|length| if rng.random_bool(0.3) { 1 } else { length });
            let (kind, gap) = (*kinds.choose(rng).unwrap(), *[0, 1, 200].choose(rng).unwrap());
            core.random(rng, kind, own, gap)
        };
        let inputs: Vec<Array> = read.iter().map(&mut input).collect();
        let outputs: Vec<Kind> = results.iter().map(|_| *kinds.choose(rng).unwrap()).collect();
        let budget = Budget {
            elements: *[1, 100_000].choose(rng).unwrap(),
            table_bytes: if seed % 11 == 1 { 128 } else { 16_384 },
        };
        let calls = core.check(&formula, &inputs, &outputs, shape, budget);
        most_parts = most_parts.max(calls.len());
        let decoded =
            calls.iter().flat_map(|call| &call.words).filter_map(|&word| Instruction::decode(word));
        for Instruction { op, element, .. } in decoded {
            let mnemonic = op.row().mnemonic;
            seen.extend(
                [mnemonic.to_owned()]
                    .into_iter()
                    .chain(element.map(|e| format!("{mnemonic}.{}", e.lanes))),
            );
        }
    }
    let wanted = "vscale vscalei vscalew vshls vabsdiff vmaddl vclz vmulr vrsub vsubs vminu vlddup vlut.i32 vlut.i16 \
                  vlut.i8 vsubs.i8 vsra.i16 vmov vdup loop bne lih";
    wanted.split(' ').for_each(|name| assert!(seen.contains(name), "no {name} in {seen:?}"));
    assert!(most_parts > 8);
}

#[test]
fn rows_may_lie_far_apart_or_backwards_and_be_many() {
    let (mut core, rng) = (Core::new(), &mut ChaCha8Rng::seed_from_u64(0));
    let draft = Draft::default();
    let sum = (0..10).fold(Value::from(0), |sum, input| sum + draft.input(input));
    let budget = Budget { elements: 1, table_bytes: 1024 };
    let shape = [2, 2, 45];
    let mut inputs: Vec<_> =
        (0..10).map(|_| core.random(rng, Kind::Int16, shape, 40_000)).collect();
    for input in inputs.iter_mut().step_by(2) {
        input.address = input.at([1, 1, 0]).start;
        input.strides = [-input.strides[0], -input.strides[1], 2];
    }
    assert_eq!(
        core.check(&draft.finish(&[sum]).0, &inputs, &[Kind::Int32], shape, budget).len(),
        1
    );

    core.clear(0);
    let shape = [5000, 1, 2];
    let input = core.random(rng, Kind::Int8, shape, 0);
    core.check(&draft.finish(&[draft.input(0) * 3]).0, &[input], &[Kind::Int16], shape, budget);
}

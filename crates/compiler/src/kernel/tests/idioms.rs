use super::*;
use lacuna_graph::Multiplier;
use lacuna_graph::formula::{Draft, Value};
use lacuna_vector_isa::Instruction;

const BUDGET: Budget = Budget { elements: 1, table_bytes: 4096 };

/// The vector instructions for one element of `function`, between its load and its store.
fn chosen(input: Kind, output: Kind, budget: Budget, function: impl Fn(Value) -> Value) -> String {
    let (mut core, draft) = (Core::new(), Draft::default());
    let input = core.random(&mut ChaCha8Rng::seed_from_u64(0), input, [1; 3], 0);
    let formula = draft.finish(&[function(draft.input(0))]).0;
    let calls = core.check(&formula, &[input], &[output], [1; 3], budget);
    let decoded = calls[0].words.iter().filter_map(|&word| Instruction::decode(word));
    let names = decoded
        .filter_map(|found| Some(format!("{}.{}", found.op.row().mnemonic, found.element?.lanes)));
    let names: Vec<_> = names.collect();
    names[1..names.len() - 1].join(" ")
}

#[test]
fn fixed_point_idioms_take_one_instruction() {
    use Kind::*;
    let (down, up) = (Multiplier::from_real(0.003), Multiplier::from_real(300.0));
    assert_eq!(chosen(Int32, Int32, BUDGET, |x| x.rescale(down)), "vscalei.i32");
    assert_eq!(chosen(Int16, Int32, BUDGET, |x| x.rescale(up)), "vscalei.i32");
    assert_eq!(
        chosen(Int32, Int32, BUDGET, |x| x.rescale(up)),
        "vshl.i32 vmulr.i32",
        "it may wrap"
    );
    assert_eq!(chosen(Int32, Int32, BUDGET, |x| x.shift_left_saturating(6)), "vshls.i32");
    assert_eq!(chosen(Int32, Int32, BUDGET, |x| x.abs()), "vabsdiff.i32");
    assert_eq!(chosen(Int32, Int32, BUDGET, |x| x.less(0).select(-x - 1, x)), "vsra.i32 vxor.i32");
}

#[test]
fn bounds_drop_clamps_and_narrow_the_lanes() {
    use Kind::*;
    assert_eq!(chosen(Int16, Int8, BUDGET, |x| x >> 8), "vsra.i16");
    assert_eq!(chosen(Int16, Int8, BUDGET, |x| x >> 7), "vsra.i16 vmax.i16 vmin.i16");
    assert_eq!(chosen(Int8, Int8, BUDGET, |x| x.min(5)), "vmin.i8");
    let choice = chosen(Int8, Int8, BUDGET, |x| x.less(9).select(x, 100));
    assert_eq!(choice, "vsubs.i8 vxor.i8 vsra.i8 vand.i8 vxor.i8");
}

#[test]
fn a_long_chain_on_few_levels_becomes_a_table_if_it_runs_often() {
    fn chain(x: Value) -> Value {
        ((x - 3) << 20).rescale(Multiplier::from_real(0.3)) + 7
    }
    let often = Budget { elements: 1000, ..BUDGET };
    assert_eq!(chosen(Kind::Int8, Kind::Int32, often, chain), "vlut.i32");
    assert!(!chosen(Kind::Int8, Kind::Int32, BUDGET, chain).contains("vlut"));
}

#[test]
fn a_kernel_that_is_still_in_the_program_memory_is_not_sent_again() {
    let (mut core, rng) = (Core::new(), &mut ChaCha8Rng::seed_from_u64(0));
    let mut words = |factor: i32| {
        let (draft, shape) = (Draft::default(), [1, 1, 20]);
        let input = core.random(rng, Kind::Int16, shape, 0);
        let value = (0..8).fold(draft.input(0), |x, _| x * factor + 1);
        core.check(&draft.finish(&[value]).0, &[input], &[Kind::Int32], shape, BUDGET)[0]
            .words
            .len()
    };
    let [first, _, again] = [3, 5, 3].map(&mut words);
    assert!(first > 20 && again == 2);
    (6..60).for_each(|factor| _ = words(factor));
    assert_eq!(words(3), first);
}

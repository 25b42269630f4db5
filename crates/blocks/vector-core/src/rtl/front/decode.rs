//! What every later stage needs to know of an instruction.

use super::fetch::Fetched;
use crate::rtl::opcodes::*;
use crate::rtl::parts::{at_least, constant, field, pick};
use lacuna_hdl::{Module, Signal, any, bundle, concat, one_hot_select};
use lacuna_stream::{Pipeline, Stream};
use lacuna_vector_isa::format::*;
use lacuna_vector_isa::{Op, Options, Row, Type};

bundle! {
    /// Where the two scalar operands come from. Each is the OR of its sources.
    pub struct Sources {
        pub x_register: Signal,
        pub x_scalar: Signal,
        pub x_mask: Signal,
        pub x_count: Signal,
        pub y_scalar: Signal,
        pub y_mask: Signal,
        /// The result is a word of an accumulator.
 pub accumulator: Signal,
        pub number: Signal,
    }
}

bundle! {
    /// The scalar, count or mask register that an instruction writes.
    pub struct Destination {
        pub index: Signal,
        pub scalar: Signal,
        pub count: Signal,
        pub mask: Signal,
        /// A mask that the vector side writes.
        pub comparison: Signal,
    }
}

bundle! {
    /// Sizes are logarithms of bytes.
    pub struct Shape {
        pub size: Signal,
        pub stored_size: Signal,
        /// Of the elements that the count counts.
        pub counted_size: Signal,
        /// One less than the components of a record.
        pub components: Signal,
        /// One less than the registers of a component.
        pub each: Signal,
        pub spaced: Signal,
        pub counted: Signal,
        pub predicated: Signal,
        pub predicate: Signal,
        pub partial: Signal,
    }
}

bundle! {
    pub struct Decoded {
        pub word: Signal,
        pub pc: Signal,
        pub loops_back: Signal,
        pub illegal: Signal,
        pub from: Sources,
        pub to: Destination,
        pub shape: Shape,
    }
}

/// A stage that moves on whenever `plain.ready` is high, and whether it holds an instruction.
pub fn decode(
    m: &mut Module,
    options: Options,
    plain: Stream<(Fetched, Signal)>,
) -> (Signal, Decoded) {
    m.module("decode", "decode", |m| {
        m.comment("Decodes what later stages share. Sizes are logarithms of bytes.");
        let decoded = plain.map(|(Fetched { word, pc, loops_back }, unknown)| {
            let op = Opcode::of(word, options);
            let shape = shape(&op, word);
            Decoded {
                illegal: unknown | has_wrong_type(&op, word),
                from: sources(&op, word),
                to: destination(&op, word),
                shape,
                word,
                pc,
                loops_back,
            }
        });
        let mut pipeline = Pipeline { valid: decoded.valid, advance: decoded.ready };
        let decoded = pipeline.stage(m, "decoded", decoded.data);
        (pipeline.valid, decoded)
    })
}

/// An address that advances its pointer after the access: by a register, or by the bytes moved.
pub fn advances(word: Signal) -> (Signal, Signal) {
    let (special, kind) = (field(word, NO_DISPLACEMENT), field(word, OFFSET_KIND));
    (special & kind.eq(1), special & kind.eq(2))
}

/// An operand that is read, which is any but a scalar instruction's first.
fn reads(row: &Row, wanted: impl Fn(Slot) -> bool) -> bool {
    row.slots.iter().any(|&(name, slot)| name != "d" && wanted(slot))
}

fn sources(op: &Opcode, word: Signal) -> Sources {
    let bit = |which| field(word, which);
    let is_pointer = |slot| slot == Slot::Address || slot == Slot::Pointer(BASE);
    let pointer = op.test(|row| reads(row, is_pointer));
    let (address, amount) = (op.has(Slot::Address), op.has(Slot::Amount));
    let source = op.test(|row| has_any(row, |slot| matches!(slot, Slot::Source(_))));
    let second = op.test(|row| has_any(row, |slot| matches!(slot, Slot::Second(_))));
    let second_is_scalar = bit(SECOND_IS_SCALAR) | op.is(&[Op::Vdup]);
    let amount_by_count = amount & bit(AMOUNT_IS_COUNT) & !bit(AMOUNT_IS_MASK);

    let value = |kind| match kind {
        Number::Signed(place) => field(word, place).signed().extend(32).unsigned(),
        _ => field(word, kind.field()).extend(32),
    };
    let given = |kind| (op.has(Slot::Source(kind)) & bit(IS_NUMBER), value(kind));
    let unsigned = |place| value(Number::Unsigned(place));
    let number = one_hot_select([
        given(Number::Signed(HALF_WORD)),
        given(Number::Unsigned(HALF_WORD)),
        given(Number::Signed(Y)),
        given(Number::Unsigned(LOOP_COUNT)),
        (op.is(&[Op::Li]), value(Number::Signed(LONG_NUMBER))),
        (op.is(&[Op::Lih]), field(word, HALF_WORD).append_zeros(16)),
        (op.is(&[Op::Clampn]), unsigned(HALF_WORD)),
        (op.is(GATHERS), unsigned(GATHER_DISPLACEMENT)),
        (second & bit(SECOND_IS_NUMBER), value(Number::Signed(SECOND_NUMBER))),
        (address & !bit(NO_DISPLACEMENT), unsigned(DISPLACEMENT)),
        (amount & !bit(AMOUNT_IS_COUNT) & !bit(AMOUNT_IS_MASK), unsigned(AMOUNT)),
    ]);
    Sources {
        x_register: concat([field(word, BASE), field(word, X).msb() & !pointer]),
        x_scalar: op.test(|row| reads(row, |slot| is_pointer(slot) || slot == Slot::Scalar(X))),
        x_mask: op.has(Slot::Mask(PREDICATE)) | amount & bit(AMOUNT_IS_MASK),
        x_count: op.is(&[Op::Getn]) | amount_by_count,
        y_scalar: op.has(Slot::Scalar(Y))
            | source & !bit(IS_NUMBER)
            | second & !bit(SECOND_IS_NUMBER) & second_is_scalar
            | address & bit(NO_DISPLACEMENT) & !field(word, OFFSET_KIND).msb(),
        y_mask: op.has(Slot::Mask(SECOND_MASK)),
        accumulator: op.is(&[Op::Cget, Op::Cgeth]),
        number,
    }
}

fn destination(op: &Opcode, word: Signal) -> Destination {
    let writes = |row: &Row, wanted: fn(Slot) -> bool| {
        !is_vector(row)
            && row.slots.first().is_some_and(|&(name, slot)| name == "d" && wanted(slot))
    };
    let (by_register, by_bytes) = advances(word);
    let moves_pointer = op.has(Slot::Address) & (by_register | by_bytes | field(word, UPDATE));
    let index = |place| field(word, place).extend(4);
    let plain = concat([word.low(3), word.bit(3) & !op.is(&[Op::Seta])]);
    let unusual = op.is(&[Op::Vpunct]).mux(index(COUNT), plain);
    let in_memory = op.among(is_memory).is(GATHERS).mux(index(PREDICATE), index(BASE));
    Destination {
        index: op.test(is_memory).mux(in_memory, unusual),
        scalar: moves_pointer
            | op.test(|row| writes(row, |slot| matches!(slot, Slot::Scalar(_) | Slot::Pointer(_)))),
        count: op.test(|r| r.op == Op::Vpunct || writes(r, |slot| matches!(slot, Slot::Count(_)))),
        mask: op.test(|r| GATHERS.contains(&r.op) || writes(r, |s| matches!(s, Slot::Mask(_)))),
        comparison: op.test(is_comparison),
    }
}

fn shape(op: &Opcode, word: Signal) -> Shape {
    let (vector, memory) = (op.among(is_vector), op.among(is_memory));
    let untyped = vector.is(&[Op::Vsave, Op::Vrestore]);
    let size = untyped.mux(0, pick(field(word, TYPE), 2, &[0, 1, 2, 2]));
    let stored = field(word, STORED_BYTES);
    let is_narrow = memory.test(|row| row.suffix.can_narrow()) & stored.any();
    let (wider, narrower) = (pick(size, 2, &[1, 2]), size.msb().extend(2));
    let counted_size = vector.is(WIDENING).mux(wider, vector.is(NARROWING).mux(narrower, size));

    let (list, code) = (op.has(Slot::List), field(word, SHAPE));
    let of_shape = |part: fn((usize, usize)) -> usize| {
        (list, pick(code, 2, &SHAPES.map(|shape| part(shape) as u64 - 1)))
    };
    let record = |place| (op.has(Slot::Record(place)), field(word, place).extend(2));
    let records = [LANE_COMPONENTS, GATHER_COMPONENTS, TABLE_COMPONENTS].map(record);

    let partial_by =
        |place| op.has(Slot::Lanes { zeroing: true, partial: Some(place) }) & field(word, place);
    let partial = partial_by(PARTIAL) | partial_by(TERNARY_PARTIAL);
    let has_lanes = |row: &Row| has_any(row, |slot| matches!(slot, Slot::Lanes { .. }));
    let has_count = |row: &Row| is_vector(row) && has(row, Slot::Count(COUNT));
    let tests_conflicts = op.is(&[Op::Vtestconf]);
    Shape {
        size,
        stored_size: is_narrow.mux(stored.msb().extend(2), size),
        counted_size,
        components: one_hot_select(records.into_iter().chain([of_shape(|shape| shape.0)])),
        each: one_hot_select([of_shape(|shape| shape.1)]),
        spaced: list & field(word, SPACED),
        counted: op.test(|row| has_lanes(row) || has_count(row)) & !partial,
        predicated: op.test(has_lanes) & !partial & field(word, PREDICATE).any() | tests_conflicts,
        predicate: tests_conflicts.mux(field(word, SECOND_MASK), field(word, PREDICATE)),
        partial,
    }
}

/// A type that the instruction does not take, or an operand that is illegal for the type.
fn has_wrong_type(op: &Opcode, word: Signal) -> Signal {
    let refuses = |lanes: Type| {
        op.test(|row| row.suffix != Suffix::None && !row.suffix.types().contains(&lanes))
    };
    let (lanes, stored) = (field(word, TYPE), field(word, STORED_BYTES));
    let for_type = |fault: &dyn Fn(Type) -> Signal| lanes.select(&Type::ALL.map(fault));
    let too_wide = for_type(&|lanes| match lanes {
        Type::F32 => stored.any(),
        _ => at_least(stored, lanes.bytes().min(3) as u64),
    });
    let no_such_lane = for_type(&|lanes| at_least(field(word, LANE), lanes.lanes() as u64));
    let large_group = for_type(&|lanes| at_least(field(word, GROUP), lanes.lanes().ilog2().into()));
    any([
        for_type(&refuses),
        op.test(|row| row.suffix.can_narrow()) & too_wide,
        op.has(Slot::Lane) & no_such_lane,
        op.has(Slot::Group) & large_group,
        op.is(GATHERS) & field(word, PREDICATE).eq(constant(word, 3, 0)),
    ])
}

//! The table of instructions.

use crate::format::{Number::*, Pairing::*, *};
use crate::registers::{Accumulator, Count, Mask, Scalar, Vector};
use crate::{Address, Amount, Builder, Element, Feature, Label, Lanes, List, Second, Source, Type};
use std::cmp::Ordering::{Equal, Greater, Less};

/// A family of instructions, which the manual gives a heading.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub enum Section {
    Control,
    Scalars,
    CountsAndMasks,
    ElementWise,
    Comparisons,
    MultiplyAndShift,
    Conversions,
    Reductions,
    AcrossLanes,
    Memory,
    Context,
}

/// What the table says of one instruction.
#[derive(Debug)]
#[non_exhaustive]
pub struct Row {
    pub op: Op,
    pub mnemonic: &'static str,
    /// The top byte of the word. Operands may use its low bits.
    pub opcode: u8,
    /// What the core must have to run it.
    pub feature: Option<Feature>,
    pub section: Section,
    pub summary: &'static str,
    #[doc(hidden)]
    pub suffix: Suffix,
    /// Each operand's name and place.
    #[doc(hidden)]
    pub slots: &'static [(&'static str, Slot)],
    #[doc(hidden)]
    pub pairing: Pairing,
}

macro_rules! or {
    (, $default:expr) => {
        $default
    };
    ($given:expr, $default:expr) => {
        $given
    };
}

macro_rules! slots {
    (($($name:ident: $kind:ty = $slot:expr),*)) => {
        &[$((stringify!($name), $slot)),*]
    };
}

macro_rules! method {
    ($op:ident $method:ident $summary:literal [] ($($name:ident: $kind:ty = $slot:expr),*)) => {
        #[doc = $summary]
        pub fn $method(&mut self $(, $name: impl Into<$kind>)*) {
            let operands = vec![$(Into::<$kind>::into($name).into()),*];
            self.emit(Op::$op, None, operands);
        }
    };
    ($op:ident $method:ident $summary:literal [$suffix:expr]
        ($($name:ident: $kind:ty = $slot:expr),*)) => {
        #[doc = $summary]
        #[allow(clippy::too_many_arguments)]
        pub fn $method(&mut self, element: impl Into<Element> $(, $name: impl Into<$kind>)*) {
            let operands = vec![$(Into::<$kind>::into($name).into()),*];
            self.emit(Op::$op, Some(element.into()), operands);
        }
    };
}

macro_rules! mnemonic {
    (r#loop) => {
        "loop"
    };
    ($name:ident) => {
        stringify!($name)
    };
}

/// A group is a section of the manual and a list of operands. A row is
/// `opcode Op mnemonic [suffix] <feature> {pairing} "summary";`.
macro_rules! instructions {
    ($($section:ident $operands:tt {$(
        $opcode:literal $op:ident $method:tt $([$suffix:expr])? $(<$feature:ident>)?
        $({$pairing:expr})? $summary:literal;
    )*})*) => {
        /// An instruction, without its operands.
        #[derive(Clone, Copy, Debug, PartialEq, Eq, Hash, PartialOrd, Ord)]
        #[non_exhaustive]
        pub enum Op {$($(#[doc = $summary] $op,)*)*}

        static ROWS: &[Row] = &[$($(Row {
            op: Op::$op,
            mnemonic: mnemonic!($method),
            opcode: $opcode,
            feature: or!($(Some(Feature::$feature))?, None),
            section: Section::$section,
            summary: $summary,
            suffix: or!($($suffix)?, Suffix::None),
            slots: slots!($operands),
            pairing: or!($($pairing)?, Plain),
        },)*)*];

        impl Builder {$($(method!($op $method $summary [$($suffix)?] $operands);)*)*}
    };
}

impl Op {
    pub fn all() -> impl Iterator<Item = Self> {
        ROWS.iter().map(|row| row.op)
    }

    pub fn row(self) -> &'static Row {
        &ROWS[self as usize]
    }

    pub fn named(mnemonic: &str) -> Option<Self> {
        Self::all().find(|op| op.row().mnemonic == mnemonic)
    }
}

impl Row {
    /// The bits of the top byte that belong to operands.
    #[doc(hidden)]
    pub fn operand_bits(&self) -> u8 {
        let used = self.slots.iter().map(|(_, slot)| match *slot {
            Slot::Source(_) => IS_NUMBER.0,
            Slot::Address => NO_DISPLACEMENT.0,
            Slot::Number(number) => number.field().0,
            Slot::Record(field) | Slot::Lanes { partial: Some(field), .. } => field.0,
            _ => 0,
        });
        let stored = if self.suffix.can_narrow() { STORED_BYTES.0 } else { 0 };
        OPCODE.get(used.fold(stored, |all, bits| all | bits)) as u8
    }
}

const INTEGERS: &[Type] = &[Type::I8, Type::I16, Type::I32];
const INT: Suffix = Suffix::Lanes(INTEGERS);
const ANY: Suffix = Suffix::Lanes(&Type::ALL);
const NARROW: Suffix = Suffix::Lanes(&[Type::I8, Type::I16]);
const WIDE: Suffix = Suffix::Lanes(&[Type::I16, Type::I32]);
const I32: Suffix = Suffix::Lanes(&[Type::I32]);
const F32: Suffix = Suffix::Lanes(&[Type::F32]);
const LOAD: Suffix = Suffix::Load(&Type::ALL);
const STORE: Suffix = Suffix::Store(&Type::ALL);

const VD: Slot = Slot::Vector(D);
const VX: Slot = Slot::Vector(X);
const VY: Slot = Slot::Vector(Y);
const SD: Slot = Slot::Scalar(D);
const SX: Slot = Slot::Scalar(X);
const KD: Slot = Slot::Mask(Field::new(0, 3));
const KA: Slot = Slot::Mask(PREDICATE);
const KB: Slot = Slot::Mask(SECOND_MASK);
const ND: Slot = Slot::Count(Field::new(0, 2));
const N: Slot = Slot::Count(COUNT);
const CD: Slot = Slot::Accumulator(Field::new(0, 2));
const POINTER: Slot = Slot::Pointer(BASE);
const BIT: Slot = Slot::Number(Unsigned(CHOICE));
const MASKED: Slot = Slot::Lanes { zeroing: false, partial: None };
const PREDICATED: Slot = Slot::Lanes { zeroing: true, partial: None };
const ANY_LANES: Slot = Slot::Lanes { zeroing: true, partial: Some(PARTIAL) };

instructions! {
    Control () {
        0x01 Halt halt "Ends the program, once every store is done.";
        0x05 Nop nop "Does nothing.";
    }
    Control (target: Label = Slot::Target) {
        0x02 Jump jump "Goes to `target`.";
    }
    Control (d: Scalar = SD, target: Label = Slot::Target) {
        0x03 Call call "Goes to `target`, with the next address in `d`.";
    }
    Control (x: Scalar = SX) {
        0x04 Ret ret "Goes to the address in the low 12 bits of `x`.";
    }
    Control (times: Source = Slot::Source(Unsigned(LOOP_COUNT)), end: Label = Slot::Target) {
        0x06 Loop r#loop "Runs the instructions before `end` 0 to 65,535 times, with no cycle between passes. Loops do not nest.";
    }
    Control (x: Scalar = SX, y: Source = Slot::Source(Signed(Y)), target: Label = Slot::Target) {
        0x10 Beq beq "Branches if `x == y`.";
        0x12 Bne bne "Branches if `x != y`.";
        0x14 Blt blt "Branches if `x < y`.";
        0x16 Bge bge "Branches if `x >= y`.";
        0x18 Bltu bltu "Branches if `x < y`, unsigned.";
        0x1a Bgeu bgeu "Branches if `x >= y`, unsigned.";
    }

    Scalars (d: Scalar = SD, value: i32 = Slot::Number(Signed(LONG_NUMBER))) {
        0x08 Li li "`value`";
    }
    Scalars (d: Scalar = SD, x: Scalar = SX, high: i32 = Slot::Number(Unsigned(HALF_WORD))) {
        0x09 Lih lih "`high` above the low 16 bits of `x`.";
    }
    Scalars (d: Scalar = SD, x: Scalar = SX, y: Source = Slot::Source(Signed(HALF_WORD))) {
        0x20 Add add "`x + y`";
        0x22 Sub sub "`x - y`";
        0x24 And and "Bitwise AND.";
        0x26 Or or "Bitwise OR.";
        0x28 Xor xor "Bitwise exclusive OR.";
        0x2a Min min "The lesser.";
        0x2c Max max "The greater.";
        0x2e Mul mul "The low word of `x * y`.";
        0x30 Shl shl "`x << y`, with `y` modulo 32.";
        0x32 Shr shr "`x >> y`, unsigned.";
        0x34 Sra sra "`x >> y`, signed.";
    }
    Scalars (d: Scalar = Slot::Pointer(Field::new(0, 3)), x: Scalar = SX, y: Scalar = Slot::Scalar(Y)) {
        0x0a Seta seta <PointerModes> "Sets the pointer to `x` and its control word to `y`.";
    }
    Scalars (d: Scalar = SD, a: Scalar = POINTER) {
        0x0b Getc getc <PointerModes> "The control word of `a`.";
    }
    Scalars (d: Scalar = SD, c: Accumulator = Slot::Accumulator(Field::new(4, 2))) {
        0x0c Cget cget "The low word of `c`.";
        0x0d Cgeth cgeth "The high word of `c`.";
    }

    CountsAndMasks (d: Count = ND, y: Source = Slot::Source(Unsigned(HALF_WORD))) {
        0x1c Setn setn "The low 16 bits of `y`.";
    }
    CountsAndMasks (d: Count = ND, x: Scalar = SX, most: i32 = Slot::Number(Unsigned(HALF_WORD))) {
        0x1e Clampn clampn "`x`, limited to between 0 and `most`.";
    }
    CountsAndMasks (d: Scalar = SD, n: Count = N) {
        0x0e Getn getn "`n`";
    }
    CountsAndMasks (d: Mask = KD, y: Source = Slot::Source(Unsigned(HALF_WORD))) {
        0x36 Kset kset "The low 16 bits of `y`.";
    }
    CountsAndMasks (d: Scalar = SD, a: Mask = KA) {
        0x0f Kget kget "`a`";
    }
    CountsAndMasks (d: Mask = KD, a: Mask = KA, b: Mask = KB) {
        0x38 Kand kand "Bitwise AND.";
        0x39 Kor kor "Bitwise OR.";
        0x3a Kxor kxor "Bitwise exclusive OR.";
        0x3b Kandn kandn "`a` without the bits of `b`.";
        0x3c Kcat4 kcat4 "The low 4 bits of `b` above those of `a`.";
        0x3d Kcat8 kcat8 "The low 8 bits of `b` above those of `a`.";
    }

    ElementWise (d: Vector = VD, x: Vector = VX, y: Second = Slot::Second(true), lanes: Lanes = ANY_LANES) {
        0x40 Vadd vadd [INT] {Sorted} "`x + y`";
        0x41 Vadds vadds [INT] {Sorted} "`x + y`, saturated.";
        0x42 Vsub vsub [INT] {Twin} "`x - y`";
        0x44 Vsubs vsubs [INT] {Twin} "`x - y`, saturated.";
        0x4f Vrsub vrsub [INT] {Mirror(Op::Vsub)} "`y - x`";
        0x46 Vmin vmin [INT] {Sorted} "The lesser.";
        0x47 Vmax vmax [INT] {Sorted} "The greater.";
        0x48 Vminu vminu [INT] {Sorted} "The lesser, unsigned.";
        0x49 Vmaxu vmaxu [INT] {Sorted} "The greater, unsigned.";
        0x4a Vabsdiff vabsdiff [INT] {Sorted} "The greater less the lesser.";
        0x4b Vxor vxor [INT] {Sorted} "Bitwise exclusive OR.";
        0x4c Vand vand [INT] {Ordered(0x4c, Less)} "Bitwise AND.";
        0x4d Vor vor [INT] {Ordered(0x4c, Greater)} "Bitwise OR.";
    }
    ElementWise (d: Vector = VD, x: Vector = VX, lanes: Lanes = ANY_LANES) {
        0x4e Vmov vmov [ANY] {Ordered(0x4c, Equal)} "`x`. With a merging predicate it selects.";
    }
    ElementWise (d: Vector = VD, y: Source = Slot::Second(false), lanes: Lanes = PREDICATED) {
        0x5c Vdup vdup [ANY] "The low bits of `y` in every lane.";
    }

    Comparisons (d: Mask = KD, x: Vector = VX, y: Second = Slot::Second(true), lanes: Lanes = MASKED) {
        0x50 Vcmpeq vcmpeq [INT] {Ordered(0x50, Greater)} "`x == y`";
        0x54 Vcmpne vcmpne [INT] {Ordered(0x50, Less)} "`x != y`";
        0x51 Vcmple vcmple [INT] "`x <= y`";
        0x52 Vcmplt vcmplt [INT] "`x < y`";
        0x55 Vcmpgt vcmpgt [INT] {Mirror(Op::Vcmplt)} "`x > y`";
        0x56 Vcmpge vcmpge [INT] {Mirror(Op::Vcmple)} "`x >= y`";
        0x59 Vcmpleu vcmpleu [INT] "`x <= y`, unsigned.";
        0x5a Vcmpltu vcmpltu [INT] "`x < y`, unsigned.";
    }

    MultiplyAndShift (d: Vector = VD, x: Vector = VX, y: Second = Slot::Second(true), lanes: Lanes = ANY_LANES) {
        0x60 Vmul vmul [INT] {Sorted} "The low half of `x * y`.";
        0x61 Vmuls vmuls [INT] {Sorted} "`2 * x * y >> W`, saturated.";
        0x62 Vmulr vmulr [INT] {Sorted} "`2 * x * y >> W`, rounded with ties up and saturated: gemmlowp's `SaturatingRoundingDoublingHighMul`.";
        0x64 Vshl vshl [INT] {Twin} "`x << y`. Every shift takes `y` modulo W.";
        0x66 Vshls vshls [INT] {Twin} "`x << y`, saturated.";
        0x68 Vshr vshr [INT] {Twin} "`x >> y`, unsigned.";
        0x6a Vsra vsra [INT] {Twin} "`x >> y`, signed.";
        0x6c Vsrar vsrar [INT] {Twin} "`x >> y`, rounded with ties away from zero: gemmlowp's `RoundingDivideByPOT`.";
    }
    MultiplyAndShift (d: Vector = VD, x: Vector = VX, lanes: Lanes = ANY_LANES) {
        0x6e Vsquare vsquare [INT] {Unary(0x60)} "`vmul` of `x` with itself.";
        0x6f Vsquarer vsquarer [INT] {Unary(0x40)} "`vmulr` of `x` with itself.";
        0x70 Vclz vclz [INT] {Unary(0x42)} "Leading zeros; W for zero.";
        0x71 Vctz vctz [INT] <BitCounts> {Unary(0x44)} "Trailing zeros; W for zero.";
        0x72 Vcnt vcnt [INT] <BitCounts> {Unary(0x46)} "The number of ones.";
        0x73 Vpar vpar [INT] <BitCounts> {Unary(0x48)} "1 for an odd number of ones.";
    }
    MultiplyAndShift (d: Vector = VD, x: Vector = VX, y: Vector = VY, z: Vector = Slot::Vector(Z),
        lanes: Lanes = Slot::Lanes { zeroing: true, partial: Some(TERNARY_PARTIAL) }) {
        0x78 Vmaddl vmaddl [INT] "The low half of `x * y + z`.";
        0x7a Vmaddh vmaddh [INT] "The high half of `x * y + z`, all unsigned.";
        0x7c Vscale vscale [I32] "`x * y * 2^(e - 31)`, rounded as TensorFlow Lite's `MultiplyByQuantizedMultiplier` does and saturated. `e` is the low 6 bits of `z`, signed.";
        0x7e Vscalew vscalew [I32] "`(256 * x + z) * m >> s`, rounded with ties up and saturated: the rescale of a 64-bit sum. `m` is bits 0 to 15 of `y`, and `s` is bits 16 to 21.";
        0x80 Vfmadd vfmadd [F32] <Float> "`x * y + z`, rounded once to nearest even. Subnormal operands and results become zero; a NaN is 0x7fc00000.";
    }
    MultiplyAndShift (d: Vector = VD, x: Vector = VX, y: Scalar = Slot::Scalar(Y), e: i32 = Slot::Number(Signed(EXPONENT)), n: Count = N) {
        0x82 Vscalei vscalei [I32] "`vscale` with one multiplier and exponent for all lanes.";
    }
    MultiplyAndShift (d: Vector = VD, x: Vector = VX, y: Second = Slot::Second(true), lanes: Lanes = ANY_LANES) {
        0x74 Vfadd vfadd [F32] <Float> {Sorted} "`x + y`";
        0x76 Vfsub vfsub [F32] <Float> {Twin} "`x - y`";
        0x75 Vfmul vfmul [F32] <Float> {Sorted} "`x * y`";
    }
    MultiplyAndShift (d: Vector = VD, x: Vector = VX, lanes: Lanes = ANY_LANES) {
        0x63 Vfsquare vfsquare [F32] <Float> {Unary(0x4a)} "`x * x`";
    }

    Conversions (d: Vector = VD, x: Vector = VX, y: Vector = VY, half: i32 = BIT, n: Count = N) {
        0x84 V2mul v2mul [NARROW] "`x * y` at twice the width, from the sources' low (0) or high (1) half.";
    }
    Conversions (d: Vector = VD, x: Vector = VX, half: i32 = BIT, n: Count = N) {
        0x85 Vunpack vunpack [NARROW] "Half of `x`, sign-extended to twice the width.";
        0x86 Vunpacku vunpacku [NARROW] "Half of `x`, zero-extended to twice the width.";
        0x87 Vunpackh vunpackh [NARROW] "Half of `x`, each in the upper half of a lane of twice the width.";
    }
    Conversions (d: Vector = VD, x: Vector = VX, y: Vector = VY, n: Count = N) {
        0x88 Vpack vpack [WIDE] "The low half of each lane of `x`, then of `y`.";
        0x89 Vpacks vpacks [WIDE] "Each lane of `x`, then of `y`, saturated to half the width.";
        0x8a Vpackh vpackh [WIDE] "The high half of each lane of `x`, then of `y`.";
        0x8b Vpackr vpackr [WIDE] "`vpackh` plus the top bit that it drops, saturated.";
    }
    Conversions (d: Vector = VD, x: Vector = VX, n: Count = N) {
        0x8c Vitof vitof [I32] <Float> "To f32, rounded to nearest even.";
        0x8d Vftoi vftoi [F32] <Float> "To i32, rounded with ties away from zero and saturated. A NaN saturates by its sign.";
    }

    Reductions (c: Accumulator = CD) {
        0x96 Cclr cclr "Clears `c`.";
    }
    Reductions (c: Accumulator = CD, x: Vector = VX, lanes: Lanes = MASKED) {
        0x90 Vsumred vsumred [INT] "Adds the lanes to `c`.";
        0x91 Vsumredu vsumredu [INT] "Adds the lanes to `c`, unsigned.";
    }
    Reductions (c: Accumulator = CD, x: Vector = VX, y: Vector = VY, lanes: Lanes = MASKED) {
        0x92 Vdot vdot [INT] "Adds each `x * y` to `c`.";
    }
    Reductions (c: Accumulator = CD, x: Vector = VX, lane: i32 = Slot::Lane) {
        0x93 Vget vget [ANY] "Sets `c` to one lane, sign-extended.";
    }
    Reductions (c: Accumulator = CD, x: Vector = VX, n: Count = N) {
        0x94 Vsearchmax vsearchmax [INT] "Sets the low word of `c` to the greatest lane, and the high word to its first position.";
        0x95 Vsearchmin vsearchmin [INT] "Sets the low word of `c` to the least lane, and the high word to its first position.";
    }

    AcrossLanes (d: Vector = VD, x: Vector = VX, y: Vector = VY, s: Amount = Slot::Amount) {
        0x98 Vshr2 vshr2 [ANY] <Permute> "N lanes of `x` followed by `y`, from lane `s`.";
        0x99 Vshl2 vshl2 [ANY] <Permute> "N lanes of `x` followed by `y`, from lane N − `s`.";
    }
    AcrossLanes (d: Vector = VD, x: Vector = VX, k: Mask = KA, bit: i32 = BIT, n: Count = N) {
        0x9a Vpunct vpunct [ANY] <Permute> "The lanes whose bit of `k` equals `bit`, moved together. `n` becomes their number.";
    }
    AcrossLanes (d: Vector = VD, x: Vector = VX, y: Vector = VY, k: Mask = KA, n: Count = N) {
        0x9b Vmix vmix [ANY] <Permute> "For each bit of `k`, the next unused lane of `x` (0) or `y` (1).";
    }
    AcrossLanes (d: Vector = VD, x: Vector = VX, group: i32 = Slot::Group, n: Count = N) {
        0x9c Vsumn vsumn [INT] <Permute> "The sum of each `group` lanes, at twice the width; i32 stays i32.";
    }
    AcrossLanes (d: Vector = VD, x: Vector = VX, n: Count = N) {
        0x9d Vconflict vconflict [WIDE] <Conflict> "Bit j of lane i is set if j < i and the two lanes of `x` are equal.";
    }
    AcrossLanes (d: Mask = KD, k: Mask = KB, x: Vector = VX, n: Count = N) {
        0x57 Vtestconf vtestconf [WIDE] <Conflict> "The lanes of `k` in which `x` has no bit of `k`.";
    }
    AcrossLanes (d: Vector = VD, k: Mask = KB, lanes: Lanes = PREDICATED) {
        0x5d Vbcastm vbcastm [WIDE] <Conflict> "The low n bits of `k` in every lane.";
    }

    Memory (d: Vector = VD, address: Address = Slot::Address, lanes: Lanes = PREDICATED) {
        0xc0 Vld vld [LOAD] "Loads n elements.";
    }
    Memory (x: Vector = VD, address: Address = Slot::Address, lanes: Lanes = MASKED) {
        0xe0 Vst vst [STORE] "Stores n elements.";
    }
    Memory (list: List = Slot::List, address: Address = Slot::Address, n: Count = N) {
        0xc8 Vlds vlds [LOAD] "Loads `n` records, and deals their components to the list.";
        0xe8 Vsts vsts [STORE] "Interleaves the list's components, and stores `n` records.";
    }
    Memory (record: List = Slot::Record(LANE_COMPONENTS), lane: i32 = Slot::Lane, address: Address = Slot::Address) {
        0xd0 Vldl vldl [LOAD] "Loads one record into one lane, and keeps the others.";
        0xf0 Vstl vstl [STORE] "Stores one record from one lane.";
    }
    Memory (d: Vector = VD, address: Address = Slot::Address, n: Count = N) {
        0xd8 Vlddup vlddup [LOAD] "Loads one element into `n` lanes.";
    }
    Memory (record: List = Slot::Record(TABLE_COMPONENTS), table: Scalar = POINTER, index: Vector = VY,
        bits: i32 = Slot::Number(Positive(TABLE_BITS)), n: Count = N) {
        0xf8 Vlut vlut [Suffix::Load(INTEGERS)] "Looks up the low `bits` bits of each index. A second register gets the entry after it. The whole table must lie in memory.";
    }
    Memory (record: List = Slot::Record(GATHER_COMPONENTS), base: Scalar = POINTER, index: Vector = VY,
        scale: i32 = Slot::Number(Unsigned(GATHER_SCALE)), displacement: i32 = Slot::Number(Unsigned(GATHER_DISPLACEMENT)), lanes: Lanes = MASKED) {
        0xa0 Vgather vgather [ANY] "Loads a record from `base + (index << scale) + displacement` for each lane of the mask, keeps the other lanes, and clears the mask.";
        0xa8 Vscatter vscatter [ANY] "Stores a record for each lane of the mask, lowest lane first, and clears the mask.";
    }

    Context (v: Vector = VD, address: Address = Slot::Address) {
        0xb0 Vsave vsave <Context> "Stores 16 bytes, whatever their type.";
        0xb2 Vrestore vrestore <Context> "Loads 16 bytes, which then match every type.";
    }
    Context (d: Scalar = SD, x: Vector = VX) {
        0x1f Vtag vtag <Context> "The tag of `x`: 4 to 7 for i8, i16, i32 and f32, or 0 if it matches every type.";
    }
    Context (d: Vector = VD, x: Scalar = SX) {
        0x3e Vsettag vsettag <Context> "Sets the tag of `d` from the low 3 bits of `x`.";
    }
}

//! One test for each of the core's ten features. That of packed pairs needs no hardware, and is
//! beside the table of instructions.

use crate::{run, run_to_halt, with_core};
use lacuna_vector_core::{End, LockStep};
use lacuna_vector_isa::Type::{self, *};
use lacuna_vector_isa::registers::*;
use lacuna_vector_isa::{Cause, Trap};

fn put(core: &mut LockStep, address: usize, lanes: Type, values: &[i32]) {
    let bytes = values.iter().flat_map(|value| value.to_le_bytes().into_iter().take(lanes.bytes()));
    core.write(address, &bytes.collect::<Vec<_>>()).unwrap();
}

fn padded(values: &[i32], lanes: Type) -> Vec<i32> {
    values.iter().copied().chain(std::iter::repeat(0)).take(lanes.lanes()).collect()
}

#[test]
fn register_order_selects_the_instruction() {
    with_core(|core| {
        put(core, 0, I8, &[0b1100]);
        for (x, y) in (0..16).flat_map(|x| (0..16).map(move |y| (x, y))) {
            let sources = format!("setn n0, 1\n vdup.i8 v{y}, 10, n0\n vld.i8 v{x}, [a0], n0");
            let (first, second) = (12, if x == y { 12 } else { 10 });
            let results = [
                ("vsub", first - second),
                ("vmul", first * second - 256 * i32::from(x == y)),
                ("vand", first & second),
                ("vor", first | second),
            ];
            for (mnemonic, expected) in results {
                run_to_halt(core, &format!("{sources}\n {mnemonic}.i8 v3, v{x}, v{y}, n0"));
                assert_eq!(core.machine.lanes(V3, I8)[0], expected, "{mnemonic} v{x}, v{y}");
            }
        }
    });
}

#[test]
fn pointers_carry_their_mode() {
    with_core(|core| {
        core.write(0, &(0..=255).collect::<Vec<u8>>()).unwrap();
        let mut visits = |pointer: u32, control: u32, count: usize| {
            let (low, high) = (control & 0xffff, control >> 16);
            let source = format!(
                "li s0, {pointer}\n li s1, {low}\n lih s1, s1, {high}\n seta a0, s0, s1
                 li a1, 512\n setn n0, 1
                 loop {count}, end\n vld.i8 v0, [a0]!, n0\n vst.i8 v0, [a1]+, n0\n end:"
            );
            run_to_halt(core, &source);
            core.read(512, count).unwrap()
        };
        let ring = [0x10, 0x14, 0x18, 0x11, 0x15, 0x19, 0x12, 0x16, 0x1a, 0x13, 0x17, 0x10];
        assert_eq!(visits(0x10, 1 << 29 | 4 << 24 | 4 << 16 | 11, 12), ring);
        assert_eq!(
            visits(0xf0, 2 << 29 | 0x0e, 9),
            [0xf0, 0xf8, 0xf4, 0xfc, 0xf2, 0xfa, 0xf6, 0xfe, 0xf0]
        );
    });
}

#[test]
fn masks_concatenate() {
    with_core(|core| {
        run_to_halt(
            core,
            "kset k1, 0xffa5\n kset k2, 0x123c\n kcat8 k3, k1, k2\n kcat4 k1, k1, k2",
        );
        assert_eq!((core.machine.masks[3], core.machine.masks[1]), (0x3ca5, 0x00c5));
    });
}

#[test]
fn structures_separate_and_interleave() {
    with_core(|core| {
        put(core, 1, I8, &[1, 2, 3, 4, 5, 6, 7, 8, 9, 10, 11, 12, 0x80]);
        core.write(64, &[0xee; 32]).unwrap();
        let source =
            "setn n0, 4\n vlds.i8 {v0 | v1 | v2}, [a0+1], n0\n vsts.i8 {v0 | v1 | v2}, [a0+67], n0
                      vld.i16.i8 v3, [a0+13], n0";
        run_to_halt(core, source);
        for (register, values) in [(V0, [1, 4, 7, 10]), (V1, [2, 5, 8, 11]), (V2, [3, 6, 9, 12])] {
            assert_eq!(core.machine.lanes(register, I8), padded(&values, I8));
        }
        let stored: Vec<u8> = [0xee; 3].into_iter().chain(1..=12).chain([0xee; 17]).collect();
        assert_eq!(core.read(64, 32).unwrap(), stored);
        assert_eq!(core.machine.vectors[3], 0xff80);
    });
}

#[test]
fn partial_forms_pass_or_clear() {
    with_core(|core| {
        put(core, 0, I32, &[1, 2, 3, 4, 10, 20, 30, 40]);
        let source = "setn n0, 8\n vlds.i32 {v0, v1}, [a0], n0\n vadd.i32 v2, v0, v1, pass(1)
                      vadd.i32 v3, v0, v1, clear(1)\n vadd.i32 v4, v0, v1, pass(0b0101)";
        run_to_halt(core, source);
        let results = [V2, V3, V4].map(|register| core.machine.lanes(register, I32));
        assert_eq!(results, [[11, 2, 3, 4], [11, 0, 0, 0], [11, 2, 33, 4]]);
    });
}

#[test]
fn a_gather_takes_one_access_for_each_record_and_can_be_restarted() {
    with_core(|core| {
        for i in 0..8 {
            put(core, 16 * i as usize, I16, &[10 * i + 2, 10 * i + 1, 10 * i]);
        }
        let mut indices: Vec<i32> = (0..8).map(|i| 16 * i).collect();
        put(core, 256, I16, &indices);
        let source = "setn n0, 8\n li a1, 256\n vld.i16 v4, [a1], n0\n kset k1, 0xa3
                      vdup.i16 v0, -1, n0\n vdup.i16 v1, -1, n0\n vdup.i16 v2, -1, n0
                      vgather.i16 {v0 | v1 | v2}, a0, v4, 0, 0, n0/k1";
        let index_reads = 2;
        assert_eq!(run_to_halt(core, source).reads, index_reads + 4);
        let whole = [2, 12, -1, -1, -1, 52, -1, 72];
        assert_eq!((core.machine.lanes(V0, I16), core.machine.masks[1]), (whole.into(), 0));

        indices[5] = 0xfffc;
        put(core, 256, I16, &indices);
        assert_eq!(run(core, source).end, End::Trapped(Trap::new(Cause::Address, 7)));
        assert_eq!(core.machine.lanes(V0, I16), [2, 12, -1, -1, -1, -1, -1, -1]);
        assert_eq!(core.machine.masks[1], 0xa0);

        put(core, 256, I16, &[80]);
        let mend = lacuna_vector_isa::asm::assemble("vldl.i16 v4, 5, [a1]\n jump 7").unwrap();
        core.load_program(100, &mend).unwrap();
        assert_eq!(core.run(100, true, 1000).unwrap().reads, 1 + 2);
        assert_eq!((core.machine.lanes(V0, I16), core.machine.masks[1]), (whole.into(), 0));
    });
}

#[test]
fn counts_pad_with_zeros_and_types_are_checked() {
    with_core(|core| {
        put(core, 0, I16, &[1, 2, 3, 4, 0xabf0, 0, 0, 0, 10, 20, 30, 40]);
        let source =
            "setn n0, 16\n setn n1, 3\n vlds.i16 {v0, v1}, [a0], n0\n vadd.i16 v2, v0, v1, n1
                      vpack.i16 v4, v0, v1, n0\n vpacks.i16 v5, v0, v1, n0
                      vpackh.i16 v6, v0, v1, n0\n vpackr.i16 v7, v0, v1, n0\n vmov.i8 v3, v2, n1";
        assert_eq!(run(core, source).end, End::Trapped(Trap::new(Cause::Type, 8)));
        assert_eq!(core.machine.lanes(V2, I16), padded(&[11, 22, 33], I16));
        let packed = [V4, V5, V6, V7].map(|register| core.machine.lanes(register, I8)[4] as u8);
        assert_eq!(packed, [0xf0, 0x80, 0xab, 0xac]);
    });
}

#[test]
fn two_source_shifts_cut_a_window() {
    with_core(|core| {
        put(core, 0, I16, &(0..16).collect::<Vec<_>>());
        let source = "setn n0, 16\n vlds.i16 {v0, v1}, [a0], n0\n kset k1, 0xe0\n kset k2, 0xf8
                      vshr2.i16 v2, v0, v1, k1\n vshl2.i16 v3, v0, v1, k2\n vshl2.i16 v4, v0, v1, 5";
        run_to_halt(core, source);
        for (register, first) in [(V2, 5), (V3, 5), (V4, 3)] {
            assert!(core.machine.lanes(register, I16).into_iter().eq(first..first + 8));
        }
    });
}

#[test]
fn conflicts_split_an_update_into_rounds() {
    with_core(|core| {
        put(core, 0, I32, &[5, 7, 5, 5, 1, 2, 3, 4]);
        let source = "setn n0, 8\n setn n1, 4\n li a1, 256\n vlds.i32 {v0, v1}, [a0], n0
                      vconflict.i32 v2, v0, n1\n kset k1, 0b1111
               round: vtestconf.i32 k2, k1, v2, n1
                      kor k3, k2, k2\n vgather.i32 v3, a1, v0, 2, 0, n1/k3\n vadd.i32 v3, v3, v1, n1
                      kor k3, k2, k2\n vscatter.i32 v3, a1, v0, 2, 0, n1/k3
                      kget s0, k2\n shl s1, s1, 4\n or s1, s1, s0
                      kandn k1, k1, k2\n kget s0, k1\n bne s0, 0, round
                      kset k1, 0xa3\n vbcastm.i16 v4, k1, n0";
        run_to_halt(core, source);
        assert_eq!(core.machine.lanes(V2, I32), [0, 0, 1, 5]);
        assert_eq!(core.machine.scalars[S1.index()], 0b0011_0100_1000);
        assert_eq!(core.read(256 + 20, 12).unwrap(), [8, 0, 0, 0, 0, 0, 0, 0, 2, 0, 0, 0]);
        assert_eq!(core.machine.lanes(V4, I16), [0xa3; 8]);
    });
}

#[test]
fn the_multiply_add_lane_counts_bits() {
    with_core(|core| {
        put(core, 0, I16, &[0x1234, 0x0100, 0xffff, 0x00b0]);
        put(core, 8, I32, &[1.5f32, 1.5, -2.0].map(|value| value.to_bits() as i32));
        let source = "setn n0, 1\n vlds.i16 {v0 | v1 | v2 | v3}, [a0], n0
                      vclz.i16 v4, v3, n0\n vctz.i16 v5, v3, n0\n vcnt.i16 v6, v3, n0\n vpar.i16 v7, v3, n0
                      vmaddh.i16 v8, v0, v1, v2, n0\n vmaddl.i16 v9, v0, v1, v2, n0
                      vlds.f32 {v0 | v1 | v2}, [a0+8], n0\n vfmadd.f32 v10, v0, v1, v2, n0";
        run_to_halt(core, source);
        assert_eq!(core.machine.vectors[4..11], [8, 4, 3, 1, 0x0013, 0x33ff, 0x3e80_0000]);
    });
}

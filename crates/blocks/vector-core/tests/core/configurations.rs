use crate::BASE;
use lacuna_block::testing::{refusal, start, timing_diagram, verify};
use lacuna_vector_core::{End, Host, VectorCore};
use lacuna_vector_isa::asm::assemble;
use lacuna_vector_isa::{Cause, Trap};

const SMALLEST: [&str; 2] = ["memory_kib=1", "program_words=64"];

#[test]
fn smallest() {
    verify::<VectorCore>(&[&BASE[..], &SMALLEST].concat());
}

#[test]
fn odd_and_large() {
    let features = ["float=off", "permute=off", "context=off"];
    verify::<VectorCore>(
        &[&features[..], &["memory_kib=255", "program_words=4094", "latency=19"]].concat(),
    );
}

#[test]
fn default() {
    verify::<VectorCore>(&[]);
}

#[test]
fn an_odd_program_memory_is_refused() {
    assert!(refusal::<VectorCore>(&["program_words=65"]).contains("must be even"));
}

#[test]
fn a_host_sees_traps_and_endless_programs_and_can_go_on() {
    let (config, mut sim) = start::<VectorCore>(&[&BASE[..], &SMALLEST].concat());
    let mut host = Host::new(&config, &mut sim).unwrap();
    let source = "spin: jump spin\n setn n0, 3\n vdup.i8 v0, 7, n0\n vcnt.i8 v0, v0, n0\n vst.i8 v0, [a0+1], n0\n halt";
    host.load_program(0, &assemble(source).unwrap()).unwrap();
    let endless = host.run(0, 500).unwrap();
    assert_eq!((endless.end, endless.cycles), (End::OutOfCycles, 500));

    host.trace = true;
    let trapped = host.run(1, 500).unwrap();
    assert_eq!(trapped.end, End::Trapped(Trap::new(Cause::Illegal, 3)));
    assert!(trapped.retired.iter().map(|retired| retired.pc).eq([1, 2]));
    assert_eq!(host.resume(4, 500).unwrap().end, End::Halted);
    assert_eq!(host.read(0, 5).unwrap(), [0, 7, 7, 7, 0]);
    assert!(
        host.write(1020, &[0; 5]).unwrap_err().to_string().contains("do not fit the scratchpad")
    );
}

#[test]
fn waveform() {
    let ports = [
        "clk",
        "program_write",
        "host_write_mask",
        "start",
        "busy",
        "trace_retires",
        "trace_load",
        "trace_low_valid",
        "trace_high_valid",
        "trace_store_mask",
        "done",
        "host_read",
        "host_read_valid",
    ];
    timing_diagram::<VectorCore>(&[&BASE[..], &SMALLEST].concat(), &ports);
}

//! The harness must notice hardware that misbehaves, so these designs do.

use lacuna_cosim::{
    AxiMemory, Build, Channel, Clocks, Model, Pace, Sim, WaveFormat, Word, random_word,
};
use lacuna_hdl::{Design, Domain, Module};

/// Ports of many widths, a register without reset, a second clock and a stream that breaks the
/// rules when told to.
fn design() -> Design {
    let mut m = Module::new("harness_test");
    let other = Domain::new(m.input("other_clk", 1), m.input("other_rst_n", 1));
    m.clock_and_reset();
    for width in [1, 9, 33, 64, 65, 1000] {
        let input = m.input(&format!("in{width}"), width);
        m.output(&format!("out{width}"), !input);
    }
    let forgotten = m.register("forgotten", 64);
    forgotten.set(forgotten + 1);
    m.output("unreset", forgotten);
    let count = m.state("count", 8, 0);
    count.set(count + 1);
    m.output("cycles", count);
    m.in_domain(other, |m| {
        let count = m.state("other_count", 8, 0);
        count.set(count + 1);
        m.output("other_cycles", count);
    });

    let (withdraw, change) = (m.input("withdraw", 1), m.input("change", 1));
    let (data, valid, ready) =
        (m.input("s_axis_tdata", 8), m.input("s_axis_tvalid", 1), m.input("m_axis_tready", 1));
    m.output("s_axis_tready", ready);
    m.output("m_axis_tvalid", valid & !(withdraw & count.bit(0)));
    m.output("m_axis_tdata", change.mux(count, data));
    m.finish().unwrap()
}

fn start(seed: u64) -> Sim {
    Model::build(&design()).unwrap().start(seed)
}

#[test]
fn ports_of_any_width_carry_every_bit() {
    let mut sim = start(1);
    let mut random = sim.random();
    for width in [1, 9, 33, 64, 65, 1000] {
        let value = random_word(&mut random, width);
        let mask = (Word::from(1u8) << width) - 1u8;
        // Bits beyond the port are dropped.
        sim.set_word(sim.port(&format!("in{width}")), &(&value | &mask << width));
        assert_eq!(sim.get_word(sim.port(&format!("out{width}"))), value ^ mask);
    }
}

#[test]
fn initial_state_is_random_and_follows_the_seed() {
    let initial = |seed| start(seed).peek("unreset");
    assert_eq!(initial(0), initial(0));
    assert_ne!(initial(0), initial(1));
}

#[test]
fn two_clocks_run_at_their_own_rates() {
    let mut sim = start(1);
    let mut clocks = Clocks::new(&mut sim);
    let slow = clocks.add(&mut sim, "clk", 7000, 0);
    clocks.add(&mut sim, "other_clk", 1000, 0);
    let mut run_slow_cycles = |sim: &mut Sim, cycles| {
        for _ in 0..cycles {
            while !clocks.step(sim, |_, _| Ok(())).unwrap().contains(slow) {}
        }
    };
    run_slow_cycles(&mut sim, 1);
    sim.poke("rst_n", 1);
    sim.poke("other_rst_n", 1);
    run_slow_cycles(&mut sim, 10);
    assert_eq!((sim.peek("cycles"), sim.peek("other_cycles")), (10, 70));
}

#[test]
fn a_sink_catches_each_broken_rule_and_the_watchdog_a_hang() {
    for (fault, message) in
        [("withdraw", "m_axis_tvalid fell"), ("change", "changed its payload"), ("in1", "watchdog")]
    {
        let mut sim = start(7);
        let mut channel = Channel::axis(&mut sim);
        channel.reset(&mut sim, 1).unwrap();
        sim.watchdog(50);
        sim.poke(fault, 1);
        channel.sink.pace = Pace::Stopped;
        channel.source.send([Word::from(5u8)]);
        let failure = channel.receive(&mut sim, 1).unwrap_err().to_string();
        assert!(failure.contains(message) && failure.contains("seed 7"), "{failure}");
    }
}

#[test]
fn parallel_builds_share_a_cold_cache_at_an_awkward_path() {
    let folder = tempfile::tempdir().unwrap();
    let cache = folder.path().join("a cache; $für 'all'");
    let build = Build::verilog(design().verilog()).cache(&cache);
    std::thread::scope(|scope| {
        for _ in 0..4 {
            scope.spawn(|| assert_eq!(build.compile().unwrap().start(1).peek("out9"), 0x1ff));
        }
    });
    let entries = std::fs::read_dir(&cache).unwrap().map(|entry| entry.unwrap().file_name());
    assert_eq!(entries.filter(|name| name.to_string_lossy().starts_with("model-")).count(), 1);
}

#[test]
fn a_waveform_holds_the_run() {
    let folder = tempfile::tempdir().unwrap();
    let path = folder.path().join("run.vcd");
    let model = Build::verilog(design().verilog()).waves(WaveFormat::of(&path)).compile().unwrap();
    let mut sim = model.start_with_wave(1, &path).unwrap();
    sim.reset(1).unwrap();
    sim.run(5).unwrap();
    drop(sim);
    let text = std::fs::read_to_string(&path).unwrap();
    assert!(
        text.contains(" count [7:0] $end")
            && text.contains("\nb00000101 ")
            && text.contains("\n#55000\n"),
        "{text}"
    );
}

/// An AXI4 manager that is only wires: input `x` drives the output `m_x`.
fn puppet() -> (Sim, AxiMemory) {
    let mut m = Module::new("puppet");
    let address = [("addr", 32), ("len", 8), ("size", 3), ("burst", 2), ("valid", 1)];
    let address = ["ar", "aw"]
        .into_iter()
        .flat_map(|channel| address.map(|(name, width)| (format!("{channel}{name}"), width)));
    let others =
        [("wdata", 64), ("wstrb", 8), ("wlast", 1), ("wvalid", 1), ("rready", 1), ("bready", 1)];
    for (name, width) in address.chain(others.map(|(name, width)| (name.into(), width))) {
        let input = m.input(&name, width);
        m.output(&format!("m_{name}"), input);
    }
    for (name, width) in [
        ("arready", 1),
        ("awready", 1),
        ("wready", 1),
        ("rdata", 64),
        ("rresp", 2),
        ("rlast", 1),
        ("rvalid", 1),
        ("bresp", 2),
        ("bvalid", 1),
    ] {
        m.input(&format!("m_{name}"), width);
    }
    m.clock_and_reset();
    let mut sim = Model::build(&m.finish().unwrap()).unwrap().start(1);
    let memory = AxiMemory::new(&mut sim, "m", 0, (0..8192).map(|i| i as u8).collect());
    for (name, value) in [
        ("arsize", 3),
        ("awsize", 3),
        ("arburst", 1),
        ("awburst", 1),
        ("rready", 1),
        ("wstrb", 0xff),
    ] {
        sim.poke(name, value);
    }
    (sim, memory)
}

fn cycle(sim: &mut Sim, memory: &mut AxiMemory, pokes: &[(&str, u64)]) -> lacuna_cosim::Result<()> {
    pokes.iter().for_each(|&(name, value)| sim.poke(name, value));
    memory.drive(sim);
    memory.sample(sim)?;
    sim.tick()
}

#[test]
fn memory_answers_after_twenty_cycles_and_takes_eight_bursts() {
    let (mut sim, mut memory) = puppet();
    let mut seen = Vec::new();
    for _ in 0..22 {
        cycle(&mut sim, &mut memory, &[("arvalid", 1), ("araddr", 8), ("arlen", 1)]).unwrap();
        seen.push((sim.peek("m_arready"), sim.peek("m_rvalid")));
    }
    assert_eq!(seen, [vec![(1, 0); 8], vec![(0, 0); 12], vec![(0, 1); 2]].concat());
    assert_eq!((sim.peek("m_rdata"), sim.peek("m_rlast")), (0x1716_1514_1312_1110, 1));
}

#[test]
fn memory_catches_each_broken_rule() {
    let cases: [(&[(&str, u64)], &str); 5] = [
        (&[("arvalid", 1), ("araddr", 4088), ("arlen", 1)], "4 KB"),
        (&[("arvalid", 1), ("arburst", 2)], "burst type"),
        (&[("awvalid", 1), ("awaddr", 4)], "not aligned"),
        (&[("awvalid", 1), ("awlen", 1), ("wvalid", 1), ("wlast", 1)], "WLAST"),
        (&[("awvalid", 1), ("awaddr", 8192), ("wvalid", 1), ("wlast", 1)], "outside the memory"),
    ];
    for (pokes, message) in cases {
        let (mut sim, mut memory) = puppet();
        let failure = cycle(&mut sim, &mut memory, pokes).unwrap_err().to_string();
        assert!(failure.contains(message), "{failure}");
    }
    let (mut sim, mut memory) = puppet();
    memory.pace = Pace::Stopped;
    cycle(&mut sim, &mut memory, &[("arvalid", 1)]).unwrap();
    assert!(
        cycle(&mut sim, &mut memory, &[("araddr", 8)])
            .unwrap_err()
            .to_string()
            .contains("payload changed")
    );
}

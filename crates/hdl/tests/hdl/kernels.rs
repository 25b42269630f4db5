//! rust-hdl kernels through our writer, and generated blocks inside rust-hdl.

use lacuna_cosim::{Build, Model, Rng, Sim};
use lacuna_hdl::rust_hdl::prelude::*;
use lacuna_hdl::{Design, Error, Module};

/// The kernel as a design with a port for each of `inputs` and `outputs`.
fn design(block: &impl Block, inputs: &[(&str, usize)], outputs: &[&str]) -> Result<Design, Error> {
    let mut m = Module::new("kernel_test");
    m.clock_and_reset();
    let inputs: Vec<_> = inputs.iter().map(|&(name, width)| (name, m.input(name, width))).collect();
    let kernel = m.kernel("kernel", block, &inputs);
    outputs.iter().for_each(|name| m.output(name, kernel.get(name)));
    m.finish()
}

fn start(design: Result<Design, Error>) -> Sim {
    let model = Model::build(&design.unwrap()).unwrap();
    assert_eq!(model.lint(), "");
    model.start(1)
}

#[derive(LogicBlock, Default)]
struct Wrapping {
    pub a: Signal<In, Bits<8>>,
    pub b: Signal<In, Bits<8>>,
    pub sum_is_zero: Signal<Out, Bit>,
    pub inverse_is_zero: Signal<Out, Bit>,
}

impl Logic for Wrapping {
    #[hdl_gen]
    fn update(&mut self) {
        self.sum_is_zero.next = (self.a.val() + self.b.val()) == 0;
        self.inverse_is_zero.next = (!self.a.val()) == 0;
    }
}

#[test]
fn eight_bit_results_wrap_as_in_rust_where_rust_hdl_widens_them() {
    let mut block = Wrapping::default();
    block.a.connect();
    block.b.connect();
    block.connect_all();
    (block.a.next, block.b.next) = (255.into(), 1.into());
    assert!(simulate(&mut block, 10));
    assert!(block.sum_is_zero.val() && block.inverse_is_zero.val());

    let outputs = ["sum_is_zero", "inverse_is_zero"];
    let answers = |mut sim: Sim| {
        sim.poke("a", 255);
        sim.poke("b", 1);
        outputs.map(|name| sim.peek(name))
    };
    assert_eq!(answers(start(design(&block, &[("a", 8), ("b", 8)], &outputs))), [1, 1]);
    let their_model = Build::verilog(generate_verilog(&block)).compile().unwrap();
    assert_eq!(answers(their_model.start(1)), [0, 0], "rust-hdl's own Verilog is now right");
}

#[derive(Copy, Clone, Debug, PartialEq, LogicState)]
enum Phase {
    Idle,
    Adding,
    Mixing,
}

#[derive(LogicBlock, Default)]
struct Reverse {
    pub forward: Signal<In, Bits<8>>,
    pub backward: Signal<Out, Bits<8>>,
    steps: [Signal<Local, Bits<8>>; 9],
}

impl Logic for Reverse {
    #[hdl_gen]
    fn update(&mut self) {
        self.steps[0].next = 0.into();
        for i in 0..8 {
            self.steps[i + 1].next =
                self.steps[i].val().replace_bit(7 - i, self.forward.val().get_bit(i));
        }
        self.backward.next = self.steps[8].val();
    }
}

/// A state machine that uses most of what a kernel can say.
#[derive(LogicBlock)]
struct Machine {
    pub clock: Signal<In, Clock>,
    pub go: Signal<In, Bit>,
    pub data: Signal<In, Bits<8>>,
    pub result: Signal<Out, Bits<12>>,
    pub is_negative: Signal<Out, Bit>,
    phase: DFF<Phase>,
    total: DFF<Bits<12>>,
    limit: Constant<Bits<12>>,
    floor: Constant<Signed<8>>,
    reverse: Reverse,
}

impl Logic for Machine {
    #[hdl_gen]
    fn update(&mut self) {
        dff_setup!(self, clock, phase, total);
        self.reverse.forward.next = self.data.val();
        self.result.next = self.total.q.val();
        self.is_negative.next = signed_cast(self.data.val()) < self.floor.val();
        match self.phase.q.val() {
            Phase::Idle => {
                if self.go.val() {
                    self.phase.d.next = Phase::Adding;
                }
            }
            Phase::Adding => {
                self.total.d.next = self.total.q.val() + bit_cast::<12, 8>(self.data.val()) - 7;
                if self.total.q.val() > self.limit.val() {
                    self.phase.d.next = Phase::Mixing;
                } else if self.data.val().get_bits::<3>(2).all() & !self.go.val() {
                    self.phase.d.next = Phase::Idle;
                }
            }
            _ => {
                self.total.d.next = (self.total.q.val() >> 3)
                    ^ (bit_cast::<12, 8>(self.reverse.backward.val()) << 2);
                if self.data.val().xor() {
                    self.phase.d.next = Phase::Idle;
                }
            }
        }
    }
}

#[test]
fn a_kernel_runs_alike_in_rust_hdl_and_on_verilator() {
    let mut block = Machine {
        clock: Default::default(),
        go: Default::default(),
        data: Default::default(),
        result: Default::default(),
        is_negative: Default::default(),
        phase: Default::default(),
        total: Default::default(),
        limit: Constant::new(3000.into()),
        floor: Constant::new(signed(-5)),
        reverse: Default::default(),
    };
    let design = design(&block, &[("go", 1), ("data", 8)], &["result", "is_negative"]);
    let verilog = design.as_ref().unwrap().verilog();
    for text in ["localparam [1:0] MIXING = 2'd2;", "if (!rst_n) phase <= IDLE;", "LIMIT < total"] {
        assert!(verilog.contains(text), "{text} is not in {verilog}");
    }
    let mut sim = start(design);
    sim.reset(1).unwrap();
    block.clock.connect();
    block.go.connect();
    block.data.connect();
    block.connect_all();

    let mut random = sim.random();
    let mut results = std::collections::HashSet::new();
    for cycle in 0..2000 {
        let (go, data) = (random.random_ratio(1, 3), random.random_range(0..256u64));
        (block.go.next, block.data.next, block.clock.next) = (go, data.into(), false.into());
        assert!(simulate(&mut block, 100));
        sim.poke("go", go.into());
        sim.poke("data", data);
        let theirs = (block.result.val().to_u64(), block.is_negative.val().into());
        assert_eq!((sim.peek("result"), sim.peek("is_negative")), theirs, "cycle {cycle}");
        results.insert(theirs.0);
        block.clock.next = true.into();
        assert!(simulate(&mut block, 100));
        sim.tick().unwrap();
    }
    assert!(results.len() > 500, "the machine hardly moved");
}

/// Stands for a generated signed multiplier, which rust-hdl cannot express at this width.
#[derive(LogicBlock, Default)]
struct Square {
    pub value: Signal<In, Bits<5>>,
    pub square: Signal<Out, Bits<10>>,
}

impl Logic for Square {
    fn update(&mut self) {}

    fn connect(&mut self) {
        self.square.connect();
    }

    fn hdl(&self) -> Verilog {
        let mut m = Module::new("signed_square");
        let value = m.input("value", 5).signed();
        m.output("square", value * value);
        m.finish().unwrap().as_rust_hdl()
    }
}

#[derive(LogicBlock, Default)]
struct SquarePlusOne {
    pub x: Signal<In, Bits<5>>,
    pub y: Signal<Out, Bits<10>>,
    squarer: Square,
}

impl Logic for SquarePlusOne {
    #[hdl_gen]
    fn update(&mut self) {
        self.squarer.value.next = self.x.val();
        self.y.next = self.squarer.square.val() + 1;
    }
}

#[test]
fn a_generated_block_works_inside_a_rust_hdl_design() {
    let mut block = SquarePlusOne::default();
    block.x.connect();
    block.connect_all();
    let mut sim = Build::verilog(generate_verilog(&block)).top("top").compile().unwrap().start(1);
    for x in -16..16i64 {
        sim.poke("x", x as u64);
        assert_eq!(sim.peek("y"), (x * x + 1) as u64);
    }
}

#[derive(LogicBlock, Default)]
struct Latch {
    pub open: Signal<In, Bit>,
    pub held: Signal<Out, Bit>,
}

impl Logic for Latch {
    #[hdl_gen]
    fn update(&mut self) {
        if self.open.val() {
            self.held.next = true;
        }
    }
}

#[test]
fn kernels_that_cannot_be_imported_say_why() {
    let message = |design: Result<Design, Error>| design.unwrap_err().to_string();
    assert!(
        message(design(&Latch::default(), &[("open", 1)], &["held"]))
            .contains("`held` is not assigned on every path")
    );
    assert!(message(design(&Latch::default(), &[], &["held"])).contains("`open` is not connected"));
    assert!(
        message(design(&Square::default(), &[("value", 5)], &["square"]))
            .contains("no #[hdl_gen] kernel")
    );
}

//! Campaigns on a toy block whose bench can be made strong, blind or ill-behaved.

use lacuna_block::{Block, Campaign, ConfigError, Entry, Info, Param, Settings};
use lacuna_cosim::{Result, Sim};
use lacuna_hdl::Module;

struct Toy(&'static str);

impl Block for Toy {
    fn info() -> Info {
        let bench = Param::choice("bench", &["fails", "panics", "hangs", "blind"], "");
        Info { name: "toy", summary: "Adds two numbers", params: vec![bench] }
    }

    fn configure(settings: &Settings) -> std::result::Result<Self, ConfigError> {
        Ok(Self(settings.choice("bench")))
    }

    fn build(&self, m: &mut Module) {
        m.clock_and_reset();
        let (a, b) = (m.input("a", 2), m.input("b", 2));
        // Bit 3 is always zero, and bits 4 and 5 lead nowhere.
        let sum = m.module("adder", "adder", |m| m.flag("sum", a.extend(6) + b.extend(6)));
        m.output("y", sum.low(4));
    }

    fn verify(&self, sim: &mut Sim) -> Result<()> {
        for case in 0..32 {
            let (a, b, running) = (case & 3, case >> 2 & 3, case >> 4);
            [("a", a), ("b", b), ("rst_n", running)].iter().for_each(|p| sim.poke(p.0, p.1));
            sim.tick()?;
            while sim.peek("y") != running * (a + b) {
                match self.0 {
                    "fails" => return Err(sim.failure("wrong sum")),
                    "panics" => panic!("wrong sum"),
                    "hangs" => sim.progress(),
                    _ => break,
                }
                sim.tick()?;
            }
        }
        Ok(())
    }

    fn scenario(&self, sim: &mut Sim) -> Result<()> {
        sim.reset(1)
    }
}

fn campaign(bench: &str) -> Campaign {
    let block = Entry::of::<Toy>().configure(&[format!("bench={bench}")]).unwrap();
    block.mutate(1000, 1, |_, _| ()).unwrap()
}

/// Five input bits and six bits of sums at both levels, two constant bits at one, the adder and
/// the reset.
const FAULTS: usize = 2 * (5 + 6) + 2 + 2;

#[test]
fn an_exhaustive_bench_catches_every_fault_however_it_fails() {
    for bench in ["fails", "panics", "hangs"] {
        let campaign = campaign(bench);
        assert_eq!((campaign.injected, campaign.survivors), (FAULTS, vec![]), "{bench}");
    }
}

#[test]
fn a_blind_bench_catches_none_and_each_is_named() {
    let survivors = campaign("blind").survivors;
    let lines: Vec<_> =
        survivors.iter().map(|f| format!("{}: {}", f.signal, f.description)).collect();
    assert_eq!(lines.len(), FAULTS);
    for wanted in ["adder.sum: reset dropped", "adder.sum: bit 3 of `sum` stuck at 1"] {
        assert!(lines.iter().any(|line| line == wanted), "{lines:#?}");
    }
}

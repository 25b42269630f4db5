//! A block of your own, made of Lacuna's parts and checked against a golden model.
//!
//! `cargo run -p lacuna-stream --example peak_detector` co-simulates it and prints its Verilog.

use lacuna_block::{Block, ConfigError, Entry, Info, Param, Settings, VerifyOptions};
use lacuna_cosim::{Channel, Pace, Rng, Sim, Word};
use lacuna_hdl::Module;
use lacuna_stream::{Ram, Stream};

struct PeakDetector {
    window: usize,
}

impl PeakDetector {
    fn golden(&self, samples: &[u8]) -> Vec<u8> {
        samples.chunks_exact(self.window).flat_map(|window| window.iter().max()).copied().collect()
    }

    fn check(&self, sim: &mut Sim, samples: &[u8], pace: (Pace, Pace)) -> lacuna_cosim::Result<()> {
        let mut channel = Channel::axis(sim);
        channel.reset(sim, 1)?;
        channel.set_pace(pace);
        channel.source.send(samples.iter().copied().map(Word::from));
        channel.expect(sim, self.golden(samples).into_iter().map(Word::from))?;
        channel.expect_silence(sim, 10)
    }
}

impl Block for PeakDetector {
    fn info() -> Info {
        let params = vec![Param::number("window", 4, 2..=16, "samples that give one result")];
        Info { name: "peak-detector", summary: "The largest sample of each window", params }
    }

    fn configure(settings: &Settings) -> Result<Self, ConfigError> {
        Ok(Self { window: settings.number("window") })
    }

    fn build(&self, m: &mut Module) {
        m.clock_and_reset();
        let windows = Stream::axis_input(m, "s_axis", 8).gather(m, "window", self.window);
        let peaks = windows.map(|samples| {
            let rest = samples[1..].iter();
            rest.fold(samples[0], |peak, &next| m.named("peak", next.gt(peak).mux(next, peak)))
        });
        let (buffered, _level) = peaks.fifo(m, "results", 16, Ram::Distributed);
        buffered.axis_output(m, "m_axis");
    }

    fn verify(&self, sim: &mut Sim) -> lacuna_cosim::Result<()> {
        let mut random = sim.random();
        Pace::SWEEP.into_iter().try_for_each(|pace| {
            let samples: Vec<u8> = (0..100 * self.window).map(|_| random.random()).collect();
            self.check(sim, &samples, pace)
        })
    }

    fn scenario(&self, sim: &mut Sim) -> lacuna_cosim::Result<()> {
        let ramp: Vec<u8> = (1..=2 * self.window as u8).collect();
        self.check(sim, &ramp, (Pace::Full, Pace::Full))
    }
}

fn main() -> Result<(), Box<dyn std::error::Error>> {
    let block = Entry::of::<PeakDetector>().configure(&["window=5"])?;
    let verified = block.verify(&VerifyOptions::default())?;
    eprintln!("equal to the golden model for {} cycles", verified.cycles);
    print!("{}", block.design()?.verilog());
    Ok(())
}

#[test]
fn the_example_runs() {
    main().unwrap();
}

//! Stimulus and comparison.

use crate::config::Booth;
use crate::model;
use lacuna_cosim::{Channel, Handshake, Result, Sim, Word, corner_word, pack, signed_field};

fn channel(config: &Booth, sim: &mut Sim) -> Channel {
    if !config.native {
        return Channel::axis(sim);
    }
    let input = Handshake::with_busy(sim, "din_valid", "din_busy", &["din_data_a", "din_data_b"]);
    let output = Handshake::with_busy(sim, "dout_valid", "dout_busy", &["dout_data"]);
    Channel::new(sim, input, output)
}

fn operands(width: usize, (a, b): (i64, i64)) -> Word {
    pack([(a, width), (b, width)])
}

pub(crate) fn verify(config: &Booth, sim: &mut Sim) -> Result<()> {
    let width = config.width;
    let cycles = |products| products * model::cycles_per_product(config);
    channel(config, sim).sweep(sim, cycles, |random| {
        let mut operand = || signed_field(&corner_word(random, width), 0, width) as i64;
        let case = |_| {
            let (a, b) = (operand(), operand());
            (operands(width, (a, b)), pack([(model::product(a, b), 2 * width)]))
        };
        (0..300).map(case).unzip()
    })
}

impl Booth {
    /// Resets `sim`, a simulation of this block, and returns the hardware's products.
    pub fn multiply(&self, sim: &mut Sim, pairs: &[(i64, i64)]) -> Result<Vec<i128>> {
        let mut channel = channel(self, sim);
        channel.source.noisy = false;
        channel.reset(sim, 1)?;
        channel.source.send(pairs.iter().map(|&pair| operands(self.width, pair)));
        let words = channel.receive(sim, pairs.len())?;
        Ok(words.iter().map(|word| signed_field(word, 0, 2 * self.width)).collect())
    }
}

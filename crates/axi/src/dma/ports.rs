//! The five channels of the manager port. Each passes a skid buffer, so the ports are registers.

use super::WriteWord;
use super::bursts::{Burst, unit_bits};
use lacuna_hdl::{Module, Signal, concat};
use lacuna_stream::Stream;

const INCR: u32 = 0b01;
/// Normal memory, not cached, bufferable.
const CACHE: u32 = 0b0011;

#[derive(Clone, Copy)]
pub(super) struct Bus<'a> {
    pub prefix: &'a str,
    pub bits: usize,
}

impl Bus<'_> {
    /// `AxSIZE`.
    pub fn size(self) -> usize {
        (self.bits / 8).ilog2() as usize
    }

    fn input(self, m: &mut Module, name: &str, width: usize) -> Signal {
        m.input(&format!("{}_{name}", self.prefix), width)
    }

    fn output(self, m: &mut Module, name: &str, value: Signal) {
        m.output(&format!("{}_{name}", self.prefix), value);
    }

    /// `channel` is `ar` or `aw`.
    pub fn address_channel(self, m: &mut Module, channel: &str, bursts: Stream<Burst>) {
        let (unit, size) = (unit_bits(self), self.size());
        let bursts = bursts.map(|Burst { block, span }| {
            let units = span.last.above(unit) - span.first.above(unit);
            let beats = units.append_zeros(unit - size) | ((1 << (unit - size)) - 1);
            (concat([span.first.above(unit), block]), beats)
        });
        let bursts = bursts.skid(m, channel);
        let (address, length) = bursts.data;
        for (name, value) in [
            ("id", m.constant(1, 0)),
            ("addr", address.append_zeros(unit)),
            ("len", length.extend(8)),
            ("size", m.constant(3, size)),
            ("burst", m.constant(2, INCR)),
            ("lock", m.constant(1, 0)),
            ("cache", m.constant(4, CACHE)),
            ("prot", m.constant(3, 0)),
            ("valid", bursts.valid),
        ] {
            self.output(m, &format!("{channel}{name}"), value);
        }
        bursts.ready.drive(self.input(m, &format!("{channel}ready"), 1));
    }

    /// The read data as 64-bit words, and a pulse for each error response.
    pub fn read_data(self, m: &mut Module) -> (Stream, Signal) {
        self.input(m, "rid", 1);
        let data = self.input(m, "rdata", self.bits);
        let response = self.input(m, "rresp", 2);
        self.input(m, "rlast", 1);
        let valid = self.input(m, "rvalid", 1);
        let beats = Stream::new(m, "r", valid, data);
        self.output(m, "rready", beats.ready);
        let error = m.flag("read_error", valid & response.bit(1));
        (beats.skid(m, "beat").rewidth(m, "word", 64), error)
    }

    pub fn write_data(self, m: &mut Module, words: Stream<WriteWord>) {
        let beats = match self.bits {
            32 => {
                let halves = words.map(|word| {
                    let half = |i: usize| WriteWord {
                        data: word.data.slice(32 * i, 32),
                        mask: word.mask.slice(4 * i, 4),
                        ends_burst: word.ends_burst & (i == 1),
                    };
                    vec![half(0), half(1)]
                });
                halves.scatter(m, "half")
            }
            _ => words.gather(m, "beat", self.bits / 64).map(|words| WriteWord {
                data: concat(words.iter().map(|word| word.data)),
                mask: concat(words.iter().map(|word| word.mask)),
                ends_burst: words[words.len() - 1].ends_burst,
            }),
        };
        let beats = beats.skid(m, "w");
        self.output(m, "wdata", beats.data.data);
        self.output(m, "wstrb", beats.data.mask);
        self.output(m, "wlast", beats.data.ends_burst);
        self.output(m, "wvalid", beats.valid);
        beats.ready.drive(self.input(m, "wready", 1));
    }

    /// A pulse for each write response, and one for each that is an error.
    pub fn write_response(self, m: &mut Module) -> (Signal, Signal) {
        self.input(m, "bid", 1);
        let response = self.input(m, "bresp", 2);
        let valid = self.input(m, "bvalid", 1);
        self.output(m, "bready", m.constant(1, 1));
        (m.flag("responded", valid), m.flag("write_error", valid & response.bit(1)))
    }
}

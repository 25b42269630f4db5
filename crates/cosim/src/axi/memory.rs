//! An AXI4 memory that checks its manager.

use crate::{Pace, Port, Random, Result, Rng, Sim};
use std::collections::VecDeque;
use std::ops::Range;

const READ_LATENCY: u64 = 20;
const OUTSTANDING: usize = 8;
const PAGE: u64 = 4096;
const SLVERR: u8 = 2;
const DECERR: u8 = 3;

struct Burst {
    /// Of the next beat.
    address: u64,
    beats: u64,
    due: u64,
    response: u8,
}

/// A channel that the manager drives.
struct Inbound {
    valid: Port,
    ready: Port,
    payload: Vec<Port>,
    held: Option<Vec<u8>>,
}

impl Inbound {
    /// Whether the coming edge transfers.
    fn sample(&mut self, sim: &mut Sim) -> Result<bool> {
        let (valid, ready) = (sim.is_high(self.valid), sim.is_high(self.ready));
        if self.held.is_some() || (valid && !ready) {
            let now: Vec<u8> =
                self.payload.iter().flat_map(|&p| sim.get_bytes(p).to_vec()).collect();
            if self.held.as_ref().is_some_and(|held| !valid || *held != now) {
                let name = sim.name_of(self.valid);
                return Err(
                    sim.failure(format!("{name} fell or its payload changed before the transfer"))
                );
            }
            self.held = (!ready).then_some(now);
        }
        Ok(valid && ready)
    }
}

/// A channel that the memory drives.
struct Outbound {
    valid: Port,
    ready: Port,
    response: Port,
    offering: bool,
}

impl Outbound {
    fn sample(&mut self, sim: &mut Sim) -> bool {
        let taken = self.offering && sim.is_high(self.ready);
        self.offering &= !taken;
        taken
    }
}

/// Memory behind an AXI4 manager port.
///
/// At full pace the first beat of a read transfers 20 cycles after its address, one beat moves
/// each cycle in each direction, a write is acknowledged in the cycle after its last beat, and
/// eight bursts may be outstanding each way. Only aligned, full-width INCR bursts are accepted.
pub struct AxiMemory {
    /// The contents, from `base` up. Reads outside get DECERR; a write outside fails the run.
    pub bytes: Vec<u8>,
    /// Stalls each of the five channels independently.
    pub pace: Pace,
    /// Holds AWREADY low until WVALID has been seen, as a subordinate may.
    pub waits_for_write_data: bool,
    /// Addresses that answer SLVERR.
    pub faulty: Range<u64>,
    pub base: u64,
    ar: Inbound,
    aw: Inbound,
    w: Inbound,
    r: Outbound,
    b: Outbound,
    rdata: Port,
    rlast: Port,
    reads: VecDeque<Burst>,
    writes: VecDeque<Burst>,
    acknowledgements: VecDeque<u8>,
    /// Write beats that came before their address: data, strobes and last.
    beats: VecDeque<(Vec<u8>, u64, bool)>,
    willing: [bool; 5],
    /// Nothing is under way, and the ports are as an idle memory at full pace leaves them.
    resting: bool,
    random: Random,
}

impl AxiMemory {
    pub fn new(sim: &mut Sim, prefix: &str, base: u64, bytes: Vec<u8>) -> Self {
        let random = sim.random();
        let port = |channel: &str, suffix: &str| sim.port(&format!("{prefix}_{channel}{suffix}"));
        let inbound = |channel: &str, payload: &[&str]| Inbound {
            valid: port(channel, "valid"),
            ready: port(channel, "ready"),
            payload: payload.iter().map(|suffix| port(channel, suffix)).collect(),
            held: None,
        };
        let outbound = |channel: &str| Outbound {
            valid: port(channel, "valid"),
            ready: port(channel, "ready"),
            response: port(channel, "resp"),
            offering: false,
        };
        Self {
            bytes,
            pace: Pace::Full,
            waits_for_write_data: false,
            faulty: 0..0,
            base,
            ar: inbound("ar", &["addr", "len", "size", "burst"]),
            aw: inbound("aw", &["addr", "len", "size", "burst"]),
            w: inbound("w", &["data", "strb", "last"]),
            r: outbound("r"),
            b: outbound("b"),
            rdata: port("r", "data"),
            rlast: port("r", "last"),
            reads: VecDeque::new(),
            writes: VecDeque::new(),
            acknowledgements: VecDeque::new(),
            beats: VecDeque::new(),
            willing: [true; 5],
            resting: false,
            random,
        }
    }

    /// Whether every transaction begun has ended.
    pub fn is_idle(&self) -> bool {
        let offered = [&self.ar, &self.aw, &self.w].iter().any(|channel| channel.held.is_some());
        !offered
            && self.reads.len() + self.writes.len() + self.acknowledgements.len() + self.beats.len()
                == 0
    }

    /// Abandons all transactions, as a reset does.
    pub fn clear(&mut self, sim: &mut Sim) {
        self.reads.clear();
        self.writes.clear();
        self.acknowledgements.clear();
        self.beats.clear();
        for channel in [&mut self.ar, &mut self.aw, &mut self.w] {
            channel.held = None;
        }
        for channel in [&mut self.r, &mut self.b] {
            channel.offering = false;
            sim.set(channel.valid, false);
        }
    }

    fn beat_bytes(&self) -> u64 {
        self.rdata.width() as u64 / 8
    }

    /// Where `length` bytes at `address` are kept, or the error response that they get.
    fn locate(&self, address: u64, length: u64) -> std::result::Result<Range<usize>, u8> {
        match address.checked_sub(self.base) {
            _ if self.faulty.start < address + length && address < self.faulty.end => Err(SLVERR),
            Some(at) if at + length <= self.bytes.len() as u64 => {
                Ok(at as usize..(at + length) as usize)
            }
            _ => Err(DECERR),
        }
    }

    #[inline]
    pub fn drive(&mut self, sim: &mut Sim) {
        let eager = self.pace == Pace::Full && !self.waits_for_write_data;
        if !(self.resting && eager) {
            self.offer(sim);
            self.resting = eager && self.is_idle();
        }
    }

    fn offer(&mut self, sim: &mut Sim) {
        self.willing = self.willing.map(|last| self.pace.next(last, &mut self.random));
        let [ar, aw, w, r, b] = self.willing;
        let data_seen =
            !self.waits_for_write_data || self.w.held.is_some() || !self.beats.is_empty();
        sim.set(self.ar.ready, ar && self.reads.len() < OUTSTANDING);
        sim.set(
            self.aw.ready,
            aw && data_seen && self.writes.len() + self.acknowledgements.len() < OUTSTANDING,
        );
        sim.set(self.w.ready, w);
        if !self.r.offering {
            let burst = self.reads.front().filter(|burst| r && burst.due <= sim.cycle());
            self.r.offering = burst.is_some();
            sim.set(self.r.valid, self.r.offering);
            if let Some(burst) = burst {
                let place = self.locate(burst.address, self.beat_bytes());
                sim.set(self.rlast, burst.beats == 1);
                sim.set(self.r.response, place.clone().err().unwrap_or(0));
                match place {
                    Ok(range) => sim.set_bytes(self.rdata, &self.bytes[range]),
                    Err(_) => sim.set(self.rdata, self.random.random::<u64>()),
                }
            }
        }
        if !self.b.offering {
            self.b.offering = b && !self.acknowledgements.is_empty();
            sim.set(self.b.valid, self.b.offering);
            sim.set(self.b.response, self.acknowledgements.front().copied().unwrap_or(0));
        }
    }

    #[inline]
    pub fn sample(&mut self, sim: &mut Sim) -> Result<()> {
        self.resting &= !(sim.is_high(self.ar.valid)
            || sim.is_high(self.aw.valid)
            || sim.is_high(self.w.valid));
        if self.resting { Ok(()) } else { self.transfer(sim) }
    }

    fn transfer(&mut self, sim: &mut Sim) -> Result<()> {
        let step = self.beat_bytes();
        if self.r.sample(sim) {
            let burst = &mut self.reads[0];
            (burst.address, burst.beats) = (burst.address + step, burst.beats - 1);
            if burst.beats == 0 {
                self.reads.pop_front();
            }
        }
        if self.b.sample(sim) {
            self.acknowledgements.pop_front();
        }
        if self.ar.sample(sim)? {
            self.reads.push_back(burst(sim, &self.ar, step)?);
        }
        if self.aw.sample(sim)? {
            self.writes.push_back(burst(sim, &self.aw, step)?);
        }
        if self.w.sample(sim)? {
            let ports = &self.w.payload;
            self.beats.push_back((
                sim.get_bytes(ports[0]).to_vec(),
                sim.get(ports[1]),
                sim.is_high(ports[2]),
            ));
        }
        while !self.writes.is_empty()
            && let Some((data, strobes, last)) = self.beats.pop_front()
        {
            self.store(sim, &data, strobes, last)?;
        }
        Ok(())
    }

    fn store(&mut self, sim: &Sim, data: &[u8], strobes: u64, last: bool) -> Result<()> {
        sim.expect_eq("WLAST", last, self.writes[0].beats == 1)?;
        for (lane, &byte) in data.iter().enumerate().filter(|(lane, _)| strobes >> lane & 1 == 1) {
            let address = self.writes[0].address + lane as u64;
            match self.locate(address, 1) {
                Ok(range) => self.bytes[range.start] = byte,
                Err(SLVERR) => self.writes[0].response = SLVERR,
                Err(_) => {
                    return Err(sim.failure(format!("write to {address:#x}, outside the memory")));
                }
            }
        }
        let burst = &mut self.writes[0];
        (burst.address, burst.beats) = (burst.address + data.len() as u64, burst.beats - 1);
        if last {
            self.acknowledgements.push_back(burst.response);
            self.writes.pop_front();
        }
        Ok(())
    }
}

/// The burst on an address channel, if it is legal.
fn burst(sim: &mut Sim, channel: &Inbound, beat_bytes: u64) -> Result<Burst> {
    let [address, length, size, kind] = [0, 1, 2, 3].map(|field| sim.get(channel.payload[field]));
    let beats = length + 1;
    sim.expect_eq("the burst type", kind, 1)?;
    sim.expect_eq("the beat size", 1 << size, beat_bytes)?;
    sim.ensure(address % beat_bytes == 0, "a burst is not aligned to the bus")?;
    sim.ensure(address % PAGE + beats * beat_bytes <= PAGE, "a burst crosses a 4 KB boundary")?;
    Ok(Burst { address, beats, due: sim.cycle() + READ_LATENCY, response: 0 })
}

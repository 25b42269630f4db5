//! An AXI4-Lite manager with 32-bit data.

use crate::{Handshake, Pace, Result, Sim, Sink, Source, field, pack};

/// Issues register accesses and checks that each gets exactly one response, after its request.
pub struct LiteManager {
    /// Write address, write data and read address.
    requests: [Source; 3],
    /// Write response and read data.
    responses: [Sink; 2],
    address_bits: usize,
    /// The channel on which a response is due.
    awaited: Option<usize>,
}

impl LiteManager {
    pub fn new(sim: &mut Sim, prefix: &str) -> Self {
        let ports = |sim: &Sim, channel: &str, payload: &[&str]| {
            let name = |suffix: &str| format!("{prefix}_{channel}{suffix}");
            let payload: Vec<String> = payload.iter().map(|suffix| name(suffix)).collect();
            let payload: Vec<&str> = payload.iter().map(String::as_str).collect();
            Handshake::new(sim, &name("valid"), &name("ready"), &payload)
        };
        let requests = [("aw", &["addr"][..]), ("w", &["data", "strb"]), ("ar", &["addr"])];
        let responses = [("b", &["resp"][..]), ("r", &["resp", "data"])];
        Self {
            requests: requests
                .map(|(channel, payload)| Source::new(sim, ports(sim, channel, payload))),
            responses: responses
                .map(|(channel, payload)| Sink::new(sim, ports(sim, channel, payload))),
            address_bits: sim.port(&format!("{prefix}_awaddr")).width(),
            awaited: None,
        }
    }

    /// Stalls each of the five channels independently.
    pub fn set_pace(&mut self, pace: Pace) {
        self.requests.iter_mut().for_each(|source| source.pace = pace);
        self.responses.iter_mut().for_each(|sink| sink.pace = pace);
    }

    /// Whether idle address and data wires carry noise, as they do unless told otherwise.
    pub fn set_noisy(&mut self, noisy: bool) {
        self.requests.iter_mut().for_each(|source| source.noisy = noisy);
    }

    /// Begins a write of the bytes that `strobe` selects.
    pub fn begin_write(&mut self, address: u32, value: u32, strobe: u8) {
        self.requests[0].send([pack([(address, self.address_bits)])]);
        self.requests[1].send([pack([(value, 32), (strobe.into(), 4)])]);
        self.awaited = Some(0);
    }

    pub fn begin_read(&mut self, address: u32) {
        self.requests[2].send([pack([(address, self.address_bits)])]);
        self.awaited = Some(1);
    }

    /// Whether the design has taken the whole request.
    pub fn is_accepted(&self) -> bool {
        self.requests.iter().all(|source| source.pending() == 0)
    }

    /// Abandons the access in flight, as a reset does.
    pub fn clear(&mut self, sim: &mut Sim) {
        self.requests.iter_mut().for_each(|source| source.clear(sim));
        self.responses.iter_mut().for_each(Sink::clear);
        self.awaited = None;
    }

    pub fn drive(&mut self, sim: &mut Sim) {
        self.requests.iter_mut().for_each(|source| source.drive(sim));
        self.responses.iter_mut().for_each(|sink| sink.drive(sim));
    }

    /// Once the access ends: the value read, or zero for a write. An error response fails.
    pub fn sample(&mut self, sim: &mut Sim) -> Result<Option<u32>> {
        let due = self.awaited.filter(|_| self.is_accepted());
        for source in &mut self.requests {
            source.sample(sim);
        }
        let mut result = None;
        for (channel, sink) in self.responses.iter_mut().enumerate() {
            if let Some(word) = sink.sample(sim)? {
                sim.ensure(due == Some(channel), "AXI4-Lite response without a request")?;
                sim.expect_eq("the AXI4-Lite response", field(&word, 0, 2), 0)?;
                self.awaited = None;
                result = Some(field(&word, 2, 32) as u32);
            }
        }
        Ok(result)
    }
}

//! The golden model: a queue, and when each side must and must not know of the other's transfers.

use lacuna_cosim::Word;
use std::collections::VecDeque;

/// What one side may use: places for the writer, words for the reader.
pub(crate) struct Credit {
    /// Rising edges of this side's clock since reset was released.
    edges: u64,
    /// For each credit, the first edge at which it can be used.
    due: VecDeque<u64>,
    /// Edges from a transfer on the other side to the first that can follow it here.
    latency: u64,
    /// The flag was up at the last edge, and was not used.
    standing: bool,
}

impl Credit {
    fn new(credits: usize, latency: u64) -> Self {
        Self { edges: 0, due: vec![0; credits].into(), latency, standing: false }
    }

    /// Checks the flag that an edge samples, and spends a credit if it is up and `wanted`.
    pub fn edge(&mut self, flag: bool, wanted: bool) -> Result<(), &'static str> {
        self.edges += 1;
        // Leaving reset takes one edge more than a crossing.
        let awake = self.edges > self.latency;
        let due = self.due.front().copied();
        match flag {
            true if !awake => return Err("is ready during reset"),
            true if due.is_none() => return Err("is ready with nothing to transfer"),
            true if due > Some(self.edges) => return Err("is ready before the pointer can cross"),
            false if self.standing => return Err("stopped being ready without a transfer"),
            // A synchroniser may resolve one edge late.
            false if awake && due.is_some_and(|due| due < self.edges) => {
                return Err("is not ready although the pointer has crossed");
            }
            _ => {}
        }
        self.standing = flag && !wanted;
        if flag && wanted {
            self.due.pop_front();
        }
        Ok(())
    }

    /// Notes a transfer on the other side.
    pub fn grant(&mut self) {
        self.due.push_back(self.edges + self.latency);
    }
}

pub(crate) struct Queue {
    pub words: VecDeque<Word>,
    pub writer: Credit,
    pub reader: Credit,
}

impl Queue {
    /// Just after reset. `prefetch` is for a FIFO that presents its first word unasked.
    pub fn new(depth: usize, sync_stages: usize, prefetch: bool) -> Self {
        // The synchroniser, the flag's register, and the edge that samples the flag.
        let latency = sync_stages as u64 + 2;
        Self {
            words: VecDeque::new(),
            writer: Credit::new(depth, latency),
            reader: Credit::new(0, latency + u64::from(prefetch)),
        }
    }
}

//! The queue of jobs, and the scoreboard that lets each start.

use super::front::{Job, Needs};
use super::parts::{at_least, one_hot};
use lacuna_hdl::{Bundle, Module, Signal, any, bundle};

const DEPTH: usize = 16;
/// Jobs that the front end can still commit after it sees that the queue has no room.
const ON_THEIR_WAY: usize = 6;

bundle! {
    /// A register's last write is near enough that a job starting next cycle will see it.
    pub struct Release {
        pub valid: Signal,
        pub register: Signal,
    }
}

bundle! {
    /// How the scoreboard sees a unit.
    pub struct Port {
        /// It takes the job that is offered, in this cycle.
        pub starts: Signal,
        /// It is idle, or takes its job's last step in this cycle.
        pub ready: Signal,
    }
}

impl Port {
    pub fn new(m: &mut Module, unit: &str) -> Self {
        let [starts, ready] = ["starts", "ready"].map(|pin| m.wire(&format!("{unit}_{pin}"), 1));
        Self { starts, ready }
    }
}

pub struct Queue {
    /// The oldest job. No unit is named in `needs` while there is none.
    pub job: Job,
    pub needs: Needs,
    /// The front end may go on in the next cycle.
    pub has_room: Signal,
    pub is_empty: Signal,
}

/// The decision to start a job is the core's slowest, so little waits on it: only the job's needs
/// are read ahead into registers.
pub fn queue(m: &mut Module, push: Signal, (job, needs): (&Job, &Needs), starts: Signal) -> Queue {
    m.module("job_queue", "job_queue", |m| {
        m.comment("Jobs that have committed and not yet started.");
        let [tail, ahead, head] = ["tail", "ahead", "head"].map(|name| m.state(name, 4, 0));
        let mut stored = |name: &str, written: Signal, read: Signal| {
            let words = m.memory(name, written.width(), DEPTH).collision_free();
            words.write(m, push, tail, written);
            words.read_now(read)
        };
        let (next, job) =
            (stored("needs", needs.pack(), ahead), job.unpack(stored("jobs", job.pack(), head)));
        let (next, has_next) = (needs.unpack(next), m.named("has_next", ahead.ne(tail)));
        let (units, valid) = (m.state("units", next.units.width(), 0), m.state("valid", 1, 0));
        let advance = m.named("advance", starts | !valid);
        valid.set_when(advance, has_next);
        units.set_when(advance, has_next.mux(next.units, 0));
        tail.set_when(push, tail + 1);
        ahead.set_when(advance & has_next, ahead + 1);
        head.set_when(starts, head + 1);
        Queue {
            job: m.named("job", job),
            needs: Needs { units, ..m.reg_when("next", advance, next) },
            has_room: m
                .named("has_room", !at_least(tail - head, (DEPTH - ON_THEIR_WAY + 1) as u64)),
            is_empty: m.named("is_empty", head.eq(tail)),
        }
    })
}

pub struct Units<'a> {
    /// Arithmetic, load and store.
    pub ports: [&'a Port; 3],
    /// The memory has accepted every request of the unit.
    pub loads_sent: Signal,
    pub stores_sent: Signal,
    pub releases: &'a [Release],
}

/// Whether the next job starts, and whether any register still awaits a write.
pub fn scoreboard(m: &mut Module, job: &Needs, units: Units) -> (Signal, Signal) {
    m.module("scoreboard", "scoreboard", |m| {
        m.comment(
            "Starts the next job when its unit is free, the registers that it uses are written,",
        );
        m.comment("and those that it writes have been read.");
        let (writing, reading) = (m.state("writing", 16, 0), m.register("reading", 16));
        let clear = m.named("clear", !(job.uses & writing | job.writes & reading).any());
        let fenced = job.after_loads & !units.loads_sent | job.after_stores & !units.stores_sent;
        let fenced = m.named("fenced", fenced);
        let takes = [0, 1, 2].map(|unit| job.units.bit(unit) & units.ports[unit].ready & !fenced);
        for (port, takes) in units.ports.iter().zip(takes) {
            port.starts.drive(takes & clear);
        }
        let starts = m.named("starts", any(takes) & clear);

        let released = |release: &Release| release.valid.mux(one_hot(release.register, 16), 0);
        let released = m.named("released", any(units.releases.iter().map(released)));
        writing.set(writing & !released | (starts & job.claims).mux(job.writes, 0));
        let readers = [("arithmetic", units.ports[0]), ("store", units.ports[2])];
        let still_read = readers.map(|(name, port)| {
            port.ready.mux(0, m.reg_when(&format!("{name}_uses"), port.ready, job.uses))
        });
        reading.set(any(still_read) | starts.mux(job.uses, 0));
        (starts, m.named("any_writing", writing.any()))
    })
}

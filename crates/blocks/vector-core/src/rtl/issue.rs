//! The queue of jobs, and the scoreboard that lets each start.

use super::front::Job;
use super::parts::{at_least, one_hot};
use lacuna_hdl::{Module, Signal, any, bundle};
use lacuna_stream::{Ram, Stream};

const DEPTH: usize = 16;
/// Jobs that the front end can still commit after it sees that the queue has no room.
const ON_THEIR_WAY: usize = 5;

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
        Self {
            starts: m.wire(&format!("{unit}_starts"), 1),
            ready: m.wire(&format!("{unit}_ready"), 1),
        }
    }
}

/// The oldest job, and whether the front end may go on.
pub fn queue(m: &mut Module, valid: Signal, job: Job) -> (Stream<Job>, Signal, Signal) {
    let (queued, level) =
        Stream::new(m, "jobs", valid, job).fifo(m, "jobs", DEPTH, Ram::Distributed);
    let has_room = m.reg("jobs_have_room", !at_least(level, (DEPTH - ON_THEIR_WAY + 1) as u64));
    let waiting = queued.valid;
    let next = queued.stage(m, "next_job");
    let empty = !waiting & !next.valid;
    (next, has_room, empty)
}

pub struct Units<'a> {
    pub arithmetic: &'a Port,
    pub load: &'a Port,
    pub store: &'a Port,
    /// The memory has accepted every request of the unit.
    pub loads_sent: Signal,
    pub stores_sent: Signal,
    pub releases: &'a [Release],
}

/// Starts jobs in order. Returns whether any register still awaits a write.
pub fn scoreboard(m: &mut Module, next: &Stream<Job>, units: Units) -> Signal {
    m.module("scoreboard", "scoreboard", |m| {
        m.comment(
            "Starts the next job when its unit is free, the registers that it uses are written,",
        );
        m.comment("and those that it writes have been read.");
        let job = &next.data;
        let writing = m.state("writing", 16, 0);
        let reading = m.register("reading", 16);
        let clear = m.named("clear", !(job.uses & writing | job.writes & reading).any());
        let offers = [
            (units.arithmetic, job.to_arithmetic),
            (units.load, job.to_load & (!job.fenced | units.stores_sent)),
            (units.store, job.to_store & (!job.fenced | units.loads_sent)),
        ];
        let takes = offers.map(|(unit, offered)| next.valid & offered & unit.ready);
        for ((unit, _), takes) in offers.iter().zip(takes) {
            unit.starts.drive(takes & clear);
        }
        let starts = m.named("starts", any(takes) & clear);
        next.ready.drive(starts);

        let released = |release: &Release| release.valid.mux(one_hot(release.register, 16), 0);
        let released = m.named("released", any(units.releases.iter().map(released)));
        let claimed = m.named("claimed", job.prelude.mux(0, job.writes));
        writing.set(writing & !released | starts.mux(claimed, 0));
        let still_read =
            [("arithmetic", units.arithmetic), ("store", units.store)].map(|(name, unit)| {
                unit.ready.mux(0, m.reg_when(&format!("{name}_uses"), unit.ready, job.uses))
            });
        reading.set(any(still_read) | starts.mux(job.uses, 0));
        m.named("any_writing", writing.any())
    })
}

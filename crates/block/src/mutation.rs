//! Shows that a bench can fail: runs it once for each injected fault.

use crate::{Configured, VerifyError};
use lacuna_cosim::{Model, Rng};
use lacuna_hdl::{Fault, Mutant};
use std::panic::{self, AssertUnwindSafe};
use std::sync::atomic::{AtomicUsize, Ordering};
use std::sync::{Mutex, Once};
use std::thread;

const WORKER: &str = "lacuna-mutant";
const WORKER_STACK_BYTES: usize = 16 << 20;
/// A run counts as hung after this many times the sound design's cycles, plus [`HANG_MARGIN`].
const HANG_FACTOR: u64 = 4;
const HANG_MARGIN: u64 = 100_000;

/// The outcome of a mutation campaign.
#[derive(Clone, Debug)]
#[non_exhaustive]
pub struct Campaign {
    /// Fewer than were asked for if the design has no more.
    pub injected: usize,
    /// The faults under which the bench still passed.
    pub survivors: Vec<Fault>,
}

impl Configured {
    /// Runs the bench under each of `count` faults, on every core. `seed` picks the faults and the
    /// stimulus. `progress` is called with the number of runs done and the number in all.
    pub fn mutate(
        &self,
        count: usize,
        seed: u64,
        progress: impl Fn(usize, usize) + Sync,
    ) -> Result<Campaign, VerifyError> {
        let mut random = lacuna_cosim::random(seed);
        let mutant = self.design()?.latched_mutant(count, |bound| random.random_range(0..bound));
        let model = Model::build(&mutant.design)?;
        let run = |select: usize, limit: u64| {
            let mut sim = model.start(seed);
            sim.poke(Mutant::SELECT, select as u64);
            for level in [0, 1] {
                sim.poke(Mutant::LOAD, level);
                sim.settle();
            }
            sim.limit_cycles(limit);
            self.block.verify(&mut sim).map(|()| sim.cycle())
        };
        let sound_cycles = run(0, u64::MAX).map_err(|cause| self.failed(cause, seed))?;
        let limit = HANG_FACTOR * sound_cycles + HANG_MARGIN;

        silence_worker_panics();
        let injected = mutant.faults.len();
        let (next, done) = (AtomicUsize::new(0), AtomicUsize::new(0));
        let survivors = Mutex::new(Vec::new());
        let work = || {
            let claims = std::iter::repeat_with(|| next.fetch_add(1, Ordering::Relaxed));
            for index in claims.take_while(|&index| index < injected) {
                if let Ok(Ok(_)) = panic::catch_unwind(AssertUnwindSafe(|| run(index + 1, limit))) {
                    survivors.lock().expect("no panic holds the lock").push(index);
                }
                progress(done.fetch_add(1, Ordering::Relaxed) + 1, injected);
            }
        };
        thread::scope(|scope| {
            for _ in 0..thread::available_parallelism().map_or(1, usize::from) {
                let worker = thread::Builder::new().name(WORKER.into());
                let worker = worker.stack_size(WORKER_STACK_BYTES).spawn_scoped(scope, work);
                worker.expect("a thread can be started");
            }
        });
        let mut survivors = survivors.into_inner().expect("no panic holds the lock");
        survivors.sort_unstable();
        let survivors = survivors.into_iter().map(|index| mutant.faults[index].clone()).collect();
        Ok(Campaign { injected, survivors })
    }
}

/// A bench that panics on a faulty design has caught the fault, which needs no message.
fn silence_worker_panics() {
    static HOOK: Once = Once::new();
    HOOK.call_once(|| {
        let earlier = panic::take_hook();
        panic::set_hook(Box::new(move |info| {
            if thread::current().name() != Some(WORKER) {
                earlier(info);
            }
        }));
    });
}

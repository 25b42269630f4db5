//! Programs for the vector core.
//!
//! A kernel is made for one shape and one set of strides, and takes its addresses as parameters.
//! So it can stay in the program memory for all the parts of a tensor, or all the steps of a sequence.

mod assemble;
mod code;
mod gather;
mod map;
mod reduce;
mod schedule;
mod select;
#[cfg(test)]
mod tests;

pub(crate) use gather::Gatherer;
pub(crate) use map::Routine;
pub(crate) use reduce::Reducer;

use lacuna_vector_isa::Builder;
use lacuna_vector_isa::registers::*;
use std::rc::Rc;

/// Where a kernel finds its parameters. The other scalars count loops and hold constants.
const PARAMETERS: [Scalar; 11] = [A0, A1, A2, A3, A4, A5, S0, S1, S2, S3, S4];
/// The most passes of a loop, and so the longest axis of a job.
pub(crate) const LONGEST_AXIS: usize = u16::MAX as usize;
/// Kernels that are remembered, so as not to be made again.
const REMEMBERED: usize = 64;

/// What a kernel does. Strides are in bytes, for each operand and each axis.
#[derive(Clone, Debug, PartialEq)]
pub(crate) enum Job {
    Map { shape: [usize; 3], strides: Vec<[isize; 3]>, tables: Vec<usize>, routine: Rc<Routine> },
    Reduce { shape: [usize; 3], strides: Vec<[isize; 3]>, reducer: Reducer },
    Gather(Gatherer),
}

struct Kernel {
    code: Builder,
    /// An estimate.
    cycles: u64,
}

impl Kernel {
    fn words(&self) -> usize {
        self.code.address()
    }
}

/// An even number of words to write to the program memory at `origin`, and then to run from there.
pub(crate) struct Call {
    pub origin: usize,
    pub words: Vec<u32>,
    pub cycles: u64,
}

struct Entry {
    job: Job,
    kernel: Kernel,
    /// While it is in the program memory: the words that set its parameters, just before it.
    opening: Option<std::ops::Range<usize>>,
}

/// The kernels made so far, and which of them the program memory holds.
pub(crate) struct Library {
    capacity: usize,
    entries: Vec<Entry>,
    /// Kernels are loaded one after another, around the memory.
    next: usize,
}

impl Library {
    /// For a program memory of `capacity` words.
    pub fn new(capacity: usize) -> Self {
        Self { capacity, entries: vec![], next: 0 }
    }

    /// Calls must reach the core in the order in which they are made.
    pub fn call(&mut self, job: Job, parameters: &[usize]) -> Call {
        let mut opening = Builder::new();
        PARAMETERS
            .iter()
            .zip(parameters)
            .for_each(|(&to, &value)| opening.constant(to, value as i32));
        if opening.address() % 2 == 1 {
            opening.nop();
        }
        let mut words = opening.finish().expect("any number can be set");

        let known = self.entries.iter().rposition(|entry| entry.job == job);
        let mut entry = match known {
            Some(at) => self.entries.remove(at),
            None => Entry { kernel: self.make(&job), job, opening: None },
        };
        let opening =
            entry.opening.take().filter(|held| held.len() == words.len()).unwrap_or_else(|| {
                let size = (words.len() + entry.kernel.words()).next_multiple_of(2);
                let origin = self.make_room(size);
                let opening = origin..origin + words.len();
                let code = entry.kernel.code.clone().finish_at(opening.end);
                words.extend(code.expect("every instruction chosen has an encoding"));
                words.resize(size, 0);
                opening
            });
        let call = Call { origin: opening.start, words, cycles: entry.kernel.cycles };
        self.entries.push(Entry { opening: Some(opening), ..entry });
        self.entries.drain(..self.entries.len().saturating_sub(REMEMBERED));
        call
    }

    fn make(&self, job: &Job) -> Kernel {
        match job {
            Job::Map { shape, strides, tables, routine } => {
                routine.kernel(*shape, strides, tables, self.capacity - 2 * PARAMETERS.len())
            }
            Job::Reduce { shape, strides, reducer } => reducer.kernel(*shape, strides),
            Job::Gather(gatherer) => gatherer.kernel(),
        }
    }

    /// The origin of `size` words, in place of the kernels that were there.
    fn make_room(&mut self, size: usize) -> usize {
        let origin = if self.next + size <= self.capacity { self.next } else { 0 };
        self.next = origin + size;
        for Entry { kernel, opening, .. } in &mut self.entries {
            opening
                .take_if(|held| held.start < origin + size && origin < held.end + kernel.words());
        }
        origin
    }
}

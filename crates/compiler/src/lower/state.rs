//! State: buffers at the end of the image, which a run's last tasks overwrite.
//!
//! Their first byte says that they are whole. A run clears it before it changes anything, and
//! afterwards puts back what it found. So a run that stops in between leaves it clear, and it stays
//! clear until the host resets the state.

use super::Lowering;
use crate::task::{BufferId, Finish, Function, View};
use lacuna_isa::VectorOp;

impl Lowering<'_, '_> {
    /// Gives each state's current value its buffer, and returns the one that marks them whole.
    pub(super) fn open_state(&mut self) -> Option<BufferId> {
        let graph = self.graph;
        if graph.state.is_empty() {
            return None;
        }
        let mark = self.temporary(&[1]);
        let mut end = 0;
        let values =
            graph.state.iter().map(|state| (self.buffer(state.current), &state.initial[..]));
        for (buffer, initial) in [(mark, &[1][..])].into_iter().chain(values.collect::<Vec<_>>()) {
            let buffer = &mut self.buffers[buffer];
            (buffer.constant, buffer.state) = (Some(initial.to_vec()), Some(end));
            end += initial.len().next_multiple_of(8);
        }
        Some(mark)
    }

    /// `buffer`, or a copy of it if it is state that the run will overwrite.
    pub(super) fn lasting(&mut self, buffer: BufferId) -> BufferId {
        if self.buffers[buffer].state.is_none() {
            return buffer;
        }
        let copy = self.temporary(&[self.buffers[buffer].bytes]);
        self.copy_whole(buffer, copy);
        copy
    }

    pub(super) fn commit_state(&mut self, mark: BufferId) {
        let mut changes = Vec::new();
        for state in &self.graph.state {
            let [current, next] = [state.current, state.next].map(|tensor| self.buffer(tensor));
            if current != next {
                changes.push((self.lasting(next), current));
            }
        }
        changes.push((self.lasting(mark), mark));
        let cleared = View::dense(self.replacement(mark), &[1]);
        self.apply(&[1], vec![], cleared, Function::plain(VectorOp::Sum), Finish::NONE);
        for (value, current) in changes {
            let replacement = self.replacement(current);
            self.copy_whole(value, replacement);
        }
    }

    /// A buffer that is stored over `current` once it has been written.
    fn replacement(&mut self, current: BufferId) -> BufferId {
        let buffer = self.temporary(&[self.buffers[current].bytes]);
        self.buffers[buffer].state = self.buffers[current].state;
        self.buffers[buffer].is_output = true;
        buffer
    }

    fn copy_whole(&mut self, source: BufferId, destination: BufferId) {
        let shape = [self.buffers[source].bytes];
        self.copy(&shape, View::dense(source, &shape), View::dense(destination, &shape));
    }
}

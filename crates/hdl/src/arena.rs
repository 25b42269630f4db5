//! Netlists under construction. They live in thread-local storage so that a `Signal` can be a
//! plain `Copy` handle and `a * b` needs no borrow of its module.

use crate::netlist::{Netlist, ScopeId};
use std::cell::RefCell;
use std::marker::PhantomData;

#[derive(Default)]
pub(crate) struct Draft {
    pub netlist: Netlist,
    /// Where new nodes go.
    pub scope: ScopeId,
}

thread_local! {
    static DRAFTS: RefCell<Vec<Option<Box<Draft>>>> = const { RefCell::new(Vec::new()) };
}

/// Names one draft of this thread.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(crate) struct Arena(usize, PhantomData<*const ()>);

impl Arena {
    pub fn open() -> Self {
        DRAFTS.with_borrow_mut(|drafts| {
            drafts.push(Some(Box::default()));
            Self(drafts.len() - 1, PhantomData)
        })
    }

    pub fn with<T>(self, work: impl FnOnce(&mut Draft) -> T) -> T {
        DRAFTS.with_borrow_mut(|drafts| {
            work(drafts[self.0].as_mut().expect("a signal was used after its module was finished"))
        })
    }

    pub fn close(self) -> Option<Netlist> {
        DRAFTS.with_borrow_mut(|drafts| drafts[self.0].take()).map(|draft| draft.netlist)
    }
}

//! Combinators that steer and resize streams.

use crate::{Stream, count_to};
use lacuna_hdl::{Bundle, Module, Signal, concat};

impl<T: Bundle> Stream<T> {
    /// Lets words pass only while `open` is high. Cuts no path.
    ///
    /// Unless `open` holds until each transfer, an offer can be withdrawn, so the result should
    /// enter a buffer before it reaches a port.
    pub fn only_when(self, m: &mut Module, name: &str, open: Signal) -> Self {
        let output = Self::new(m, name, self.valid & open, self.data);
        self.ready.drive(output.ready & open);
        output
    }

    /// Sends each word to the first stream while `select` is high, else to the second. Cuts no path.
    pub fn route(self, m: &mut Module, name: &str, select: Signal) -> (Self, Self) {
        let high = Self::new(m, &format!("{name}_high"), self.valid & select, self.data.clone());
        let low = Self::new(m, &format!("{name}_low"), self.valid & !select, self.data);
        self.ready.drive(select.mux(high.ready, low.ready));
        (high, low)
    }

    /// Takes words from `high` while `select` is high, else from `low`. Cuts no path.
    pub fn choose(m: &mut Module, name: &str, select: Signal, high: Self, low: Self) -> Self {
        let data = high.data.zip_signals(&low.data, |high, low| select.mux(high, low));
        let output = Self::new(m, name, select.mux(high.valid, low.valid), data);
        high.ready.drive(output.ready & select);
        low.ready.drive(output.ready & !select);
        output
    }

    /// As [`choose`](Self::choose), where the stream not chosen is known to be idle. That keeps
    /// `select` out of the handshake.
    pub fn merge(m: &mut Module, name: &str, select: Signal, high: Self, low: Self) -> Self {
        let data = high.data.zip_signals(&low.data, |high, low| select.mux(high, low));
        let output = Self::new(m, name, high.valid | low.valid, data);
        high.ready.drive(output.ready);
        low.ready.drive(output.ready);
        output
    }

    /// Gives each word to both streams in the same cycle. Each `valid` follows the other's
    /// `ready`, so both must enter buffers whose `ready` is a register.
    pub fn fork(self, m: &mut Module, name: &str) -> (Self, Self) {
        let [first, second] =
            ["first", "second"].map(|side| m.wire(&format!("{name}_{side}_ready"), 1));
        self.ready.drive(first & second);
        let side = |ready, other: Signal| Self {
            valid: self.valid & other,
            ready,
            data: self.data.clone(),
        };
        (side(first, second), side(second, first))
    }

    /// Collects `count` words, the oldest first. The last passes without a register.
    pub fn gather(self, m: &mut Module, name: &str, count: usize) -> Stream<Vec<T>> {
        if count == 1 {
            return self.map(|word| vec![word]);
        }
        let fire = self.fire();
        let (_, is_last) = count_to(m, &format!("{name}_index"), count, fire);
        let mut words = vec![self.data];
        for index in (0..count - 1).rev() {
            words.insert(0, m.reg_when(&format!("{name}_{index}"), fire, words[0].clone()));
        }
        let output = Stream::new(m, name, self.valid & is_last, words);
        self.ready.drive(output.ready | !is_last);
        output
    }
}

impl<T: Bundle> Stream<Vec<T>> {
    /// Sends the items of each word one at a time. Cuts no path.
    pub fn scatter(mut self, m: &mut Module, name: &str) -> Stream<T> {
        if self.data.len() == 1 {
            let only = self.data.remove(0);
            return self.map(|_| only);
        }
        let ready = m.wire(&format!("{name}_ready"), 1);
        let (index, is_last) =
            count_to(m, &format!("{name}_index"), self.data.len(), self.valid & ready);
        self.ready.drive(ready & is_last);
        let items: Vec<Signal> = self.data.iter().map(Bundle::pack).collect();
        Stream { valid: self.valid, ready, data: self.data[0].unpack(index.select(&items)) }
    }
}

impl Stream<Signal> {
    /// The same bits, lowest first, in words of a width that divides this one or is a multiple.
    #[track_caller]
    pub fn rewidth(self, m: &mut Module, name: &str, width: usize) -> Self {
        let own = self.data.width();
        if width < own {
            return self.map(|word| word.chunks(width)).scatter(m, name);
        }
        assert!(width.is_multiple_of(own), "{width} bits are no multiple of {own}");
        self.gather(m, name, width / own).map(concat)
    }
}

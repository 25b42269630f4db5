//! Faulty netlists, which must be refused before anything is written.

use lacuna_hdl::{Domain, Error, Module, Signal};

fn fault(build: impl FnOnce(&mut Module, Signal)) -> Option<Error> {
    let mut m = Module::new("faulty");
    m.clock_and_reset();
    let input = m.input("a", 4);
    build(&mut m, input);
    m.finish().err()
}

#[test]
fn a_wire_needs_exactly_one_driver() {
    let undriven = fault(|m, _| _ = m.module("inner", "inner", |m| m.wire("w", 4)));
    assert_eq!(undriven, Some(Error::Undriven("inner.w".into())));
    assert_eq!(fault(|m, _| _ = m.register("r", 4)), Some(Error::Undriven("r".into())));
    let twice = fault(|m, a| {
        let wire = m.wire("w", 4);
        wire.drive(a);
        wire.drive(!a);
    });
    assert_eq!(twice, Some(Error::DrivenTwice("w".into())));
}

#[test]
fn a_loop_is_named_and_a_register_breaks_it() {
    let feedback = |registered: bool| {
        fault(|m, a| {
            let wire = m.wire("w", 4);
            let sum = m.named("sum", wire + a);
            wire.drive(if registered { m.reg("r", sum) } else { sum });
        })
    };
    assert_eq!(feedback(false), Some(Error::Loop(vec!["w".into(), "sum".into()])));
    assert_eq!(feedback(true), None);
}

/// `cross` is built in a second clock domain, and is given a register of the first.
fn crossing(cross: impl FnOnce(&mut Module, Signal) -> Signal) -> Option<Error> {
    fault(|m, a| {
        let source = m.reg("source", a);
        let other = Domain::without_reset(m.input("other_clk", 1));
        m.in_domain(other, |m| {
            let arrived = cross(m, source);
            m.output("arrived", arrived);
        });
    })
}

#[test]
fn only_a_register_may_cross_and_only_into_a_synchroniser() {
    let refused = |to: &str| Some(Error::Crossing { from: "source".into(), to: to.into() });
    assert_eq!(crossing(|m, source| m.synchroniser("sync", source, 2)), None);
    assert_eq!(crossing(|m, source| m.reg("plain", source)), refused("plain"));
    assert_eq!(
        crossing(|m, source| m.synchroniser("sync", source ^ source >> 1, 2)),
        refused("sync_0")
    );
    assert_eq!(crossing(|_, source| source), refused("arrived"));
}

#[test]
fn a_reset_may_cross_into_a_register_that_waits_for_its_synchronised_release() {
    let design = |waits: bool| {
        crossing(|m, source| {
            let raw = Domain::with_async_reset(m.domain().clock(), source.bit(0));
            m.in_domain(raw, |m| {
                let high = m.constant(1, 1);
                let released = m.synchroniser("released", high, 2);
                let running = m.state("running", 1, 0);
                running.set_when(if waits { !running & released } else { !running | released }, 1);
                running
            })
        })
    };
    assert_eq!(design(true), None);
    assert!(matches!(design(false), Some(Error::Crossing { .. })));
}

#[test]
fn words_may_cross_through_a_ram() {
    let through_ram = fault(|m, a| {
        let ram = m.memory("ram", 4, 16);
        ram.write(m, a.bit(0), a, a);
        let other = Domain::without_reset(m.input("other_clk", 1));
        m.in_domain(other, |m| {
            let address = m.input("address", 4);
            let word = ram.read(m, "word", address.bit(0), address);
            m.output("word_out", word);
        });
    });
    assert_eq!(through_ram, None);
}

#[test]
#[should_panic(expected = "width mismatch: expected 4 bits, found 5")]
fn widths_are_never_adjusted_silently() {
    fault(|_, a| _ = a + a.extend(5));
}

#[test]
#[should_panic(expected = "16 does not fit 4 bits")]
fn a_literal_must_fit() {
    fault(|_, a| _ = a.eq(16));
}

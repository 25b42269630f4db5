//! One directed test for each fault that other FIFOs have shipped with.

use super::*;
use crate::rtl;
use lacuna_block::testing::{seed, start};
use lacuna_cosim::Model;
use lacuna_hdl::{Domain, Error, Module, Signal};

const SMALLEST: [&str; 2] = ["width=1", "depth=4"];

/// Runs `test` from reset, at every clock ratio and in both interfaces.
fn each(assignments: &[&str], test: impl Fn(&mut Harness, &AsyncFifo) -> Result<()>) {
    for interface in ["interface=axis", "interface=native"] {
        let (config, mut sim) = start::<AsyncFifo>(&[assignments, &[interface]].concat());
        for (periods, jitter) in CLOCKS {
            let mut harness = Harness::new(&config, &mut sim, periods, jitter);
            harness.reset(config.interface.resets(), 2).unwrap();
            test(&mut harness, &config).unwrap();
        }
    }
}

/// Nothing comes out until something new goes in, and then that does.
fn expect_fresh(harness: &mut Harness) -> Result<()> {
    let before = harness.delivered;
    harness.effort = [0, 100];
    harness.run(READ, SETTLE)?;
    assert_eq!(harness.delivered, before);
    transfer(harness, [100, 100], 20)
}

#[test]
fn no_old_data_after_a_reset_under_back_pressure() {
    each(&[], |harness, config| {
        fill(harness, config.depth)?;
        harness.effort = [0, 0];
        harness.reset(config.interface.resets(), 30)?;
        expect_fresh(harness)
    });
}

#[test]
fn no_old_data_after_a_short_one_sided_reset_with_a_clock_stopped() {
    each(&[], |harness, config| {
        for reset in config.interface.resets() {
            for (stopped, steps) in [(WRITE, 0), (WRITE, 1), (READ, 0), (READ, 1)] {
                fill(harness, config.depth)?;
                harness.effort = [0, 0];
                harness.set_running(stopped, false);
                harness.reset(&[reset], steps)?;
                harness.run(1 - stopped, SETTLE)?;
                harness.set_running(stopped, true);
                expect_fresh(harness)?;
            }
        }
        Ok(())
    });
}

#[test]
fn flags_are_right_after_many_pointer_wraps() {
    each(&[], |harness, config| {
        (0..40).try_for_each(|_| {
            // One extra word a lap moves the full and empty points through every pointer value.
            fill(harness, config.depth)?;
            transfer(harness, [100, 100], 1)?;
            drain(harness)
        })
    });
}

#[test]
fn the_smallest_depth_holds_four_words() {
    each(&SMALLEST, |harness, _| {
        harness.effort = [100, 0];
        harness.run(WRITE, 100)?;
        assert_eq!(harness.stored(), 4);
        drain(harness)
    });
}

#[test]
fn a_gray_pointer_cannot_reach_a_synchroniser_through_logic() {
    let mut m = Module::new("glitchy");
    let [from, to] = ["a", "b"].map(|name| Domain::without_reset(m.input(name, 1)));
    let count = m.in_domain(from, |m| m.register("count", 4));
    count.set(count + 1);
    let seen = m.in_domain(to, |m| m.synchroniser("seen", rtl::gray(count), 2));
    m.output("value", seen);
    assert!(matches!(m.finish(), Err(Error::Crossing { .. })));
}

#[test]
fn binary_pointers_fail_only_under_metastability() {
    let (config, _) = start::<AsyncFifo>(&["interface=native"]);
    let mut m = Module::new("binary_fifo");
    rtl::top(&mut m, &config, |count: Signal| count);
    let design = m.finish().unwrap();
    let run = |design| verify(&config, &mut Model::build(design).unwrap().start(seed()));
    run(&design).unwrap();
    let failure = run(&design.with_metastability().unwrap()).unwrap_err().to_string();
    assert!(failure.contains("the FIFO"), "{failure}");
}

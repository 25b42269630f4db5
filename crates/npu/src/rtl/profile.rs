//! Counters that say where each layer's cycles went.

use super::registers::Run;
use lacuna_hdl::{Module, Signal, any, concat, index_bits, one_hot_select};
use lacuna_isa::registers::{COUNTERS, PROFILE_RECORDS};
use lacuna_tile::Activity;

pub(super) struct Events {
    pub engine: Activity,
    pub vector_busy: Signal,
    pub awaiting_parameters: Signal,
    pub computing: Signal,
    /// Activations are still on their way to the engine or the vector unit.
    pub fetching: Signal,
    pub layer_done: Signal,
}

/// What each of [`COUNTERS`] gains in this cycle. Every cycle goes to exactly one of the first six.
fn gains(run: &Run, events: &Events) -> [Signal; 8] {
    let engine = &events.engine;
    let mut unclaimed = run.active;
    let mut claim = |wanted: Signal| {
        let claimed = unclaimed & wanted;
        unclaimed = unclaimed & !wanted;
        claimed
    };
    let issue = claim(engine.issuing);
    let vector = claim(events.vector_busy);
    let memory = claim(!events.computing);
    let weights = claim(engine.awaiting_weights | events.awaiting_parameters);
    let rescale = claim(engine.awaiting_sink | !events.fetching);
    [issue, vector, weights, unclaimed, rescale, memory, engine.filled, engine.operands]
}

/// Returns the word of the records at the registers' read address, a cycle later.
pub(super) fn profile(m: &mut Module, run: &Run, events: &Events) -> Signal {
    m.comment(
        "Per-layer counters. Counter i runs i cycles late, so one RAM port can record them all",
    );
    m.comment("as they stood at one instant.");
    let clear = m.flag("clear", run.starting);
    let mut recording = vec![m.flag("recording_0", events.layer_done)];
    let mut counters = Vec::new();
    for (index, (gain, counter)) in gains(run, events).into_iter().zip(COUNTERS).enumerate() {
        let name = counter.name.to_lowercase();
        // The core's own counts are stale until its first cycle.
        let gain = (0..=index).fold(gain, |gain, stage| {
            m.reg(&format!("{name}_gain_{stage}"), run.active.mux(gain, 0))
        });
        let count = m.register(&name, 32);
        count.set(clear.mux(0, count + gain.extend(32)));
        counters.push(count);
        if index > 0 {
            recording.push(m.flag(&format!("recording_{index}"), recording[index - 1]));
        }
    }

    let record = m.register("record", index_bits(PROFILE_RECORDS));
    record.set_when(recording[COUNTERS.len() - 1] & !record.all(), record + 1);
    record.set_when(clear, 0);
    let slot_bits = index_bits(COUNTERS.len());
    let slot = one_hot_select(
        recording.iter().enumerate().map(|(slot, &now)| (now, m.constant(slot_bits, slot))),
    );
    let write = m.flag("write", any(recording));
    let address = m.reg("write_address", concat([slot, record]));
    let value = m.reg("write_value", slot.select(&counters));
    let records = m.memory("records", 32, PROFILE_RECORDS * COUNTERS.len()).collision_free();
    records.write(m, write, address, value);
    records.read(m, "word", m.constant(1, 1), run.read_address.slice(2, address.width()))
}

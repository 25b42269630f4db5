//! A bad line, and resets.

use super::{Outcome, ensure, exchange, identify, words};
use crate::config::Board;
use crate::host::Link;
use crate::protocol::*;
use crate::{Line, SimulatedLine};
use lacuna_cosim::{Random, Rng};

pub(super) fn damage(_: &Board, line: &mut SimulatedLine, random: &mut Random) -> Outcome {
    let body =
        |sequence, value| to_bytes(&[header(Space::Memory.command(true), sequence, 1), 8, value]);
    let done = frame(&to_bytes(&[header(ACCEPTED, 9, 0)]));
    ensure(exchange(line, &frame(&body(9, 111)))? == done, "a write was not acknowledged")?;
    ensure(exchange(line, &frame(&body(9, 222)))? == done, "a repeat was not acknowledged")?;

    let whole = frame(&body(10, 333));
    let at = random.random_range(1..whole.len() - 1);
    let (mut flipped, mut short) = (whole.clone(), whole.clone());
    flipped[at] ^= 1 << random.random_range(0..8);
    short.remove(at);
    let (ragged, stub) = (frame(&[body(10, 333), vec![0]].concat()), frame(&body(10, 333)[..4]));
    let damaged =
        [flipped, short, ragged, stub, vec![7, ESCAPE, END], whole[..at + 1].to_vec(), vec![END]];
    ensure(line.sim.peek("bad_frame") == 0, "bad_frame is high on a clean line")?;
    ensure(exchange(line, &damaged.concat())?.is_empty(), "a damaged frame was answered")?;
    ensure(line.sim.peek("bad_frame") == 1, "bad_frame missed a damaged frame")?;

    for length in 1..=5 {
        ensure(exchange(line, &frame(&body(9, 111)))? == done, "a repeat was not acknowledged")?;
        line.send(&[vec![1; length], vec![END; 3]].concat())?;
        ensure(line.sim.peek("bad_frame") == 1, "bad_frame missed some stray bytes")?;
    }

    let mut link = Link::new(Lossy { line, sent: 0 });
    ensure(link.read(Space::Memory, 8, 1)? == [111], "a repeated or damaged write took effect")?;
    let data = words(random, 5);
    link.write(Space::Memory, 64, &data)?;
    ensure(link.read(Space::Memory, 64, 5)? == data, "a lossy line changed the data")?;
    ensure(link.retries == 6, "the host did not retry each loss once")?;
    ensure(link.line.line.sim.peek("bad_frame") == 0, "bad_frame stayed high")
}

/// Of every three requests, cuts the first short and garbles the reply to the second.
struct Lossy<L> {
    line: L,
    sent: usize,
}

impl<L: Line> Line for Lossy<L> {
    fn send(&mut self, bytes: &[u8]) -> std::io::Result<()> {
        self.sent += 1;
        self.line.send(if self.sent % 3 == 1 { &bytes[..bytes.len() / 2] } else { bytes })
    }

    fn receive(&mut self) -> std::io::Result<Vec<u8>> {
        let mut bytes = self.line.receive()?;
        if self.sent % 3 == 2 {
            bytes.iter_mut().filter(|byte| **byte != END).for_each(|byte| *byte ^= 1);
        }
        Ok(bytes)
    }
}

/// A host whose baud rate is 2% off, after a glitch and a break.
pub(super) fn mistuned_host(board: &Board, line: &mut SimulatedLine, _: &mut Random) -> Outcome {
    let exact = line.bit;
    for (percent, low) in [(98, exact / 8), (102, 25 * exact)] {
        line.bit = exact * percent / 100;
        for (level, time) in [(false, low), (true, 2 * exact)] {
            line.hold(level, line.sim.time() + time).map_err(std::io::Error::other)?;
        }
        let mut link = Link::new(&mut *line);
        identify(board, &mut link)?;
        ensure(link.retries == 0, "a request was lost to a small error in the baud rate")?;
    }
    Ok(())
}

/// Resets at any moment of a request or its reply, most of them shorter than a clock cycle.
pub(super) fn resets(board: &Board, line: &mut SimulatedLine, random: &mut Random) -> Outcome {
    let data = words(random, 8);
    Link::new(&mut *line).write(Space::Memory, 0, &data)?;
    for round in 0..24 {
        let space = [Space::Memory, Space::Registers][round % 2];
        let request = frame(&to_bytes(&[header(space.command(false), 1, data.len()), 0]));
        let cut = [&request[..random.random_range(1..request.len())], &[ESCAPE]].concat();
        // A low line begins a character that the reset cuts off.
        let (sent, level, bits) = match round % 3 {
            0 => (&cut[..cut.len() - round % 2], false, 4),
            _ => (&request[..], true, 200),
        };
        line.send(sent)?;
        let moment = line.sim.time() + random.random_range(line.bit..bits * line.bit);
        line.hold(level, moment).map_err(std::io::Error::other)?;
        line.reset(round % 5 != 0).map_err(std::io::Error::other)?;

        let quiet = line.sim.time() + 12 * line.bit;
        line.hold(true, quiet).map_err(std::io::Error::other)?;
        // With no boundary before it, a frame is whole only if nothing is left of the last.
        let request = frame(&to_bytes(&[header(Space::Memory.command(false), 2, 1), 4]));
        let reply = frame(&to_bytes(&[header(ACCEPTED, 2, 1), data[1]]));
        ensure(exchange(line, &request[1..])? == reply, "something outlived a reset")?;
    }
    identify(board, &mut Link::new(line))
}

//! Requests on a clean line.

use super::{Outcome, ensure, exchange, identify, words};
use crate::config::Board;
use crate::host::Link;
use crate::protocol::*;
use crate::rtl::FIFO_DEPTH;
use crate::{Error, Line, SimulatedLine};
use lacuna_cosim::{Random, Rng};
use lacuna_isa::registers::*;

/// Both ends of the memory, one word for each address bit, and the registers.
pub(super) fn transfers(board: &Board, line: &mut SimulatedLine, random: &mut Random) -> Outcome {
    let mut link = Link::new(line);
    identify(board, &mut link)?;
    let mut places = vec![(board.memory_bytes - 4 * 9, 9), (0, 16)];
    places.extend((6..=(board.memory_bytes - 4 * 9 - 1).ilog2()).map(|bit| (1 << bit, 1)));
    round_trip(&mut link, &places, random)?;
    let values: Vec<u32> = words(random, 3).iter().map(|word| word & !63).collect();
    link.write(Space::Registers, BASE.offset, &values)?;
    ensure(link.read(Space::Registers, BASE.offset, 3)? == values, "registers read back wrong")?;
    ensure(link.retries == 0, "a request was lost on a clean line")
}

/// The longest request and one word more, and a frame too long to count.
pub(super) fn long_frames(board: &Board, line: &mut SimulatedLine, random: &mut Random) -> Outcome {
    let mut link = Link::new(line);
    identify(board, &mut link)?;
    let long = MOST_WORDS + 1;
    round_trip(&mut link, &[(board.memory_bytes - 4 * long, long)], random)?;
    refuse(&mut link, (Space::Memory.command(true), 0, 1, 1 + 2 * MOST_WORDS))?;
    ensure(link.retries == 0, "a request was lost on a clean line")
}

/// Writes so many words at each address, and then reads them all.
fn round_trip<L: Line>(
    link: &mut Link<L>,
    places: &[(usize, usize)],
    random: &mut Random,
) -> Outcome {
    let data: Vec<_> =
        places.iter().map(|&(at, count)| (at as u32, words(random, count))).collect();
    for (address, words) in &data {
        link.write(Space::Memory, *address, words)?;
    }
    for (address, words) in &data {
        ensure(
            link.read(Space::Memory, *address, words.len())? == *words,
            "memory reads back wrong",
        )?;
    }
    Ok(())
}

/// A request for `count` words that carries `given`.
fn refuse<L: Line>(
    link: &mut Link<L>,
    (command, address, count, given): (u8, u32, usize, usize),
) -> Outcome {
    let reply = link.request(command, address, count, &vec![0; given]);
    let what = format!("command {command} for {count} words at {address:#x} was not refused");
    ensure(matches!(reply, Err(Error::Unsuitable(_))), &what)
}

pub(super) fn refusals(board: &Board, line: &mut SimulatedLine, random: &mut Random) -> Outcome {
    let mut link = Link::new(line);
    let kept = words(random, 2);
    link.write(Space::Memory, 0, &kept)?;
    let (read, write) = (Space::Memory.command(false), Space::Memory.command(true));
    let end = board.memory_bytes as u32;
    let wrong = [
        (Space::Board.command(true), 0, 1, 1),
        (Space::Board.command(false), 4, 2, 0),
        (Space::Registers.command(false), 1 << ADDRESS_BITS, 1, 0),
        (Space::Registers.command(true), 1 << ADDRESS_BITS, 1, 1),
        (6, 0, 1, 0),
        (read, end - 4, 2, 0),
        (read, 0, MOST_WORDS + 1, 0),
        (read, 0, 1, 1),
        (write, end, 1, 1),
        (write, u32::MAX - 3, 2, 2),
        (write, 2, 1, 1),
        (write, 0, 2, 1),
    ];
    // Each bit that no accepted request sets, alone.
    let commands = (3..8).map(|bit| (1 << bit | read, 0, 1, 0));
    let addresses = [0, 1].into_iter().chain(end.next_power_of_two().ilog2()..32);
    let addresses = addresses.map(|bit| (read, 1 << bit, 1, 0));
    let counts = (MOST_WORDS.ilog2() + 1..16).map(|bit| (read, 0, 1 << bit, 0));
    for request in wrong.into_iter().chain(commands).chain(addresses).chain(counts) {
        refuse(&mut link, request)?;
    }
    ensure(link.request(read, 0, 0, &[])?.is_empty(), "a read of nothing gave words")?;
    ensure(link.read(Space::Memory, 0, 2)? == kept, "a refused write changed the memory")?;
    ensure(link.retries == 0, "a request was lost on a clean line")
}

/// A write is a repeat only if every bit of its sequence number agrees with the one before.
pub(super) fn repeats(_: &Board, line: &mut SimulatedLine, random: &mut Random) -> Outcome {
    let mut sequence: u8 = random.random();
    let mut kept = Vec::new();
    // Each bit rises once and falls once.
    for (address, bit) in (0..).step_by(4).zip((0..8).chain(0..8)) {
        sequence ^= 1 << bit;
        let values = words(random, 2);
        for &value in &values {
            let write = [header(Space::Memory.command(true), sequence, 1), address, value];
            let done = frame(&to_bytes(&[header(ACCEPTED, sequence, 0)]));
            ensure(exchange(line, &frame(&to_bytes(&write)))? == done, "a write got no reply")?;
        }
        kept.push(values[0]);
    }
    let stored = Link::new(line).read(Space::Memory, 0, kept.len())?;
    ensure(stored == kept, "a repeated write took effect, or a new one did not")
}

/// A host that does not wait for a reply: what fits the FIFO is served, and the rest is lost.
pub(super) fn backlog(board: &Board, line: &mut SimulatedLine, random: &mut Random) -> Outcome {
    let data = words(random, 14);
    Link::new(&mut *line).write(Space::Memory, 0, &data)?;
    let read = |space: Space, sequence, count| {
        frame(&to_bytes(&[header(space.command(false), sequence, count), 0]))
    };
    let reply = |sequence, words: &[u32]| {
        frame(&to_bytes(&[&[header(ACCEPTED, sequence, words.len())], words].concat()))
    };
    // Three words and two boundaries make a read.
    let filler = vec![END; FIFO_DEPTH - 14];
    // Each round is an odd number of tokens, so the FIFO fills at every value of its pointers.
    for round in 0..2 * FIFO_DEPTH as u8 {
        let (slow, waiting) = (read(Space::Memory, round, data.len()), read(Space::Board, 99, 2));
        let sent = [vec![END], slow, filler.clone(), waiting, read(Space::Board, 100, 1)];
        let due = [reply(round, &data), reply(99, &[IDENTITY, board.memory_bytes as u32])];
        ensure(exchange(line, &sent.concat())? == due.concat(), "a full FIFO misbehaved")?;
    }
    Ok(())
}

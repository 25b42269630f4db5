//! Reads and writes over a line that may lose or damage frames.

use super::{Error, Line};
use crate::protocol::*;

const TRIES: usize = 4;

pub(crate) struct Link<L> {
    pub line: L,
    /// Requests that were sent again.
    pub retries: usize,
    sequence: u8,
}

impl<L: Line> Link<L> {
    /// The first request must be a read, which tells the board where the numbering stands.
    pub fn new(line: L) -> Self {
        Self { line, retries: 0, sequence: 0 }
    }

    pub fn read(&mut self, space: Space, address: u32, count: usize) -> Result<Vec<u32>, Error> {
        let mut words = Vec::with_capacity(count);
        while words.len() < count {
            let (at, share) =
                (address + 4 * words.len() as u32, MOST_WORDS.min(count - words.len()));
            words.extend(self.request(space.command(false), at, share, &[])?);
        }
        Ok(words)
    }

    pub fn write(&mut self, space: Space, address: u32, words: &[u32]) -> Result<(), Error> {
        for (at, share) in (address..).step_by(4 * MOST_WORDS).zip(words.chunks(MOST_WORDS)) {
            self.request(space.command(true), at, share.len(), share)?;
        }
        Ok(())
    }

    /// One request, sent until its reply arrives. Gives the reply's data.
    pub fn request(
        &mut self,
        command: u8,
        address: u32,
        count: usize,
        data: &[u32],
    ) -> Result<Vec<u32>, Error> {
        self.sequence = self.sequence.wrapping_add(1);
        let request = [&[header(command, self.sequence, count), address], data].concat();
        let request = frame(&to_bytes(&request));
        let expected = if command & 1 == 1 { 0 } else { count };
        let (accepted, refused) =
            (header(ACCEPTED, self.sequence, expected), header(REFUSED, self.sequence, 0));
        let (mut heard, mut partial) = (false, Vec::new());
        for attempt in 0..TRIES {
            self.retries += usize::from(attempt > 0);
            self.line.send(&request)?;
            while let bytes @ [_, ..] = &self.line.receive()?[..] {
                heard = true;
                for &byte in bytes {
                    if byte != END {
                        partial.push(byte);
                        continue;
                    }
                    // Anything else is damaged, or a late reply to an earlier request.
                    match unframe(&std::mem::take(&mut partial)).as_deref() {
                        Some([first, words @ ..])
                            if *first == accepted && words.len() == expected =>
                        {
                            return Ok(words.to_vec());
                        }
                        Some(&[first]) if first == refused => {
                            return Err(Error::Unsuitable(format!(
                                "the board refused command {command} for {count} words at {address:#x}"
                            )));
                        }
                        _ => {}
                    }
                }
            }
        }
        Err(if heard { Error::Garbled(TRIES) } else { Error::Silent(TRIES) })
    }
}

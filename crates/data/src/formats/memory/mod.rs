//! Files that initialise a memory: words at addresses.

pub mod mif;
pub mod readmem;

use super::reading::Reading;
use crate::array::Array;
use crate::element::Number;
use crate::error::Parsed;
use crate::limits;

/// A later word replaces an earlier one at its address.
#[derive(Default)]
struct Memory {
    words: Vec<Option<Number>>,
}

impl Memory {
    fn set(&mut self, address: u128, value: Number) -> Parsed<()> {
        if address >= limits::MEMORY_WORDS as u128 {
            return Err(format!(
                "address {address:#x} is over the limit of {} words; addresses count words from 0",
                limits::MEMORY_WORDS
            ));
        }
        let address = address as usize;
        if address >= self.words.len() {
            self.words.resize(address + 1, None);
        }
        self.words[address] = Some(value);
        Ok(())
    }

    /// The words from address 0 to the last one given, in rows of `columns`.
    fn finish(self, columns: usize, reading: &mut Reading) -> Parsed<Array> {
        if let Some(first) = self.words.iter().position(Option::is_none) {
            reading.warn(format!(
                "The file gives no word at {} addresses, the first of them {first:#x}. They were \
                 taken as 0, though a simulator leaves them undefined; fill them in or change the addresses.",
                self.words.iter().filter(|word| word.is_none()).count()
            ));
        }
        let mut values = reading.collector();
        for word in self.words {
            values.push(word.unwrap_or(Number::Integer(0)))?;
        }
        Ok(values.finish(columns))
    }
}

//! The format, which is also the encoder's golden model.

/// A value and the number of zeros before it. A zero value bridges a run too long for one gap.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub struct Entry<T> {
    pub value: T,
    pub gap: u8,
}

/// The entries of a vector, with gaps of 1 to 8 bits. Trailing zeros are not stored.
pub fn encode<T: Copy + Default + PartialEq>(
    values: impl IntoIterator<Item = T>,
    gap_bits: usize,
) -> Vec<Entry<T>> {
    let mut columns = Columns::new(gap_bits);
    columns.push(values);
    columns.entries
}

/// The vector of `length` values, or `None` if the entries reach past its end.
pub fn decode<T: Copy + Default>(entries: &[Entry<T>], length: usize) -> Option<Vec<T>> {
    let mut values = vec![T::default(); length];
    let mut next = 0;
    for entry in entries {
        next += usize::from(entry.gap);
        *values.get_mut(next)? = entry.value;
        next += 1;
    }
    Some(values)
}

/// A matrix as its encoded columns, end to end.
#[derive(Clone, Debug, PartialEq, Eq)]
pub struct Columns<T> {
    longest_gap: u8,
    pointers: Vec<usize>,
    entries: Vec<Entry<T>>,
}

impl<T: Copy + Default + PartialEq> Columns<T> {
    /// # Panics
    /// Unless `gap_bits` is 1 to 8.
    pub fn new(gap_bits: usize) -> Self {
        assert!((1..=8).contains(&gap_bits), "a gap has 1 to 8 bits");
        Self { longest_gap: u8::MAX >> (8 - gap_bits), pointers: vec![0], entries: Vec::new() }
    }

    /// Appends a column.
    pub fn push(&mut self, column: impl IntoIterator<Item = T>) {
        let mut zeros = 0;
        for value in column {
            if value == T::default() {
                zeros += 1;
                continue;
            }
            while zeros > usize::from(self.longest_gap) {
                self.entries.push(Entry { value: T::default(), gap: self.longest_gap });
                zeros -= usize::from(self.longest_gap) + 1;
            }
            self.entries.push(Entry { value, gap: zeros as u8 });
            zeros = 0;
        }
        self.pointers.push(self.entries.len());
    }

    /// Column `j` is entries `pointers[j]..pointers[j + 1]`.
    pub fn pointers(&self) -> &[usize] {
        &self.pointers
    }

    pub fn entries(&self) -> &[Entry<T>] {
        &self.entries
    }

    /// # Panics
    /// If there is no such column.
    pub fn column(&self, index: usize) -> &[Entry<T>] {
        &self.entries[self.pointers[index]..self.pointers[index + 1]]
    }
}

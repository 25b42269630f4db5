/// What a reader did or assumed, in sentences for the user.
#[derive(Debug, Clone, Default, PartialEq)]
#[non_exhaustive]
pub struct Remarks {
    /// How the values were taken.
    pub notes: Vec<String>,
    /// Why they may not be the ones that the user meant. Each names a remedy.
    pub warnings: Vec<String>,
}

impl Remarks {
    /// A folder of a million files must not give a million sentences.
    const MOST: usize = 16;

    pub(crate) fn note(&mut self, text: impl Into<String>) {
        Self::add(&mut self.notes, text.into());
    }

    pub(crate) fn warn(&mut self, text: impl Into<String>) {
        Self::add(&mut self.warnings, text.into());
    }

    pub(crate) fn extend(&mut self, other: &Self) {
        other.notes.iter().for_each(|text| self.note(text));
        other.warnings.iter().for_each(|text| self.warn(text));
    }

    fn add(sentences: &mut Vec<String>, text: String) {
        if sentences.len() < Self::MOST && !sentences.contains(&text) {
            sentences.push(text);
        }
    }
}

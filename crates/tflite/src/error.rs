/// Why a model cannot be used. Callers add the file's name.
#[derive(Clone, Debug, PartialEq, Eq, thiserror::Error)]
#[non_exhaustive]
pub enum Error {
    /// The file is of some other format.
    #[error("not a TensorFlow Lite model: the TFL3 identifier is missing")]
    NotAModel,
    /// The file's structure is broken.
    #[error("the model file is truncated or corrupt: {0}")]
    Corrupt(String),
    /// The model exceeds one of the [`limits`](crate::limits).
    #[error("the model is too large: {what} exceeds the limit of {limit}")]
    TooLarge { what: String, limit: u64 },
    /// The first operator that cannot run; [`inspect`](crate::inspect) lists them all.
    #[error("operator {index} ({name}): {reason}")]
    Operator { index: usize, name: String, reason: String },
    /// The model as a whole, or one of its inputs or outputs, is unusable.
    #[error("{0}")]
    Model(String),
}

/// Fails if `count` exceeds `limit`.
pub(crate) fn within(count: usize, limit: usize, what: &str) -> Result<(), Error> {
    if count <= limit {
        return Ok(());
    }
    Err(Error::TooLarge { what: format!("{what} ({count})"), limit: limit as u64 })
}

//! What can go wrong in co-simulation.

pub type Result<T> = std::result::Result<T, Error>;

#[derive(Debug, thiserror::Error)]
#[non_exhaustive]
pub enum Error {
    /// The hardware did the wrong thing, or nothing.
    #[error("cycle {cycle} (seed {seed}): {what}")]
    Check { seed: u64, cycle: u64, what: String },
    #[error("{tool} was not found; on Debian or Ubuntu: sudo apt-get install {packages}")]
    MissingTool { tool: String, packages: &'static str },
    #[error("{tool} failed:\n{log}")]
    Tool { tool: String, log: String },
    #[error("the cache {} cannot be written: {cause}; set LACUNA_CACHE to another folder", path.display())]
    Cache { path: std::path::PathBuf, cause: std::io::Error },
    #[error("{}: {cause}", path.display())]
    File { path: std::path::PathBuf, cause: std::io::Error },
}

impl Error {
    /// For `map_err` on a file operation.
    pub(crate) fn at(path: &std::path::Path) -> impl FnOnce(std::io::Error) -> Self {
        move |cause| Self::File { path: path.into(), cause }
    }
}

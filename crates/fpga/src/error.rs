//! What can go wrong in the flow.

use crate::Report;
use std::path::{Path, PathBuf};

pub type Result<T> = std::result::Result<T, Error>;

#[derive(Debug, thiserror::Error)]
#[non_exhaustive]
pub enum Error {
    /// The design does not fit, or misses its clock constraints. `report` has what was measured.
    #[error("{reason}")]
    Unmet { reason: String, report: Box<Report> },
    #[error("{0}")]
    Input(String),
    #[error(
        "neither {tool} nor yowasp-{tool} is on PATH or in .venv/bin; \
         run `make synth-tools` in Lacuna's folder, or `pip install {package}`"
    )]
    MissingTool { tool: &'static str, package: &'static str },
    #[error("{tool} failed:\n{log}")]
    Tool { tool: String, log: String },
    #[error("{}: {cause}", path.display())]
    File { path: PathBuf, cause: std::io::Error },
    #[error(transparent)]
    Data(#[from] lacuna_data::Error),
    #[error(transparent)]
    Cache(#[from] lacuna_cosim::Error),
    #[error(
        "{version} is too old: it lacks {lacks}; \
         run `make synth-tools` in Lacuna's folder, or `pip install --upgrade {package}`"
    )]
    OldTool { version: String, lacks: String, package: &'static str },
}

impl Error {
    /// For `map_err` on a file operation.
    pub(crate) fn at(path: &Path) -> impl FnOnce(std::io::Error) -> Self {
        move |cause| Self::File { path: path.into(), cause }
    }
}

pub(crate) fn read_json<T: serde::de::DeserializeOwned>(path: &Path) -> Result<T> {
    let bytes = std::fs::read(path).map_err(Error::at(path))?;
    serde_json::from_slice(&bytes).map_err(|cause| Error::at(path)(cause.into()))
}

//! What can go wrong in compressing, loading and running layers.

#[derive(Debug, thiserror::Error)]
#[non_exhaustive]
pub enum Error {
    /// Weights, inputs or a file that cannot be used.
    #[error("{0}")]
    Input(String),
    /// A parameter is illegal, or too small for the layers.
    #[cfg(feature = "hardware")]
    #[error(transparent)]
    Config(#[from] lacuna_block::ConfigError),
    #[error(transparent)]
    Netlist(#[from] lacuna_hdl::Error),
    #[cfg(feature = "hardware")]
    #[error("the simulation failed")]
    Simulation(#[from] lacuna_cosim::Error),
}

/// Returns [`Error::Input`] unless the condition holds.
macro_rules! require {
    ($condition:expr, $($message:tt)*) => {
        let holds: bool = $condition;
        if !holds {
            return Err($crate::error::Error::Input(format!($($message)*)));
        }
    };
}
pub(crate) use require;

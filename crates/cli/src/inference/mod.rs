//! Running a model: its inputs, the back ends and its outputs.

mod backend;
mod device;
mod inputs;
mod outputs;

pub use backend::{Measured, Results, Samples, on_model, on_rtl};
pub use device::DeviceArgs;
pub use inputs::{InputArgs, Sample};
pub use outputs::{check_output_size, classify, encode_outputs};

use crate::remarks::warn;
use anyhow::{Context, Result};
use lacuna_compiler::Image;
use lacuna_graph::Graph;
use lacuna_npu::Npu;
use lacuna_tflite::Inspection;
use std::path::Path;

/// Where to cut a model.
#[derive(clap::Args, Default)]
pub struct CutArgs {
    /// Make this tensor an output, in place of the model's; an index or a name. Repeatable
    #[arg(long, value_name = "TENSOR")]
    pub stop_at: Vec<String>,
}

impl CutArgs {
    /// Judges the model's operators, and passes the reader's warnings on. Errors name the file.
    pub fn inspect(&self, path: &Path, bytes: &[u8]) -> Result<Inspection> {
        let inspection = lacuna_tflite::inspect_until(bytes, &self.stop_at)
            .with_context(|| path.display().to_string())?;
        for warning in &inspection.graph.warnings {
            warn(format!("{}: {warning}", path.display()));
        }
        Ok(inspection)
    }

    /// Reads a model. Errors name the file.
    pub fn read(&self, path: &Path) -> Result<Graph> {
        let inspection = self.inspect(path, &lacuna_data::read_model(path)?)?;
        inspection.into_graph().with_context(|| path.display().to_string())
    }
}

/// Compiles the model that was read from `path`.
pub fn compile_model(path: &Path, graph: &Graph, npu: &Npu, base: u32) -> Result<Image> {
    lacuna_compiler::compile_graph(graph, npu.target(), base)
        .with_context(|| path.display().to_string())
}

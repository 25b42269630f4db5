//! Running a model: its inputs, the back ends and its outputs.

mod backend;
mod device;
mod inputs;
mod outputs;

pub use backend::{Measured, Results, on_model, on_rtl};
pub use device::DeviceArgs;
pub use inputs::{InputArgs, Sample};
pub use outputs::{check_output_size, classify, encode_outputs};

use anyhow::{Context, Result};
use lacuna_compiler::Image;
use lacuna_graph::Graph;
use lacuna_npu::Npu;
use std::path::Path;

/// Reads a model. Errors name the file.
pub fn read_model(path: &Path) -> Result<Graph> {
    lacuna_tflite::read(&lacuna_data::read_model(path)?).with_context(|| path.display().to_string())
}

/// Compiles the model that was read from `path`.
pub fn compile_model(path: &Path, graph: &Graph, npu: &Npu, base: u32) -> Result<Image> {
    lacuna_compiler::compile_graph(graph, npu.target(), base)
        .with_context(|| path.display().to_string())
}

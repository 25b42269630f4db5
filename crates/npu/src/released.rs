//! The functions of release 0.1.0 that take its graph.

use crate::{Difference, Host, Npu, c_sources, finish_outputs, locate_difference};
use lacuna_compiler::{Image, Manifest};
use lacuna_cosim::{Result, Sim};
use lacuna_tflite::Graph;

/// See [`c_sources`].
#[deprecated = "use `c_sources`"]
pub fn c_model(name: &str, graph: &Graph, image: &Image) -> [(String, String); 2] {
    c_sources(name, &graph.into(), image)
}

/// See [`finish_outputs`].
#[deprecated = "use `finish_outputs`"]
pub fn model_outputs(
    graph: &Graph,
    manifest: &Manifest,
    device_outputs: &[Vec<i8>],
) -> Vec<Vec<i8>> {
    finish_outputs(&graph.into(), manifest, device_outputs)
}

/// See [`locate_difference`].
#[deprecated = "use `locate_difference`"]
pub fn first_difference(
    npu: &Npu,
    host: &mut Host,
    sim: &mut Sim,
    graph: &Graph,
    inputs: &[&[i8]],
) -> Result<Option<Difference>> {
    locate_difference(npu, host, sim, &graph.into(), inputs)
}

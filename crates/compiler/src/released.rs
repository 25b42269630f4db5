//! The functions of release 0.1.0 that take its graph.

use crate::{Error, Image, Target, compile_graph, survey_graph};
use lacuna_tflite::Graph;

/// See [`compile_graph`].
#[deprecated = "use `compile_graph`"]
pub fn compile(graph: &Graph, target: &Target, base: u32) -> Result<Image, Error> {
    compile_graph(&graph.into(), target, base)
}

/// See [`survey_graph`].
#[deprecated = "use `survey_graph`"]
pub fn survey(graph: &Graph, target: &Target) -> Vec<Result<&'static str, Error>> {
    survey_graph(&graph.into(), target)
}

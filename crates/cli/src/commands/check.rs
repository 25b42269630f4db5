//! `lacuna check`.

use crate::inference::CutArgs;
use crate::output::{Output, headed_table};
use crate::settings::SettingsArgs;
use anyhow::{Context, Result, bail};
use indicatif::HumanCount;
use lacuna_compiler::{Error, Manifest, Target};
use lacuna_graph::{Graph, Kind, Tensor};
use lacuna_npu::Npu;
use lacuna_tflite::{Inspection, Role, SUPPORTED_OPERATORS};
use serde::Serialize;
use serde_json::json;
use std::collections::HashMap;
use std::path::{Path, PathBuf};

#[derive(clap::Args)]
#[command(after_help = "\
Examples:
  lacuna check model.tflite
  lacuna check model.tflite --set sram_kib=32
  lacuna check --operators")]
pub struct Args {
    /// A TensorFlow Lite model
    #[arg(value_name = "MODEL.tflite", required_unless_present = "operators")]
    model: Option<PathBuf>,
    /// List the supported operators instead
    #[arg(long, conflicts_with_all = ["model", "set", "config", "stop_at"])]
    operators: bool,
    #[command(flatten)]
    cut: CutArgs,
    #[command(flatten)]
    settings: SettingsArgs,
}

/// The verdict on one operator: it has an `engine` or a `problem`.
#[derive(Serialize)]
struct Operator {
    index: usize,
    op: String,
    engine: Option<&'static str>,
    problem: Option<String>,
}

impl Args {
    pub fn run(self, output: Output) -> Result<()> {
        let Some(path) = &self.model else { return list_operators(output) };
        let (npu, _) = self.settings.config::<Npu>()?;
        let bytes = lacuna_data::read_model(path)?;
        let survey = self.cut.inspect(path, &bytes)?;
        let (operators, manifest) =
            judge(&survey, npu.target()).with_context(|| path.display().to_string())?;

        let mut text = operator_table(&operators);
        if let Some(manifest) = &manifest {
            text += &format!("\n{}", requirements(&survey.graph, manifest));
        }
        let stop_at = working_cut(&bytes, &survey, &operators, npu.target());
        let option = stop_at.as_deref().map(|ids| {
            ids.iter().map(|id| format!("--stop-at {id}")).collect::<Vec<_>>().join(" ")
        });
        if let Some(option) = &option {
            text += &format!(
                "\nThe rest runs with `{option}`, which makes the tensors before those operators \
                 the outputs."
            );
        }
        let document = json!({
            "stop_at": stop_at,
            "runs": manifest.is_some(),
            "operators": operators,
            "memory_bytes": manifest.map(|manifest| manifest.memory_bytes),
        });
        output.print(document, &text)?;
        refuse_problems(path, &operators)
    }
}

fn list_operators(output: Output) -> Result<()> {
    let rows = SUPPORTED_OPERATORS.iter().map(|op| vec![op.name.into(), op.limits.into()]);
    let document = SUPPORTED_OPERATORS.iter().map(|op| json!({"op": op.name, "limits": op.limits}));
    output.print(document.collect(), &headed_table(&["operator", "covers and requires"], rows))
}

/// Every operator's verdict, and the manifest if all can run.
fn judge(survey: &Inspection, target: &Target) -> Result<(Vec<Operator>, Option<Manifest>)> {
    let graph = &survey.graph;
    let is_whole = survey.findings.iter().all(|finding| finding.verdict.is_ok());
    let compiled = is_whole.then(|| lacuna_compiler::compile_graph(graph, target, 0));
    let mut places: HashMap<usize, Result<&'static str, String>> = HashMap::new();
    let mut manifest = None;
    if let Some(Ok(image)) = compiled {
        places.extend(image.manifest.layers.iter().map(|layer| (layer.index, Ok(layer.engine))));
        manifest = Some(image.manifest);
    } else {
        let reason = |error: Error| match error {
            Error::Operator { reason, .. } => reason,
            other => other.to_string(),
        };
        let alone = graph.nodes.iter().zip(lacuna_compiler::survey_graph(graph, target));
        for (node, place) in alone {
            // Of an operator's nodes, a fault counts first, and then the one that multiplies.
            let counts = place.is_err() || graph.macs(node) > 0;
            let known = places.entry(node.index).or_insert(Ok("free"));
            if known.is_ok() && (counts || *known == Ok("free")) {
                *known = place.map_err(reason);
            }
        }
        // An operator may fit alone, and not beside the tensors that others keep in SRAM.
        match compiled {
            Some(Err(Error::Operator { index, reason, .. })) => {
                places.insert(index, Err(reason));
            }
            Some(Err(other)) => return Err(other.into()),
            _ => {}
        }
    }
    let operators = survey.findings.iter().map(|finding| {
        let place = finding.verdict.clone().and_then(|role| match role {
            Role::Edge => Ok("host"),
            Role::Node | Role::Folded => places.remove(&finding.index).unwrap_or(Ok("free")),
        });
        let (engine, problem) = (place.clone().ok(), place.err());
        Operator { index: finding.index, op: finding.name.clone(), engine, problem }
    });
    Ok((operators.collect(), manifest))
}

/// The tensors to stop at so that all that is left runs, if there are any.
fn working_cut(
    bytes: &[u8],
    survey: &Inspection,
    operators: &[Operator],
    target: &Target,
) -> Option<Vec<usize>> {
    let faulty: Vec<_> =
        operators.iter().filter(|op| op.problem.is_some()).map(|op| op.index).collect();
    let cut =
        Some(survey.cut_before(&faulty)).filter(|cut| !faulty.is_empty() && !cut.is_empty())?;
    let names: Vec<_> = cut.iter().map(usize::to_string).collect();
    let graph = lacuna_tflite::inspect_until(bytes, &names).ok()?.into_graph().ok()?;
    lacuna_compiler::compile_graph(&graph, target, 0).is_ok().then_some(cut)
}

fn operator_table(operators: &[Operator]) -> String {
    let rows = operators.iter().map(|operator| {
        let place = match &operator.problem {
            Some(problem) => format!("CANNOT RUN: {problem}"),
            None => operator.engine.unwrap_or_default().into(),
        };
        vec![operator.index.to_string(), operator.op.clone(), place]
    });
    headed_table(&["#", "operator", "runs on"], rows)
}

/// The inputs to give, the outputs to expect, and the memory to provide.
fn requirements(graph: &Graph, manifest: &Manifest) -> String {
    let row = |side: &str, position: usize, tensor: &Tensor| {
        let mut values = tensor.kind.name().to_owned();
        if tensor.kind != Kind::Float32 && tensor.scale != 0.0 {
            values += &format!(", scale {}, zero point {}", tensor.scale, tensor.zero_point);
        }
        let shape = format!("{:?}", tensor.shape);
        vec![format!("{side} {position}"), tensor.name.clone(), shape, values]
    };
    let inputs = (0..graph.inputs.len()).map(|at| row("input", at, graph.declared_input(at)));
    let outputs = (0..graph.outputs.len()).map(|at| row("output", at, graph.declared_output(at)));
    let state = match graph.state.iter().map(|state| state.initial.len() as u64).sum() {
        0 => String::new(),
        bytes => format!(" It keeps {} bytes of state between runs.", HumanCount(bytes)),
    };
    format!(
        "{}\nThe model runs: {} MACs, in {} bytes of external memory.{state}",
        headed_table(&["tensor", "name", "shape", "values"], inputs.chain(outputs)),
        HumanCount(manifest.layers.iter().map(|layer| layer.macs).sum()),
        HumanCount(manifest.memory_bytes.into())
    )
}

fn refuse_problems(path: &Path, operators: &[Operator]) -> Result<()> {
    let mut faulty = operators.iter().filter_map(|op| Some((op, op.problem.as_ref()?)));
    let Some((first, problem)) = faulty.next() else { return Ok(()) };
    let others = match faulty.count() {
        0 => String::new(),
        count => format!(" ({count} more cannot run)"),
    };
    bail!("{}: operator {} ({}): {problem}{others}", path.display(), first.index, first.op)
}

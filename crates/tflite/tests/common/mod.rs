//! Recorded cases: `NAME.tflite` beside `NAME.input` and `NAME.expected`, each an `.npy` file
//! or, for several tensors, an `.npz`. The first axis counts samples.

use std::fs::{self, File};
use std::io::Read;
use std::iter::zip;
use std::path::{Path, PathBuf};

use lacuna_graph::{Graph, Kind, expand, fold_channels, reference};
use lacuna_tflite::{Inspection, inspect_until};

/// A C-ordered, little-endian NumPy array.
pub struct Array {
    kind: Kind,
    data: Vec<u8>,
}

impl Array {
    pub fn read(mut source: impl Read) -> Self {
        let mut bytes = Vec::new();
        source.read_to_end(&mut bytes).unwrap();
        let data = bytes.split_off(10 + usize::from(u16::from_le_bytes([bytes[8], bytes[9]])));
        let header = String::from_utf8_lossy(&bytes);
        assert!(header.contains("'fortran_order': False"));
        let kinds = [
            ("|i1", Kind::Int8),
            ("|u1", Kind::Uint8),
            ("<f4", Kind::Float32),
            ("|b1", Kind::Bool),
            ("<i2", Kind::Int16),
            ("<i4", Kind::Int32),
            ("<i8", Kind::Int64),
        ];
        let (_, kind) = kinds.into_iter().find(|(code, _)| header.contains(code)).unwrap();
        Self { kind, data }
    }

    pub fn bytes(&self) -> Vec<i8> {
        self.data.iter().map(|&byte| byte as i8).collect()
    }

    fn as_input(&self, graph: &Graph, position: usize) -> Vec<i8> {
        match self.kind {
            Kind::Uint8 => graph.input_from_uint8(position, &self.data).unwrap(),
            Kind::Float32 => {
                let reals: Vec<_> = self
                    .data
                    .as_chunks()
                    .0
                    .iter()
                    .map(|&bytes| f32::from_le_bytes(bytes))
                    .collect();
                graph.quantize_input(position, &reals)
            }
            _ => self.bytes(),
        }
    }

    fn equals_output(&self, graph: &Graph, position: usize, values: &[i8]) -> bool {
        assert_eq!(self.kind, graph.declared_output(position).kind);
        match self.kind {
            Kind::Int64 => Kind::Int64.encode(Kind::Int32.decode(values)) == self.bytes(),
            Kind::Uint8 => graph.output_to_uint8(position, values).unwrap() == self.data,
            Kind::Float32 => {
                let reals = graph.dequantize_output(position, values);
                reals.into_iter().flat_map(f32::to_le_bytes).eq(self.data.iter().copied())
            }
            _ => values == self.bytes(),
        }
    }
}

/// The named arrays of an `.npz` file, in order.
pub fn archive(path: &Path) -> Vec<(String, Array)> {
    let mut archive = zip::ZipArchive::new(File::open(path).unwrap()).unwrap();
    (0..archive.len())
        .map(|index| {
            let entry = archive.by_index(index).unwrap();
            (entry.name().to_owned(), Array::read(entry))
        })
        .collect()
}

fn named_arrays(model: &Path, role: &str) -> Vec<(String, Array)> {
    match File::open(model.with_extension(format!("{role}.npy"))) {
        Ok(file) => vec![(String::new(), Array::read(file))],
        Err(_) => archive(&model.with_extension(format!("{role}.npz"))),
    }
}

pub fn arrays(model: &Path, role: &str) -> Vec<Array> {
    named_arrays(model, role).into_iter().map(|(_, array)| array).collect()
}

/// Runs every sample of a case and compares every output and any inner tensor `t<id>`, before and
/// after the passes.
pub fn check_case(model: &Path) -> Result<(), String> {
    let (bytes, inputs) = (fs::read(model).unwrap(), arrays(model, "input"));
    let (mut outputs, mut cuts) = (Vec::new(), Vec::new());
    for (name, array) in named_arrays(model, "expected") {
        match name.strip_prefix('t') {
            Some(id) => cuts.push((vec![id.trim_end_matches(".npy").to_owned()], vec![array])),
            None => outputs.push(array),
        }
    }
    cuts.into_iter().chain([(vec![], outputs)]).try_for_each(|(stop_at, expected)| {
        let graph = inspect_until(&bytes, &stop_at).and_then(Inspection::into_graph);
        let graph = graph.map_err(|error| error.to_string())?;
        check_graph(&graph, &inputs, &expected)?;
        check_graph(&expand(&fold_channels(&graph), |_| true), &inputs, &expected)
            .map_err(|why| format!("after the passes, {why}"))
    })
}

fn check_graph(graph: &Graph, inputs: &[Array], expected: &[Array]) -> Result<(), String> {
    let inputs: Vec<_> = inputs
        .iter()
        .enumerate()
        .map(|(position, array)| array.as_input(graph, position))
        .collect();
    let lengths: Vec<_> = graph.inputs.iter().map(|&id| graph.tensors[id].bytes()).collect();
    let mut outputs = vec![Vec::new(); graph.outputs.len()];
    let mut state = graph.initial_state();
    for sample in 0..inputs[0].len() / lengths[0] {
        let sample: Vec<_> = zip(&inputs, &lengths)
            .map(|(all, &length)| &all[sample * length..][..length])
            .collect();
        let values = reference::step(graph, &sample, &mut state);
        for (output, &id) in zip(&mut outputs, &graph.outputs) {
            output.extend(values[id].as_ref().unwrap());
        }
    }
    assert_eq!(outputs.len(), expected.len());
    match (0..outputs.len())
        .find(|&position| !expected[position].equals_output(graph, position, &outputs[position]))
    {
        Some(position) => {
            let last = graph.nodes.iter().find(|node| node.output() == graph.outputs[position]);
            Err(format!("output {position}, from {:?}, differs", last.map(|node| node.name)))
        }
        None => Ok(()),
    }
}

pub fn models_in(folder: &Path) -> Vec<PathBuf> {
    let entries =
        fs::read_dir(folder).unwrap_or_else(|error| panic!("{}: {error}", folder.display()));
    let mut models: Vec<_> = entries.map(|entry| entry.unwrap().path()).collect();
    models.retain(|path| path.extension().is_some_and(|extension| extension == "tflite"));
    models.sort();
    assert!(!models.is_empty(), "no models in {}", folder.display());
    models
}

//! A compiled model as C.

use super::TYPES;
use crate::model::host_chain;
use lacuna_compiler::{Image, Region};
use lacuna_graph::{Graph, Op, Tensor};
use lacuna_isa::MAGIC;
use std::fmt::Display;

const BANNER: &str = "/* A model for Lacuna's npu, written by `lacuna compile --c`. */";

/// (file name, text) of `{name}.h` and `{name}.c`, which define `npu_{name}` for the driver.
/// `name` must hold only letters, digits and underscores.
pub fn c_sources(name: &str, graph: &Graph, image: &Image) -> [(String, String); 2] {
    [(format!("{name}.h"), header(name, image)), (format!("{name}.c"), source(name, graph, image))]
}

fn header(name: &str, image: &Image) -> String {
    let (prefix, manifest) = (format!("NPU_{}", name.to_uppercase()), &image.manifest);
    let mut sizes = format!("#define {prefix}_MEMORY_BYTES {}u\n", manifest.memory_bytes);
    for (kind, regions) in [("INPUT", &manifest.inputs), ("OUTPUT", &manifest.outputs)] {
        for (index, Region { bytes, kind: element, .. }) in regions.iter().enumerate() {
            sizes += &format!("#define {prefix}_{kind}_{index}_BYTES {bytes}u\n");
            let element = if *element == "bool" { "uint8" } else { element };
            sizes += &format!("#define {prefix}_{kind}_{index}_TYPE {element}_t\n");
        }
    }
    format!(
        "{BANNER}\n#ifndef {prefix}_H\n#define {prefix}_H\n\n#include <stdint.h>\n\n{TYPES}\n{sizes}\n\
         #ifdef __cplusplus\nextern \"C\" {{\n#endif\n\nextern const struct lacuna_model npu_{name};\n\n\
         #ifdef __cplusplus\n}}\n#endif\n\n#endif\n"
    )
}

fn source(name: &str, graph: &Graph, image: &Image) -> String {
    let manifest = &image.manifest;
    let mut text = format!("{BANNER}\n#include \"{name}.h\"\n");
    text += &array("uint8_t", "image", 16, image.bytes.iter().map(|byte| format!("{byte:#04x}")));

    let entry = |region: &Region, tensor: &Tensor, softmax: &str| {
        let (offset, Tensor { scale, zero_point, .. }) = (region.address - manifest.base, tensor);
        format!("{{{offset}, {}, {scale:e}f, {zero_point}, {softmax}}}", region.bytes)
    };
    let inputs =
        manifest.inputs.iter().map(|input| entry(input, &graph.tensors[input.tensor], "0, 0"));
    let mut outputs = Vec::new();
    for (index, (region, &wanted)) in manifest.outputs.iter().zip(&graph.outputs).enumerate() {
        let mut softmax = "0, 0".to_owned();
        for node in host_chain(graph, region.tensor, wanted) {
            if let Op::Softmax { exponentials } = &node.op {
                let table = format!("exponentials_{index}");
                text += &array("int32_t", &table, 8, exponentials.iter());
                softmax = format!("{table}, {}", graph.tensors[node.inputs[0]].channels());
            }
        }
        outputs.push(entry(region, &graph.tensors[wanted], &softmax));
    }

    let records = manifest.layers.iter().filter_map(|layer| layer.record).max();
    let mut fields = vec![
        format!(".id = {:#x}u", MAGIC | manifest.format),
        format!(".signature = {:#x}u", manifest.signature),
        ".image = image".into(),
        format!(".image_bytes = {}u", image.bytes.len()),
        format!(".program_bytes = {}u", manifest.program_bytes),
        format!(".memory_bytes = {}u", manifest.memory_bytes),
        format!(".cycle_limit = {}u", manifest.cycle_limit),
        format!(".record_count = {}u", records.map_or(0, |last| last + 1)),
    ];
    for (kind, entries) in [("input", inputs.collect()), ("output", outputs)] {
        // C has no empty arrays.
        if !entries.is_empty() {
            text += &array("struct lacuna_tensor", &format!("{kind}s"), 1, entries.iter());
            fields.push(format!(".{kind}s = {kind}s"));
        }
        fields.push(format!(".{kind}_count = {}u", entries.len()));
    }
    format!(
        "{text}\nconst struct lacuna_model npu_{name} = {{\n    {},\n}};\n",
        fields.join(",\n    ")
    )
}

fn array(kind: &str, name: &str, per_line: usize, items: impl Iterator<Item: Display>) -> String {
    let mut text = format!("\nstatic const {kind} {name}[] = {{");
    for (index, item) in items.enumerate() {
        text += if index % per_line == 0 { "\n    " } else { " " };
        text += &format!("{item},");
    }
    text + "\n};\n"
}

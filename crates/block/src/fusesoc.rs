//! The FuseSoC core of a module, which decides what each tool is given.

use crate::Companion;
use serde_json::json;

const VIVADO_SCOPE: &str = ".vivado.tcl";

/// Each fileset, and the flag under which the targets use it.
const FILESETS: [(&str, Option<&str>); 4] = [
    ("rtl", None),
    // An SDC file names the module's ports and creates its clocks, which suits a top module alone.
    ("clocks", Some("is_toplevel")),
    ("vivado", Some("tool_vivado")),
    // Simulators would compile the C files into the model.
    ("companions", Some("lacuna_companions")),
];

/// A file's fileset and type.
fn kind(file: &Companion) -> (&'static str, &'static str) {
    match file.suffix.rsplit('.').next() {
        _ if file.suffix == VIVADO_SCOPE => ("vivado", "tclSource"),
        Some("v") => ("rtl", "verilogSource-2005"),
        Some("sdc") => ("clocks", "SDC"),
        Some("xdc") => ("vivado", "xdc"),
        Some("c" | "h") => ("companions", "cSource"),
        _ => ("companions", "user"),
    }
}

/// Adds the core that lists `files`, and what it needs besides.
pub(crate) fn add_core(files: &mut Vec<Companion>, module: &str, summary: &str) {
    if files.iter().any(|file| file.suffix == ".xdc") {
        files.push(Companion { suffix: VIVADO_SCOPE, text: vivado_scope(module) });
    }
    files.push(Companion { suffix: ".core", text: core(files, module, summary) });
}

/// FuseSoC reads an XDC file as the top module's, where its cell names would match nothing.
fn vivado_scope(module: &str) -> String {
    format!(
        "# Applies {module}.xdc to every instance of {module}, after the design's clocks are defined.\n\
         set_property SCOPED_TO_REF {module} [get_files {module}.xdc]\n\
         set_property PROCESSING_ORDER LATE [get_files {module}.xdc]\n"
    )
}

fn core(files: &[Companion], module: &str, summary: &str) -> String {
    let (mut filesets, mut uses) = (String::new(), String::new());
    for (name, flag) in FILESETS {
        let entry = |file: &Companion| {
            format!("      - {module}{}: {{file_type: {}}}\n", file.suffix, kind(file).1)
        };
        let entries: String = files.iter().filter(|file| kind(file).0 == name).map(entry).collect();
        if !entries.is_empty() {
            filesets += &format!("  {name}:\n    files:\n{entries}");
            let used = flag.map_or(name.into(), |flag| format!("\"{flag} ? ({name})\""));
            uses += &format!("      - {used}\n");
        }
    }
    format!(
        r#"CAPI=2:
name: lacuna:blocks:{module}:{version}
description: {summary}

filesets:
{filesets}
targets:
  # FuseSoC sets tool_vivado for --tool and default_tool. With `flow: vivado`, set it yourself.
  default:
    filesets:
{uses}    toplevel: "{module}"
  lint:
    filesets: [rtl]
    toplevel: "{module}"
    flow: lint
    flow_options: {{tool: verilator}}
"#,
        version = env!("CARGO_PKG_VERSION"),
        summary = json!(summary),
    )
}

//! C for the processor beside the npu: the register header, the driver and compiled models.

mod model;

pub use model::c_sources;

use lacuna_block::Companion;
use lacuna_isa::registers::*;
use lacuna_isa::{ALIGNMENT, MAGIC, OLDEST_FORMAT};

const TYPES: &str = include_str!("types.h");

/// The files that go beside the Verilog of `module`.
pub(crate) fn files(module: &str) -> Vec<Companion> {
    let case =
        |code: &Code| format!("    case LACUNA_ERROR_{}: return {:?};\n", code.name, code.help);
    let cases: String = ERRORS.iter().map(case).collect();
    let fill = |template: &str| {
        template
            .replace("@MODULE@", module)
            .replace("@TYPES@", TYPES)
            .replace("@ERROR_CASES@", &cases)
    };
    vec![
        Companion { suffix: "_regs.h", text: register_header() },
        Companion { suffix: "_driver.h", text: fill(include_str!("driver.h")) },
        Companion { suffix: "_driver.c", text: fill(include_str!("driver.c")) },
    ]
}

fn register_header() -> String {
    let define = |name: &str, value: String, help: &str| {
        format!("/* {help} */\n#define LACUNA_{name} {value}\n")
    };
    let mut text = String::from(
        "/* The registers of Lacuna's npu (MIT OR Apache-2.0): 32 bits each, by byte offset. */\n\
         #ifndef LACUNA_REGS_H\n#define LACUNA_REGS_H\n\n",
    );
    for Register { name, offset, access, help } in REGISTERS {
        text += &define(
            &format!("REG_{name}"),
            format!("{offset:#06x}u"),
            &format!("{access}: {help}"),
        );
    }
    for (group, codes, suffix) in [
        ("CONTROL", CONTROL_BITS, "u"),
        ("STATUS", STATUS_BITS, "u"),
        ("ERROR", ERRORS, ""),
        ("COUNTER", COUNTERS, ""),
    ] {
        text += "\n";
        for Code { name, value, help } in codes {
            text += &define(&format!("{group}_{name}"), format!("{value}{suffix}"), help);
        }
    }
    text += "\n";
    text += &define("ID", format!("{:#x}u", MAGIC | OLDEST_FORMAT), "What the ID register reads");
    for (name, value, help) in [
        ("ERROR_SHIFT", ERROR_SHIFT as usize, "The lowest bit of the error code in STATUS"),
        ("COUNTERS", COUNTERS.len(), "Words in a profile record"),
        ("PROFILE_RECORDS", PROFILE_RECORDS, "Records from PROFILE up"),
        ("ALIGNMENT", ALIGNMENT, "An image's address is a multiple of this"),
    ] {
        text += &define(name, format!("{value}u"), help);
    }
    text + "\n#endif\n"
}

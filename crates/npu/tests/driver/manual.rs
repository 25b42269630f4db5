//! The register tables of docs/device.md. `INSTA_UPDATE=always` rewrites them.

use lacuna_isa::registers::*;

const PAGE: &str = concat!(env!("CARGO_MANIFEST_DIR"), "/../../docs/device.md");
const BEGIN: &str = "<!-- begin: written from crates/isa/src/registers.rs -->\n";
const END: &str = "<!-- end -->\n";

fn tables() -> String {
    let mut text = String::from("| Offset | Register | Access | Meaning |\n|---|---|---|---|\n");
    for Register { name, offset, access, help } in REGISTERS {
        text += &format!("| `{offset:#06x}` | `{name}` | {access} | {help} |\n");
    }
    for (title, codes) in [
        ("`CONTROL` mask", CONTROL_BITS),
        ("`STATUS` mask", STATUS_BITS),
        ("Error code", ERRORS),
        ("Counter", COUNTERS),
    ] {
        text += &format!("\n| {title} | Name | Meaning |\n|---|---|---|\n");
        for Code { name, value, help } in codes {
            let (initial, rest) = help.split_at(1);
            text += &format!("| {value} | `{name}` | {}{rest} |\n", initial.to_uppercase());
        }
    }
    text
}

#[test]
fn the_register_tables_are_current() {
    let page = std::fs::read_to_string(PAGE).unwrap();
    let (before, rest) = page.split_once(BEGIN).unwrap();
    let (written, after) = rest.split_once(END).unwrap();
    if std::env::var("INSTA_UPDATE").is_ok_and(|mode| mode == "always") {
        return std::fs::write(PAGE, [before, BEGIN, &tables(), END, after].concat()).unwrap();
    }
    assert!(written == tables(), "docs/device.md is stale: run this test with INSTA_UPDATE=always");
}

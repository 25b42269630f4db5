use lacuna_async_fifo::AsyncFifo;
use lacuna_block::testing::{refusal, seed, timing_diagram, verify};
use lacuna_block::{Entry, VerifyOptions};

#[test]
fn smallest() {
    verify::<AsyncFifo>(&["width=1", "depth=4"]);
    verify::<AsyncFifo>(&["width=1", "depth=4", "interface=native"]);
}

#[test]
fn odd() {
    verify::<AsyncFifo>(&["width=67", "depth=32", "sync_stages=3", "interface=native"]);
}

#[test]
fn large() {
    verify::<AsyncFifo>(&["width=512", "depth=4096", "sync_stages=4"]);
}

#[test]
fn gray_pointers_withstand_metastability() {
    for assignments in [["depth=4", "interface=axis"], ["depth=16", "interface=native"]] {
        let mut options = VerifyOptions::default();
        (options.seed, options.metastability) = (seed(), true);
        Entry::of::<AsyncFifo>().configure(&assignments).unwrap().verify(&options).unwrap();
    }
}

#[test]
fn illegal_parameters_are_refused() {
    assert!(refusal::<AsyncFifo>(&["depth=12"]).contains("not a power of two"));
    assert!(refusal::<AsyncFifo>(&["depth=2"]).contains("from 4"));
    assert!(refusal::<AsyncFifo>(&["sync_stages=1"]).contains("2 to 8"));
}

#[test]
fn constraints_name_registers_that_exist() {
    for interface in ["interface=axis", "interface=native"] {
        let block = Entry::of::<AsyncFifo>().configure(&[interface]).unwrap();
        let design = block.design().unwrap();
        let (verilog, files) = (design.verilog(), block.files(&design));
        let xdc = &files.iter().find(|file| file.0 == "async_fifo.xdc").unwrap().1;
        let cells: Vec<&str> = xdc.split(['{', '}']).filter(|w| w.starts_with("u_fifo/")).collect();
        assert!(cells.len() >= 12);
        for cell in cells {
            let cell = cell.split("_reg").next().unwrap().replace('?', "0").replace('*', "read");
            let (instances, register) = cell.rsplit_once('/').unwrap();
            let module = instances.split('/').fold("async_fifo", |_, instance| {
                let line = verilog.lines().find(|line| line.ends_with(&format!(" {instance} (")));
                line.expect(instance).split_whitespace().next().unwrap()
            });
            let body = verilog.split(&format!("module {module} (")).nth(1).unwrap();
            let body = body.split("endmodule").next().unwrap();
            assert!(body.contains(&format!(" {register} <= ")), "{cell}");
        }
    }
}

#[test]
fn diagram() {
    timing_diagram::<AsyncFifo>(&["depth=4"], &[]);
}

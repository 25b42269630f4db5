use lacuna_block::testing::{timing_diagram, verify};
use lacuna_stream::{SkidBuffer, SyncFifo};

#[test]
fn skid_buffer() {
    for width in ["width=1", "width=13", "width=512"] {
        verify::<SkidBuffer>(&[width]);
    }
}

#[test]
fn smallest_fifo() {
    verify::<SyncFifo>(&["width=1", "depth=1"]);
    verify::<SyncFifo>(&["width=1", "depth=1", "ram=distributed"]);
}

#[test]
fn odd_fifo() {
    verify::<SyncFifo>(&["width=13", "depth=3"]);
    verify::<SyncFifo>(&["width=67", "depth=7", "ram=distributed"]);
}

#[test]
fn large_fifo() {
    verify::<SyncFifo>(&["width=512", "depth=1024"]);
}

#[test]
fn timing_diagrams() {
    timing_diagram::<SkidBuffer>(&[], &[]);
    timing_diagram::<SyncFifo>(&["depth=3"], &[]);
}

//! The AXI4-Lite registers. The hardware, the C header and the manual are all made from this.

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub struct Register {
    pub name: &'static str,
    pub offset: u32,
    pub access: &'static str,
    pub help: &'static str,
}

/// A named bit or number.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub struct Code {
    pub name: &'static str,
    pub value: u32,
    pub help: &'static str,
}

macro_rules! registers {
    ($($name:ident = $offset:literal, $access:literal, $help:literal;)*) => {
        $(pub const $name: Register =
            Register { name: stringify!($name), offset: $offset, access: $access, help: $help };)*
        pub const REGISTERS: &[Register] = &[$($name),*];
    };
}

macro_rules! codes {
    ($all:ident: $($name:ident = $value:expr, $help:literal;)*) => {
        $(pub const $name: Code = Code { name: stringify!($name), value: $value, help: $help };)*
        pub const $all: &[Code] = &[$($name),*];
    };
}

registers! {
    CONTROL = 0x00, "W", "Write one of the CONTROL bits";
    STATUS = 0x04, "R", "The STATUS bits, and the last run's error code in bits 15:8";
    ID = 0x08, "R", "0x4c434e (LCN) in bits 31:8, and in bits 7:0 the oldest image format that runs";
    SIGNATURE = 0x0c, "R", "A hash of the parameters that an image depends on; bytes 4 to 7 of an image";
    BASE = 0x10, "RW", "The address of the image, a multiple of 64. Fixed during a run";
    PROGRAM_BYTES = 0x14, "RW", "The size of the program at the start of the image, a multiple of 64. Fixed during a run";
    MEMORY_BYTES = 0x18, "RW", "The size of the memory that the run may use, a multiple of 64. Fixed during a run";
    CYCLES = 0x1c, "R", "Cycles from the last start write to irq, or so far";
    ENGINE = 0x20, "R", "The code of the first engine: 0 for the tile, 1 for eie, 2 for pe-array";
    MULTIPLIERS = 0x24, "R", "Multipliers in all the engines";
    LANES = 0x28, "R", "Parameter lanes";
    COLS = 0x2c, "R", "Parameter cols";
    LOOKAHEAD = 0x30, "R", "Parameter lookahead";
    LOOKASIDE = 0x34, "R", "Parameter lookaside";
    SRAM_KIB = 0x38, "R", "Parameter sram_kib";
    AXI_WIDTH = 0x3c, "R", "Parameter axi_width";
    WEIGHT_SLICES = 0x40, "R", "Parameter weight_slices";
    TILES = 0x44, "R", "Parameter tiles";
    CACHE_HITS = 0x48, "R", "Words that the engine got from the cache in the last run; 0 without a cache";
    CACHE_MISSES = 0x4c, "R", "Words that the engine got from SRAM in the last run; 0 without a cache";
    NEWEST_FORMAT = 0x50, "R", "The newest image format that runs; 0 on a device that runs format 1 alone";
    ENGINES = 0x54, "R", "A bit for each engine, at its code";
    VECTOR_CORE = 0x58, "R", "Parameter vector_core";
    TRAP = 0x5c, "R", "If the last run ended with TRAPPED: the cause in bits 18:16, and the instruction's address below. Otherwise 0";
    PROFILE = 0x2000, "R", "256 records of the 8 counters, one made at the end of each layer. Counts run on from layer to layer, and the last record also takes any further layers";
}

/// Address bits that the device decodes.
pub const ADDRESS_BITS: usize = 14;
pub const PROFILE_RECORDS: usize = 256;
/// Where the error code sits in `STATUS`.
pub const ERROR_SHIFT: u32 = 8;
/// Where the cause sits in `TRAP`.
pub const TRAP_CAUSE_SHIFT: u32 = 16;

codes! { CONTROL_BITS:
    START = 1 << 0, "Begin a run, unless one is under way, and lower irq";
    ABORT = 1 << 1, "End the run once the bursts under way have finished";
    ACKNOWLEDGE = 1 << 2, "Lower irq";
}

codes! { STATUS_BITS:
    BUSY = 1 << 0, "A run is under way";
    DONE = 1 << 1, "A run has ended and is not yet acknowledged; the level of irq";
}

codes! { ERRORS:
    MISMATCH = 1, "the image is for another configuration or format, or is not an image";
    CORRUPT = 2, "the program is corrupt or cut short";
    BUS = 3, "memory answered with an error";
    BOUNDS = 4, "a transfer would leave the image's memory or overwrite the program";
    ABORTED = 5, "the host aborted the run";
    TRAPPED = 6, "a program of the vector core trapped";
}

codes! { COUNTERS:
    ISSUE = 0, "Cycles in which an engine's multipliers worked";
    VECTOR = 1, "Cycles in which the vector unit or the vector core worked";
    WAIT_WEIGHTS = 2, "Cycles waiting for weights or rescale parameters";
    WAIT_ACTIVATIONS = 3, "Cycles waiting for activations from SRAM";
    WAIT_RESCALE = 4, "Cycles waiting for results to be rescaled and written";
    WAIT_MEMORY = 5, "Cycles moving tensors, commands and tables";
    FILLED = 6, "Lanes that had work, summed over the ISSUE cycles";
    OPERANDS = 7, "Lanes that would have been needed without skipping";
}

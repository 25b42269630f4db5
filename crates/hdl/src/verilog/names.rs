//! Legal, unique identifiers.

use crate::Error;
use std::collections::{HashMap, HashSet};

/// The keywords of SystemVerilog, which include Verilog's: most tools read `.v` files as either.
const RESERVED: &str = "accept_on alias always always_comb always_ff always_latch and assert assign \
    assume automatic before begin bind bins binsof bit bool break buf bufif0 bufif1 byte case casex \
    casez cell chandle checker class clocking cmos config const constraint context continue cover \
    covergroup coverpoint cross deassign default defparam design disable dist do edge else end \
    endcase endchecker endclass endclocking endconfig endfunction endgenerate endgroup endinterface \
    endmodule endpackage endprimitive endprogram endproperty endsequence endspecify endtable \
    endtask enum event eventually expect export extends extern final first_match for force foreach \
    forever fork forkjoin function generate genvar global highz0 highz1 if iff ifnone ignore_bins \
    illegal_bins implements implies import incdir include initial inout input inside instance int \
    integer interconnect interface intersect join join_any join_none large let liblist library \
    local localparam logic longint macromodule mailbox matches medium modport module nand negedge \
    nettype new nexttime nmos nor noshowcancelled not notif0 notif1 null or output package packed \
    parameter pmos posedge primitive priority process program property protected pull0 pull1 \
    pulldown pullup pulsestyle_ondetect pulsestyle_onevent pure rand randc randcase randsequence \
    rcmos real realtime ref reg reject_on release repeat restrict return rnmos rpmos rtran rtranif0 \
    rtranif1 s_always s_eventually s_nexttime s_until s_until_with scalared semaphore sequence \
    shortint shortreal showcancelled signed small soft solve specify specparam static std string \
    strong strong0 strong1 struct super supply0 supply1 sync_accept_on sync_reject_on table tagged \
    task this throughout time timeprecision timeunit tran tranif0 tranif1 tri tri0 tri1 triand \
    trior trireg type typedef union unique unique0 unsigned until until_with untyped use uwire var \
    vectored virtual void wait wait_order wand weak weak0 weak1 while wildcard wire with within \
    wone wor wreal xnor xor";

fn is_reserved(name: &str) -> bool {
    static WORDS: std::sync::LazyLock<HashSet<&str>> =
        std::sync::LazyLock::new(|| RESERVED.split_whitespace().collect());
    WORDS.contains(name)
}

pub(crate) fn check_identifier(name: &str) -> Result<(), Error> {
    let rule = if !name.starts_with(|c: char| c.is_ascii_alphabetic()) {
        "it must start with a letter from A to Z"
    } else if !name.chars().all(|c| c.is_ascii_alphanumeric() || c == '_') {
        "it may hold only ASCII letters, digits and underscores"
    } else if name.contains("__") {
        "Verilator reserves double underscores"
    } else if name.len() > 64 {
        "it may have at most 64 characters"
    } else if is_reserved(name) {
        "it is a reserved word"
    } else {
        return Ok(());
    };
    Err(Error::Name { name: name.into(), rule })
}

/// The parts of a name between its underscores, or whatever else is no letter or digit.
pub(super) fn words(name: &str) -> Vec<&str> {
    name.split(|c: char| !c.is_ascii_alphanumeric()).filter(|word| !word.is_empty()).collect()
}

pub(super) fn number(word: &str) -> Option<usize> {
    word.parse().ok()
}

/// A name's words with `#` for each number, and the numbers. Lanes share the first.
pub(super) fn pattern(name: &str) -> (Vec<&str>, Vec<usize>) {
    let words = words(name);
    let numbers = words.iter().copied().filter_map(number).collect();
    (words.into_iter().map(|word| number(word).map_or(word, |_| "#")).collect(), numbers)
}

/// The names taken in one module.
#[derive(Default)]
pub(super) struct Namespace {
    taken: HashSet<String>,
    repeats: HashMap<String, usize>,
}

impl Namespace {
    /// `wanted`, made legal. If it is taken, `role` is added, and then a letter.
    pub fn claim(&mut self, wanted: &str, role: &str) -> String {
        let mut name = words(wanted).join("_");
        if !name.starts_with(|c: char| c.is_ascii_alphabetic()) {
            name.insert(0, 'n');
        }
        if is_reserved(&name) || self.taken.contains(&name) {
            name = format!("{name}_{role}");
        }
        self.claim_exactly(&name)
    }

    pub fn is_free(&self, name: &str) -> bool {
        !self.taken.contains(name) && !is_reserved(name)
    }

    /// A name already known to be legal, with letters added if it is taken.
    pub fn claim_exactly(&mut self, base: &str) -> String {
        let mut name = base.to_owned();
        while !self.taken.insert(name.clone()) {
            let repeat = self.repeats.entry(base.into()).or_default();
            *repeat += 1;
            let digits = std::iter::successors(Some(*repeat), |n| (*n >= 26).then_some(n / 26));
            let letters: String = digits.map(|n| char::from(b'a' + (n % 26) as u8)).collect();
            name = format!("{base}_{letters}");
        }
        name
    }
}

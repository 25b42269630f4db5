//! Where the LFE5U-85F has its DSPs and block RAMs, by nextpnr's names.

/// Primary clock inputs of the CABGA381 package.
pub(super) const CLOCK_PINS: [&str; 4] = ["G2", "J20", "B11", "B12"];

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(super) enum Kind {
    Ram,
    Dsp,
}

impl Kind {
    /// nextpnr packs a `PDPW16KD` into a `DP16KD`.
    pub fn of(cell_type: &str) -> Option<Self> {
        match cell_type {
            "DP16KD" | "PDPW16KD" => Some(Self::Ram),
            "MULT18X18D" => Some(Self::Dsp),
            _ => None,
        }
    }
}

#[derive(Clone, Debug)]
pub(super) struct Site {
    pub kind: Kind,
    pub name: String,
    pub x: f32,
    pub y: f32,
}

pub(super) fn all() -> Vec<Site> {
    // Four sites to every nine columns. The clock spine, two columns wide, follows the seventh group.
    let groups = (0..13u8).map(|group| 4 + 9 * group + if group >= 7 { 2 } else { 0 });
    let site = |kind, x: u8, y: u8, bel: String| Site {
        kind,
        name: format!("X{x}/Y{y}/{bel}"),
        x: x.into(),
        y: y.into(),
    };
    let mut sites = Vec::new();
    for left in groups {
        for y in [22, 46, 70, 82] {
            sites.extend((0..4).map(|n| site(Kind::Ram, left + 2 * n, y, format!("EBR{n}"))));
        }
        for y in [10, 34, 58] {
            sites.extend([0, 1, 4, 5].map(|n| site(Kind::Dsp, left + n, y, format!("MULT18_{n}"))));
        }
    }
    sites
}

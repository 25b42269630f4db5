//! What one build of the core has.

/// A group of instructions that a core may leave out. They then trap as illegal.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub enum Feature {
    Float,
    BitCounts,
    Conflict,
    Permute,
    PointerModes,
    Context,
}

impl Feature {
    pub const ALL: [Self; 6] = [
        Self::Float,
        Self::BitCounts,
        Self::Conflict,
        Self::Permute,
        Self::PointerModes,
        Self::Context,
    ];

    /// The name of the block's parameter.
    pub fn name(self) -> &'static str {
        match self {
            Self::Float => "float",
            Self::BitCounts => "bit_counts",
            Self::Conflict => "conflict",
            Self::Permute => "permute",
            Self::PointerModes => "pointer_modes",
            Self::Context => "context",
        }
    }
}

/// The sizes and features of a core. The default has every feature.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub struct Options {
    /// An access that passes this address traps.
    pub memory_bytes: usize,
    /// Instructions that the program memory holds: even, and at most [`Self::MAX_PROGRAM_WORDS`].
    pub program_words: usize,
    features: u8,
}

impl Options {
    /// What a branch can reach.
    pub const MAX_PROGRAM_WORDS: usize = 4096;

    /// A core without any [`Feature`], as the `npu` has it.
    pub fn base(memory_bytes: usize) -> Self {
        Self { memory_bytes, program_words: 1024, features: 0 }
    }

    pub fn with(self, feature: Feature, present: bool) -> Self {
        let others = self.features & !(1 << feature as u8);
        Self { features: others | u8::from(present) << feature as u8, ..self }
    }

    pub fn has(self, feature: Feature) -> bool {
        self.features >> feature as u8 & 1 == 1
    }

    /// Whether the core runs `op`.
    pub fn runs(self, op: crate::Op) -> bool {
        op.row().feature.is_none_or(|feature| self.has(feature))
    }
}

impl Default for Options {
    fn default() -> Self {
        Feature::ALL.into_iter().fold(Self::base(64 << 10), |all, feature| all.with(feature, true))
    }
}

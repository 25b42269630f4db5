//! Timing diagrams and waveform comparison.

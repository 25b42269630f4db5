//! Stimulus for the benches of blocks that hold a rescale.

use crate::MAX_EXPONENT;

/// (sum, q, exponent) that random data seldom gives: results with one bit alone above the int8
/// range, at every shift, and small sums magnified until the product's low bits show.
pub fn corner_cases() -> Vec<(i32, i32, i32)> {
    let mut cases = Vec::new();
    for exponent in -31..=MAX_EXPONENT {
        for bit in (8 - exponent).max(0)..31 {
            let sum = 1 << bit;
            cases.push((sum, 1 << 30, exponent));
            // Below zero, the lone bit is one that is clear.
            cases.extend((bit % 3 == 0).then_some((!sum, 1 << 30, exponent)));
        }
        let reach = 1 << (7 - exponent).clamp(0, 31);
        for step in 0..if exponent >= 0 { 24 } else { 4 } {
            let scattered = (cases.len() as u32).wrapping_mul(0x9e37_79b9);
            let sum = ((scattered >> 1) % reach).max(1) as i32 * [1, -1][step % 2];
            cases.push((sum, (1 << 30 | scattered.rotate_left(13) >> 2) as i32, exponent));
        }
    }
    cases
}

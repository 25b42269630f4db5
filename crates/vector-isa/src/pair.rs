//! Two different register numbers in seven bits, or one in the eight codes left over. Internal.

/// `A` in the low four bits and `B` in the three above. Needs `x > y`.
pub fn pack(x: u32, y: u32) -> u32 {
    (x ^ if y >= 8 { 15 } else { 0 }) | ((x ^ y) & 7) << 4
}

/// The seven bits, and the opcode bit `S` that completes them.
pub fn pack_unary(x: u32) -> (u32, u32) {
    (pack(x, x), x >> 3)
}

/// `(x, y)`, which are equal for a unary code.
pub fn unpack(code: u32, s: u32) -> (u32, u32) {
    let (a, b) = (code & 15, code >> 4);
    let t = b ^ (a & 7);
    let flip = if 2 * t + s > 2 * a { 15 } else { 0 };
    (a ^ flip, t ^ flip)
}

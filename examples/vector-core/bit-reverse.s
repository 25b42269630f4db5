; y[reverse(i)] = x[i], as an FFT needs. An element can hold a complex pair of i16.
; The top two and bottom two bits of i change places in a 4 x 4 transposition, between loads of
; vectors and stores of lanes. The pointer reverses the bits between them.

.equ POINTS, 1024
.equ WITH_REVERSED_POINTERS, 1
.assert POINTS == 1 << log2(POINTS) && POINTS >= 32 && POINTS <= 16384

.input  x, i32[POINTS]
.align  4 * POINTS
.output y, i32[POINTS]

.equ QUARTER, POINTS                        ; of an array, in bytes
.alias all, n0
.alias out, a4

    setn    all, 4
    li      a0, x
    li      a1, x + 2 * QUARTER
    li      a2, x + QUARTER
    li      a3, x + 3 * QUARTER
    li      out, y
    li      s1, 2 * QUARTER
    li      s2, QUARTER
    li      s3, 3 * QUARTER
.if WITH_REVERSED_POINTERS
    li      s0, 2 << 29 | (QUARTER - 16)
    seta    out, out, s0
    .alias last, [out+s3]!
.else
    .alias last, [out+s3]
.endif
    vld.i32 v0, [a0]+, all
    vld.i32 v1, [a1]+, all
    vld.i32 v2, [a2]+, all
    vld.i32 v3, [a3]+, all
    loop    POINTS / 32, done
    vld.i32 v4, [a0]+, all
    vld.i32 v5, [a1]+, all
    vld.i32 v6, [a2]+, all
    vld.i32 v7, [a3]+, all
    vstl.i32 {v0 | v1 | v2 | v3}, 0, [out]
    vstl.i32 {v0 | v1 | v2 | v3}, 1, [out+s1]
    vstl.i32 {v0 | v1 | v2 | v3}, 2, [out+s2]
    vstl.i32 {v0 | v1 | v2 | v3}, 3, last
.if !WITH_REVERSED_POINTERS
    xor     out, out, QUARTER / 2           ; every other step has no carry
    li      s0, QUARTER / 4
.endif
    vld.i32 v0, [a0]+, all
    vld.i32 v1, [a1]+, all
    vld.i32 v2, [a2]+, all
    vld.i32 v3, [a3]+, all
    vstl.i32 {v4 | v5 | v6 | v7}, 0, [out]
    vstl.i32 {v4 | v5 | v6 | v7}, 1, [out+s1]
    vstl.i32 {v4 | v5 | v6 | v7}, 2, [out+s2]
    vstl.i32 {v4 | v5 | v6 | v7}, 3, last
.if !WITH_REVERSED_POINTERS
    xor     out, out, QUARTER / 2
carry:
    and     s4, out, s0
    xor     out, out, s0
    shr     s0, s0, 1
    bne     s4, 0, carry
.endif
done:
    halt

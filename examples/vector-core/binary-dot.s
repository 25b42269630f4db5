; A binary network's layer: the dot products of 512 signs with each row of weights.
; A set bit stands for -1 and a clear one for +1, lowest bit first. Zero counts as positive.

.equ ROWS, 32
.equ WITH_REGISTER_ORDER, 1
.equ WITH_MASK_CONCATENATION, 1
.equ WITH_BIT_COUNTS, 1

.input  x, i16[512]
.input  weights, u8[ROWS, 64]
.output y, i32[ROWS]
.data   signs, u8[64]

.alias block, n0
.alias words, n1
.alias halves, n2
.if WITH_REGISTER_ORDER
    .alias all, words
.else
    .alias all, clear(0b1111)               ; partial forms have plain register fields
.endif

    setn    block, 32
    setn    words, 4
    setn    halves, 8
    li      a0, x
    li      a1, signs
    vlds.i16 {v0, v1, v2, v3}, [a0]+, block
    loop    512 / 32, packed
    vcmplt.i16 k1, v0, 0, halves
    vcmplt.i16 k2, v1, 0, halves
    vcmplt.i16 k3, v2, 0, halves
    vcmplt.i16 k4, v3, 0, halves
    vlds.i16 {v0, v1, v2, v3}, [a0]+, block
.if WITH_MASK_CONCATENATION
    kcat8   k1, k1, k2
    kcat8   k3, k3, k4
    kget    s1, k1
    kget    s3, k3
.else
    kget    s2, k2
    kget    s4, k4
    kget    s1, k1
    kget    s3, k3
    shl     s2, s2, 8
    shl     s4, s4, 8
    or      s1, s1, s2
    or      s3, s3, s4
.endif
    vdup.i16 v4, s1, halves
    vdup.i16 v5, s3, halves
    vstl.i16 {v4 | v5}, 0, [a1]+
packed:

    setn    block, 16
    li      a0, weights
    li      a1, y
    li      a2, signs
    li      s0, 512
.if !WITH_BIT_COUNTS
    li      s1, 0x5555_5555
    li      s2, 0x3333_3333
    li      s3, 0x0f0f_0f0f
    li      s4, 0x0101_0101
.endif
    vlds.i32 {v12, v13, v14, v15}, [a2], block
    vlds.i32 {v8, v9, v10, v11}, [a0]+, block
    loop    ROWS, done
    vxor.i32 v0, v8, v12, all
    vxor.i32 v1, v9, v13, all
    vxor.i32 v2, v10, v14, all
    vxor.i32 v3, v11, v15, all
    vlds.i32 {v8, v9, v10, v11}, [a0]+, block
.if WITH_BIT_COUNTS
    vcnt.i32 v0, v0, all
    vcnt.i32 v1, v1, all
    vcnt.i32 v2, v2, all
    vcnt.i32 v3, v3, all
    vadd.i32 v0, v0, v1, all
    vadd.i32 v2, v2, v3, all
    vadd.i32 v0, v0, v2, all
.else
    ; Counts of two bits, then four, then eight. Vectors merge as soon as their sums fit.
    vshr.i32 v4, v0, 1, all
    vshr.i32 v5, v1, 1, all
    vshr.i32 v6, v2, 1, all
    vshr.i32 v7, v3, 1, all
    vand.i32 v4, v4, s1, all
    vand.i32 v5, v5, s1, all
    vand.i32 v6, v6, s1, all
    vand.i32 v7, v7, s1, all
    vsub.i32 v0, v0, v4, all
    vsub.i32 v1, v1, v5, all
    vsub.i32 v2, v2, v6, all
    vsub.i32 v3, v3, v7, all
    vshr.i32 v4, v0, 2, all
    vshr.i32 v5, v1, 2, all
    vshr.i32 v6, v2, 2, all
    vshr.i32 v7, v3, 2, all
    vand.i32 v0, v0, s2, all
    vand.i32 v1, v1, s2, all
    vand.i32 v2, v2, s2, all
    vand.i32 v3, v3, s2, all
    vand.i32 v4, v4, s2, all
    vand.i32 v5, v5, s2, all
    vand.i32 v6, v6, s2, all
    vand.i32 v7, v7, s2, all
    vadd.i32 v0, v0, v1, all
    vadd.i32 v2, v2, v3, all
    vadd.i32 v4, v4, v5, all
    vadd.i32 v6, v6, v7, all
    vadd.i32 v0, v0, v4, all
    vadd.i32 v2, v2, v6, all
    vshr.i32 v4, v0, 4, all
    vshr.i32 v6, v2, 4, all
    vand.i32 v0, v0, s3, all
    vand.i32 v2, v2, s3, all
    vand.i32 v4, v4, s3, all
    vand.i32 v6, v6, s3, all
    vadd.i32 v0, v0, v2, all
    vadd.i32 v4, v4, v6, all
    vadd.i32 v0, v0, v4, all
    vmul.i32 v0, v0, s4, all                ; the top byte gathers all four
    vshr.i32 v0, v0, 24, all
.endif
    vsumn.i32 v0, v0, 4, words              ; the signs that differ
    vshl.i32 v0, v0, 1, pass(1)
    vrsub.i32 v0, v0, s0, pass(1)
    vstl.i32 v0, 0, [a1]+
done:
    halt

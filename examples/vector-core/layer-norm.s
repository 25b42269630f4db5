; y = (x - mean) / sqrt(variance + EPSILON) * gain + bias along each row, in f32.

.equ ROWS, 8
.equ COLUMNS, 64
.equ EPSILON, f32(1e-5)
.equ WITH_TWO_SOURCE_SHIFTS, 1
.equ WITH_FUSED_MULTIPLY_ADD, 1
.assert COLUMNS % 16 == 0

.input  x, f32[ROWS, COLUMNS]
.input  gain, f32[COLUMNS]
.input  bias, f32[COLUMNS]
.output y, f32[ROWS, COLUMNS]

.alias block, n0
.alias all, n1
.alias rows, s0
.alias mean, v12
.alias scale, v13
.alias three_halves, v14

    setn    block, 16
    setn    all, 4
    li      a0, x
    li      a1, y
    li      rows, ROWS
    li      s1, f32(1 / COLUMNS)
    li      s2, EPSILON
    li      s3, 0x5f37_59df
    li      s4, f32(-0.5)
    li      s5, f32(1.5)
    vdup.f32 three_halves, s5, all
row:
    add     a2, a0, 64
    vlds.f32 {v0, v1, v2, v3}, [a0], block
    loop    COLUMNS / 16 - 1, summed
    vlds.f32 {v4, v5, v6, v7}, [a2]+, block
    vfadd.f32 v0, v0, v4, all
    vfadd.f32 v1, v1, v5, all
    vfadd.f32 v2, v2, v6, all
    vfadd.f32 v3, v3, v7, all
summed:
    call    s7, total
    vfmul.f32 mean, v0, s1, all

    add     a2, a0, 0
    vdup.f32 v0, 0, all
    vdup.f32 v1, 0, all
    vdup.f32 v2, 0, all
    vdup.f32 v3, 0, all
    loop    COLUMNS / 16, squared
    vlds.f32 {v4, v5, v6, v7}, [a2]+, block
    vfsub.f32 v8, v4, mean, all
    vfsub.f32 v9, v5, mean, all
    vfsub.f32 v10, v6, mean, all
    vfsub.f32 v11, v7, mean, all
.if WITH_FUSED_MULTIPLY_ADD
    vfmadd.f32 v0, v8, v8, v0, all
    vfmadd.f32 v1, v9, v9, v1, all
    vfmadd.f32 v2, v10, v10, v2, all
    vfmadd.f32 v3, v11, v11, v3, all
.else
    vfmul.f32 v8, v8, v8, all
    vfmul.f32 v9, v9, v9, all
    vfmul.f32 v10, v10, v10, all
    vfmul.f32 v11, v11, v11, all
    vfadd.f32 v0, v0, v8, all
    vfadd.f32 v1, v1, v9, all
    vfadd.f32 v2, v2, v10, all
    vfadd.f32 v3, v3, v11, all
.endif
squared:
    call    s7, total
    vfmul.f32 v0, v0, s1, all
    vfadd.f32 v0, v0, s2, all

    ; 1 / sqrt(v0). Halving and negating the exponent gives a guess for Newton's method.
    vget.f32 c0, v0, 0
    vfmul.f32 v0, v0, s4, all
    cget    s6, c0
    shr     s6, s6, 1
    sub     s6, s3, s6
    vdup.f32 scale, s6, all
    loop    3, converged
    vfmul.f32 v1, scale, scale, all
.if WITH_FUSED_MULTIPLY_ADD
    vfmadd.f32 v1, v1, v0, three_halves, all
.else
    vfmul.f32 v1, v1, v0, all
    vfadd.f32 v1, v1, three_halves, all
.endif
    vfmul.f32 scale, scale, v1, all
converged:

    li      a2, gain
    li      a3, bias
    loop    COLUMNS / 16, normalised
    vlds.f32 {v0, v1, v2, v3}, [a0]+, block
    vlds.f32 {v4, v5, v6, v7}, [a2]+, block
    vfsub.f32 v0, v0, mean, all
    vfsub.f32 v1, v1, mean, all
    vfsub.f32 v2, v2, mean, all
    vfsub.f32 v3, v3, mean, all
    vlds.f32 {v8, v9, v10, v11}, [a3]+, block
    vfmul.f32 v4, v4, scale, all
    vfmul.f32 v5, v5, scale, all
    vfmul.f32 v6, v6, scale, all
    vfmul.f32 v7, v7, scale, all
.if WITH_FUSED_MULTIPLY_ADD
    vfmadd.f32 v8, v0, v4, v8, all
    vfmadd.f32 v9, v1, v5, v9, all
    vfmadd.f32 v10, v2, v6, v10, all
    vfmadd.f32 v11, v3, v7, v11, all
.else
    vfmul.f32 v0, v0, v4, all
    vfmul.f32 v1, v1, v5, all
    vfmul.f32 v2, v2, v6, all
    vfmul.f32 v3, v3, v7, all
    vfadd.f32 v8, v8, v0, all
    vfadd.f32 v9, v9, v1, all
    vfadd.f32 v10, v10, v2, all
    vfadd.f32 v11, v11, v3, all
.endif
    vsts.f32 {v8, v9, v10, v11}, [a1]+, block
normalised:
    sub     rows, rows, 1
    bne     rows, 0, row
    halt

; Every lane of v0 becomes the sum of all lanes of v0 to v3.
total:
    vfadd.f32 v0, v0, v1, all
    vfadd.f32 v2, v2, v3, all
    vfadd.f32 v0, v0, v2, all
.if WITH_TWO_SOURCE_SHIFTS
    vshr2.f32 v1, v0, v0, 1                 ; with equal sources, a rotation
    vshr2.f32 v2, v0, v0, 2
    vshr2.f32 v3, v0, v0, 3
.else
    .data   twice, f32[8]
    li      a4, twice
    vst.f32 v0, [a4], all
    vst.f32 v0, [a4+16], all
    vld.f32 v1, [a4+4], all
    vld.f32 v2, [a4+8], all
    vld.f32 v3, [a4+12], all
.endif
    vfadd.f32 v0, v0, v1, all
    vfadd.f32 v2, v2, v3, all
    vfadd.f32 v0, v0, v2, all
    ret     s7

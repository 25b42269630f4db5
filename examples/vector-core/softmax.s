; y = 255 * softmax(x / 8) along each row, to within 1.
; The passes take a row's short block first, and then raise the count for the whole ones.

.equ ROWS, 8
.equ COLUMNS, 100
.equ WITH_PARTIAL_WIDTH, 1
.assert COLUMNS <= 4096

.input  x, i8[ROWS, COLUMNS]
.output y, u8[ROWS, COLUMNS]
.data   powers, i16[COLUMNS]
.data   exp, i16[256]                       ; 32767 * exp(-i / 8)
.values 32767, 28917, 25519, 22520, 19874, 17539, 15478, 13659, 12054, 10638, 9388, 8285, 7311
.values 6452, 5694, 5025, 4435, 3913, 3454, 3048, 2690, 2374, 2095, 1849, 1631, 1440
.values 1271, 1121, 989, 873, 771, 680, 600, 530, 467, 412, 364, 321, 283
.values 250, 221, 195, 172, 152, 134, 118, 104, 92, 81, 72, 63, 56
.values 49, 43, 38, 34, 30, 26, 23, 21, 18, 16, 14, 12, 11
.values 10, 9, 8, 7, 6, 5, 5, 4, 4, 3, 3, 2, 2
.values 2, 2, 1, 1, 1, 1, 1, 1, 1, 1, 1

.alias block, n0
.alias all, n1
.alias rows, s0
.alias value, s1
.if WITH_PARTIAL_WIDTH
    .alias first, pass(1)
.else
    .alias first, n2
    setn    first, 1
.endif

    li      a0, x
    li      a1, y
    li      a2, exp
    li      rows, ROWS
    li      s2, -128
    li      s3, -(32 << 30) / 17
    li      s4, (48 << 30) / 17
    li      s5, 1 << 30
    li      s6, 255 << 23
    kset    k1, (1 << COLUMNS % 16) - 1
row:
    ; The greatest x.
    setn    all, 16
    add     a3, a0, COLUMNS % 16
    vdup.i8 v0, s2, all
    vld.i8  v0, [a0], all/k1
    loop    COLUMNS / 16, greatest
    vld.i8  v1, [a3]+, all
    vmax.i8 v0, v0, v1, all
greatest:
    vsearchmax.i8 c0, v0, all
    setn    all, 8
    setn    block, (COLUMNS - 1) % 32 + 1
    li      a3, powers
    cget    value, c0

    ; exp(x - greatest), and their sum.
    loop    (COLUMNS + 31) / 32, looked_up
    vlds.i16.i8 {v0, v1, v2, v3}, [a0]+, block
    vrsub.i16 v0, v0, value, all
    vrsub.i16 v1, v1, value, all
    vrsub.i16 v2, v2, value, all
    vrsub.i16 v3, v3, value, all
    vlut.i16 v4, a2, v0, 8, all
    vlut.i16 v5, a2, v1, 8, all
    vlut.i16 v6, a2, v2, 8, all
    vlut.i16 v7, a2, v3, 8, all
    vsts.i16 {v4, v5, v6, v7}, [a3]+, block
    setn    block, 32
looked_up:
    setn    block, (COLUMNS - 1) % 32 + 1
    li      a3, powers
    cclr    c0
    loop    (COLUMNS + 31) / 32, summed
    vlds.i16 {v0, v1, v2, v3}, [a3]+, block ; a short load fills with zeros
    vadd.i16 v0, v0, v1, all                ; two powers fit 16 unsigned bits
    vadd.i16 v2, v2, v3, all
    vsumredu.i16 c0, v0, all
    vsumredu.i16 c0, v2, all
    setn    block, 32
summed:
    setn    all, 4
    setn    block, (COLUMNS - 1) % 16 + 1
    li      a3, powers
    cget    value, c0

    ; 255 / sum by Newton's method, in lane 0. d is the sum scaled to [1/2, 1), in Q31.
    vdup.i32  v0, value, all
    vclz.i32  v1, v0, first
    vsub.i32  v2, v1, 1, first
    vshl.i32  v0, v0, v2, first             ; d
    vrsub.i32 v1, v1, 23, first
    vmulr.i32 v2, v0, s3, first
    vadd.i32  v2, v2, s4, first             ; r = 48/17 - 32/17 d, in Q30
    loop    2, converged
    vmulr.i32 v3, v0, v2, first
    vrsub.i32 v3, v3, s5, first
    vmulr.i32 v3, v3, v2, first
    vadds.i32 v2, v2, v3, first
    vadds.i32 v2, v2, v3, first             ; r += r (1 - d r); the product was in Q29
converged:
    vmulr.i32 v2, v2, s6, first
    vsrar.i32 v2, v2, v1, first
    vget.i32  c0, v2, 0
    cget    value, c0

    loop    (COLUMNS + 15) / 16, scaled
    vlds.i32.i16 {v0, v1, v2, v3}, [a3]+, block
    vmulr.i32 v4, v0, value, all
    vmulr.i32 v5, v1, value, all
    vmulr.i32 v6, v2, value, all
    vmulr.i32 v7, v3, value, all
    vsts.i32.i8 {v4, v5, v6, v7}, [a1]+, block
    setn    block, 16
scaled:
    sub     rows, rows, 1
    bne     rows, 0, row
    halt

; Resizes a grey image with half-pixel centres, to within 1.
; Each output row blends two input rows, and then looks up pairs of neighbours in the blend.

.equ HEIGHT, 24
.equ WIDTH, 32
.equ NEW_HEIGHT, 36
.equ NEW_WIDTH, 48
.assert WIDTH <= 4096 && HEIGHT <= 4096
.assert NEW_WIDTH <= 256 && NEW_HEIGHT <= 256   ; beyond that, the steps' rounding adds up

.equ BITS, log2(WIDTH + 1)
.input  x, u8[HEIGHT, WIDTH]
.output y, u8[NEW_HEIGHT, NEW_WIDTH]
.data   blend, i16[(1 << BITS) + 16]        ; in Q7
.data   columns, i16[NEW_WIDTH + 16]
.data   weights, i16[NEW_WIDTH + 16]        ; in Q15

; Positions in the input are in Q16.
.equ ACROSS, ((WIDTH << 16) + NEW_WIDTH / 2) / NEW_WIDTH
.equ DOWN, ((HEIGHT << 16) + NEW_HEIGHT / 2) / NEW_HEIGHT
.equ LEFT, ACROSS / 2 - 0x8000
.data   first_four, i32[4]
.values LEFT, LEFT + ACROSS, LEFT + 2 * ACROSS, LEFT + 3 * ACROSS

.alias block, n0
.alias all, n1
.alias short, n2
.alias rows, s0
.alias position, s1
.alias weight, s4

    ; The left neighbour of each output column, and the weight of the right one.
    setn    all, 4
    li      a0, first_four
    li      a1, columns
    li      a2, weights
    li      s1, 4 * ACROSS
    li      s2, (WIDTH - 1) << 16
    li      s3, 0x7fff
    vld.i32 v0, [a0], all
    loop    (NEW_WIDTH + 3) / 4, mapped
    vmax.i32 v1, v0, 0, all
    vadd.i32 v0, v0, s1, all
    vmin.i32 v1, v1, s2, all
    vshr.i32 v2, v1, 1, all
    vshr.i32 v1, v1, 16, all
    vand.i32 v2, v2, s3, all
    vst.i32.i16 v1, [a1]+, all
    vst.i32.i16 v2, [a2]+, all
mapped:

    setn    block, 16
    setn    all, 8
    li      a0, x
    li      a1, y
    li      a2, blend
    li      rows, NEW_HEIGHT
    li      position, DOWN / 2 - 0x8000
    li      s2, DOWN
    li      s3, (HEIGHT - 1) << 16
row:
    max     s5, position, 0
    min     s5, s5, s3
    shr     weight, s5, 1
    shr     s5, s5, 16
    and     weight, weight, 0x7fff
    mul     s5, s5, WIDTH
    add     a3, a0, s5
    add     a4, a3, WIDTH                   ; below the last row, its weight is zero
    li      a5, blend
    loop    (WIDTH + 15) / 16, blended
    vlds.i16.u8 {v0, v1}, [a3]+, block
    vlds.i16.u8 {v2, v3}, [a4]+, block
    vsub.i16  v2, v2, v0, all
    vsub.i16  v3, v3, v1, all
    vshl.i16  v2, v2, 7, all
    vshl.i16  v3, v3, 7, all
    vshl.i16  v0, v0, 7, all
    vmulr.i16 v2, v2, weight, all
    vmulr.i16 v3, v3, weight, all
    vshl.i16  v1, v1, 7, all
    vadd.i16  v4, v0, v2, all
    vadd.i16  v5, v1, v3, all
    vsts.i16 {v4, v5}, [a5]+, block
blended:
    li      a3, columns
    li      a4, weights
    li      s5, NEW_WIDTH
    vlds.i16 {v0, v1}, [a3]+, block
    loop    (NEW_WIDTH + 15) / 16, resized
    clampn  short, s5, 16
    sub     s5, s5, 16
    vlut.i16 {v4 | v5}, a2, v0, BITS, all
    vlut.i16 {v6 | v7}, a2, v1, BITS, all
    vlds.i16 {v2, v3}, [a4]+, block
    vsub.i16  v5, v5, v4, all
    vlds.i16 {v0, v1}, [a3]+, block
    vsub.i16  v7, v7, v6, all
    vmulr.i16 v5, v5, v2, all
    vmulr.i16 v7, v7, v3, all
    vadd.i16  v8, v4, v5, all
    vadd.i16  v9, v6, v7, all
    vsrar.i16 v8, v8, 7, all
    vsrar.i16 v9, v9, 7, all
    vsts.i16.i8 {v8, v9}, [a1]+, short
resized:
    add     position, position, s2
    sub     rows, rows, 1
    bne     rows, 0, row
    halt

; A 32-tap low-pass filter in Q15, for a stream that arrives 32 samples at a time.
; Only a ring of the last 64 samples is kept. Its pointers wrap by themselves, as does that of the
; taps. Each product is rounded, and the sums saturate.

.equ COUNT, 256
.equ WITH_CIRCULAR_POINTERS, 1
.assert COUNT % 32 == 0

.input  x, i16[COUNT]
.output y, i16[COUNT]
.align  128
.data   ring, i16[64]
.data   taps, i16[32]                       ; for the oldest sample first
.values -21, -60, -84, -52, 78, 273, 387, 221, -301, -974, -1305, -731, 1017, 3642, 6306, 7987
.values 7987, 6306, 3642, 1017, -731, -1305, -974, -301, 221, 387, 273, 78, -52, -84, -60, -21

.alias block, n0
.alias all, n1
.alias blocks, s0
.alias newest, a2
.alias tap, a7

    setn    block, 32
    setn    all, 8
    li      a0, x
    li      a1, y
    li      blocks, COUNT / 32
    li      newest, ring
    vsts.i16 {v0, v1, v2, v3}, [newest], block  ; silence before the start
.if WITH_CIRCULAR_POINTERS
    .equ CIRCULAR, 1 << 29
    li      s1, ring + 64
    li      s2, CIRCULAR | 7 << 24 | 64 << 16 | 128
    seta    newest, s1, s2
    ; A load that wraps takes a cycle for each element, so each vector has a pointer of its own.
    li      s2, CIRCULAR | 7 << 24 | 2 << 16 | 128
    li      a3, ring + 2
    li      a4, ring + 18
    li      a5, ring + 34
    li      a6, ring + 50
    seta    a3, a3, s2
    seta    a4, a4, s2
    seta    a5, a5, s2
    seta    a6, a6, s2
    li      s1, taps
    li      s2, CIRCULAR | 6 << 24 | 2 << 16 | 64
    seta    tap, s1, s2
    .alias next_tap, [tap]!
.else
    li      s1, 2
    .alias next_tap, [tap]+
.endif

next_block:
    vlds.i16 {v0, v1, v2, v3}, [a0]+, block
.if WITH_CIRCULAR_POINTERS
    vsts.i16 {v0, v1, v2, v3}, [newest]!, block
.else
    vsts.i16 {v0, v1, v2, v3}, [newest+64], block
    li      a3, ring + 2
    li      tap, taps
.endif
    vdup.i16 v4, 0, all
    vdup.i16 v5, 0, all
    vdup.i16 v6, 0, all
    vdup.i16 v7, 0, all
    vdup.i16 v8, 0, all
    vdup.i16 v9, 0, all
    vdup.i16 v10, 0, all
    vdup.i16 v11, 0, all
    loop    32, filtered                    ; each pass adds the products of the one before
    vlddup.i16 v12, next_tap, all
.if WITH_CIRCULAR_POINTERS
    vld.i16 v0, [a3]!, all
    vld.i16 v1, [a4]!, all
    vadds.i16 v8, v8, v4, all
    vld.i16 v2, [a5]!, all
    vadds.i16 v9, v9, v5, all
    vld.i16 v3, [a6]!, all
.else
    vlds.i16 {v0, v1, v2, v3}, [a3]+s1, block
    vadds.i16 v8, v8, v4, all
    vadds.i16 v9, v9, v5, all
.endif
    vadds.i16 v10, v10, v6, all
    vadds.i16 v11, v11, v7, all
    vmulr.i16 v4, v0, v12, all
    vmulr.i16 v5, v1, v12, all
    vmulr.i16 v6, v2, v12, all
    vmulr.i16 v7, v3, v12, all
filtered:
    vadds.i16 v8, v8, v4, all
    vadds.i16 v9, v9, v5, all
    vadds.i16 v10, v10, v6, all
    vadds.i16 v11, v11, v7, all
    vsts.i16 {v8, v9, v10, v11}, [a1]+, block
.if !WITH_CIRCULAR_POINTERS
    vsts.i16 {v0, v1, v2, v3}, [newest], block  ; the last window is the block itself
.endif
    sub     blocks, blocks, 1
    bne     blocks, 0, next_block
    halt

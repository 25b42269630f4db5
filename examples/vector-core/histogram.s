; How often each byte occurs.
; A lane adds one for itself and one for each earlier lane with the same value. Of lanes that
; scatter to one place the highest wins, and that one has counted them all.

.equ COUNT, 1000
.equ WITH_CONFLICT_TEST, 1
.assert COUNT <= 65535

.input  x, u8[COUNT]
.output y, u16[256]

.alias block, n0
.alias all, n1
.alias some, n2

    setn    block, 32
    setn    all, 8
    setn    some, (COUNT - 1) % 8 + 1       ; the short vector goes first
    li      a0, x
    li      s0, (COUNT + 7) / 8
.if WITH_CONFLICT_TEST
    li      a1, y
    li      a2, y
    loop    256 / 32, cleared
    vsts.i16 {v0, v1, v2, v3}, [a2]+, block
cleared:
    loop    s0, done
    vld.i16.u8 v0, [a0]+, some
    kset    k1, 0xff
    vconflict.i16 v1, v0, some
    vlut.i16 v2, a1, v0, 8, some
    vcnt.i16 v1, v1, some
    vadd.i16 v2, v2, 1, some
    vadd.i16 v2, v2, v1, some
    vscatter.i16 v2, a1, v0, 1, 0, some/k1
    setn    some, 8
.else
    ; Each lane keeps a histogram of its own, and they are added at the end.
    .data   private, u16[8, 256]
    .data   starts, u16[8]
    .values 0, 256, 512, 768, 1024, 1280, 1536, 1792
    li      a1, private
    li      a2, private
    loop    8 * 256 / 32, cleared
    vsts.i16 {v0, v1, v2, v3}, [a2]+, block
cleared:
    li      a2, starts
    vld.i16 v1, [a2], all
    loop    s0, counted
    vld.i16.u8 v0, [a0]+, some
    kset    k1, 0xff
    vadd.i16 v0, v0, v1, some
    vlut.i16 v2, a1, v0, 11, some
    vadd.i16 v2, v2, 1, some
    vscatter.i16 v2, a1, v0, 1, 0, some/k1
    setn    some, 8
counted:
    li      a3, y
    li      s0, 256 / 32
    li      s1, 512
bins:
    add     a2, a1, s1
    vlds.i16 {v0, v1, v2, v3}, [a1]+, block
    loop    7, added
    vlds.i16 {v4, v5, v6, v7}, [a2]+s1, block
    vadd.i16 v0, v0, v4, all
    vadd.i16 v1, v1, v5, all
    vadd.i16 v2, v2, v6, all
    vadd.i16 v3, v3, v7, all
added:
    sub     s0, s0, 1
    vsts.i16 {v0, v1, v2, v3}, [a3]+, block
    bne     s0, 0, bins
.endif
done:
    halt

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
.alias lanes, s2

    ; The short vector goes first. Each pass then prepares the next while it waits for memory.
    setn    block, (COUNT - 1) % 8 + 1
    li      lanes, (2 << (COUNT - 1) % 8) - 1
    li      a0, x
    vld.i16.u8 v3, [a0]+, block
    setn    block, 32
    setn    all, 8
    li      s0, (COUNT + 7) / 8
.if WITH_CONFLICT_TEST
    li      a1, y
    li      a2, y
    vconflict.i16 v1, v3, all
    loop    256 / 32, cleared
    vsts.i16 {v8, v9, v10, v11}, [a2]+, block
cleared:
    loop    s0, done
    vmov.i16 v0, v3, all
    vcnt.i16 v4, v1, all
    vld.i16.u8 v3, [a0]+, all
    vlut.i16 v2, a1, v0, 8, all
    kset    k1, lanes
    li      lanes, 0xff
    vadd.i16 v4, v4, 1, all
    vconflict.i16 v1, v3, all
    vadd.i16 v2, v2, v4, all
    vscatter.i16 v2, a1, v0, 1, 0, all/k1
.else
    ; Each lane keeps a histogram of its own, and they are added at the end.
    .data   private, u16[8, 256]
    .data   starts, u16[8]
    .values 0, 256, 512, 768, 1024, 1280, 1536, 1792
    li      a1, private
    li      a2, private
    li      a3, starts
    vld.i16 v1, [a3], all
    loop    8 * 256 / 32, cleared
    vsts.i16 {v8, v9, v10, v11}, [a2]+, block
cleared:
    loop    s0, counted
    vadd.i16 v0, v3, v1, all
    vld.i16.u8 v3, [a0]+, all
    vlut.i16 v2, a1, v0, 11, all
    kset    k1, lanes
    li      lanes, 0xff
    vadd.i16 v2, v2, 1, all
    vscatter.i16 v2, a1, v0, 1, 0, all/k1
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

; Splits interleaved RGB pixels into three planes.
; Sixteen pixels load while the sixteen before them are stored, so the last load passes the end.

.equ PIXELS, 1024
.equ WITH_STRUCTURE_LOADS, 1
.assert PIXELS % 32 == 0

.input  x, u8[PIXELS, 3]
.output y, u8[3, PIXELS]

.alias all, n0

    setn    all, 16
    li      a0, x
    li      a1, y
    li      a2, y + PIXELS
    li      a3, y + 2 * PIXELS
.if WITH_STRUCTURE_LOADS
    vlds.i8 {v0 | v1 | v2}, [a0]+, all
    loop    PIXELS / 32, done
    vlds.i8 {v3 | v4 | v5}, [a0]+, all
    vst.i8  v0, [a1]+, all
    vst.i8  v1, [a2]+, all
    vst.i8  v2, [a3]+, all
    vlds.i8 {v0 | v1 | v2}, [a0]+, all
    vst.i8  v3, [a1]+, all
    vst.i8  v4, [a2]+, all
    vst.i8  v5, [a3]+, all
.else
    ; The next 48 bytes serve as a table.
    .data   reds, u8[16]
    .values 0, 3, 6, 9, 12, 15, 18, 21, 24, 27, 30, 33, 36, 39, 42, 45
    li      a4, reds
    vld.i8  v8, [a4], all
    vadd.i8 v9, v8, 1, all
    vadd.i8 v10, v8, 2, all
    vlut.i8 v0, a0, v8, 6, all
    vlut.i8 v1, a0, v9, 6, all
    loop    PIXELS / 16, done
    vlut.i8 v2, a0, v10, 6, all
    add     a0, a0, 48
    vst.i8  v0, [a1]+, all
    vlut.i8 v0, a0, v8, 6, all
    vst.i8  v1, [a2]+, all
    vlut.i8 v1, a0, v9, 6, all
    vst.i8  v2, [a3]+, all
.endif
done:
    halt

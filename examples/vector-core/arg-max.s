; The position of the first greatest value in each row.
; One pass finds the value. A second counts, in each lane, the vectors that come before it.

.equ ROWS, 8
.equ COLUMNS, 100
.equ WITH_VARIABLE_LENGTH, 1                ; and the searches, which come with it
.assert COLUMNS <= 31 * 64                  ; a lane counts up to 127

.input  x, u8[ROWS, COLUMNS]
.output y, u16[ROWS]

.equ BLOCKS, (COLUMNS + 63) / 64
.equ LAST, COLUMNS - 64 * (BLOCKS - 1)      ; the values in the last block

.alias block, n0
.alias all, n1
.alias rows, s0
.alias unseen, v8
.alias before, v9

    setn    block, 64
    setn    all, 16
    li      a0, x
    li      a1, y
    li      rows, ROWS
.if WITH_VARIABLE_LENGTH
    setn    n2, LAST
    setn    n3, 1
    li      s1, 0x80
    .alias greatest, s2
.else
    .data   numbers, i16[16]
    .values 0, 1, 2, 3, 4, 5, 6, 7, 8, 9, 10, 11, 12, 13, 14, 15
    setn    n2, 8
    li      a2, numbers
    vlds.i16 {v14, v15}, [a2], all
    kset    k1, (LAST >= 16) * 0xffff | (LAST / 16 == 0) * ((1 << LAST % 16) - 1)
    kset    k2, (LAST >= 32) * 0xffff | (LAST / 16 == 1) * ((1 << LAST % 16) - 1)
    kset    k3, (LAST >= 48) * 0xffff | (LAST / 16 == 2) * ((1 << LAST % 16) - 1)
    kset    k4, (LAST >= 64) * 0xffff | (LAST / 16 == 3) * ((1 << LAST % 16) - 1)
    .alias greatest, v0
.endif
row:
    add     a2, a0, COLUMNS - LAST
    add     a3, a0, 0
    add     a4, a0, 0
.if WITH_VARIABLE_LENGTH
    vlds.i8 {v0, v1, v2, v3}, [a2], n2      ; a short load fills with zeros
.else
    vld.i8  v0, [a2], all/k1/z
    vld.i8  v1, [a2+16], all/k2/z
    vld.i8  v2, [a2+32], all/k3/z
    vld.i8  v3, [a2+48], all/k4/z
.endif
    vdup.i8 unseen, 1, all
    vdup.i8 before, 0, all
    loop    BLOCKS - 1, scanned
    vlds.i8 {v4, v5, v6, v7}, [a3]+, block
    vmaxu.i8 v0, v0, v4, all
    vmaxu.i8 v1, v1, v5, all
    vmaxu.i8 v2, v2, v6, all
    vmaxu.i8 v3, v3, v7, all
scanned:
    vmaxu.i8 v0, v0, v1, all
    vmaxu.i8 v2, v2, v3, all
    vlds.i8 {v4, v5, v6, v7}, [a4]+, block
    vmaxu.i8 v0, v0, v2, all
.if WITH_VARIABLE_LENGTH
    vxor.i8 v0, v0, s1, all                 ; the search is signed
    vsearchmax.i8 c0, v0, all
    cget    greatest, c0
    xor     greatest, greatest, s1
.else
    vshr2.i8 v1, v0, v0, 8
    vmaxu.i8 v0, v0, v1, all
    vshr2.i8 v1, v0, v0, 4
    vmaxu.i8 v0, v0, v1, all
    vshr2.i8 v1, v0, v0, 2
    vmaxu.i8 v0, v0, v1, all
    vshr2.i8 v1, v0, v0, 1
    vmaxu.i8 v0, v0, v1, all
.endif

    ; What lies past the row's end comes after the answer, so it does no harm.
    loop    BLOCKS, counted
    vxor.i8 v10, v4, greatest, all
    vxor.i8 v11, v5, greatest, all
    vminu.i8 v10, v10, unseen, all
    vxor.i8 v12, v6, greatest, all
    vminu.i8 v11, v11, v10, all
    vxor.i8 v13, v7, greatest, all
    vlds.i8 {v4, v5, v6, v7}, [a4]+, block
    vminu.i8 v12, v12, v11, all
    vadd.i8 v10, v10, v11, all
    vminu.i8 unseen, v13, v12, all
    vadd.i8 before, before, v10, all
    vadd.i8 v12, v12, unseen, all
    vadd.i8 before, before, v12, all
counted:
    add     a0, a0, COLUMNS
    sub     rows, rows, 1
.if WITH_VARIABLE_LENGTH
    vsearchmin.i8 c0, before, all
    cget    s3, c0
    cgeth   s4, c0
    shl     s3, s3, 4
    add     s3, s3, s4
    vdup.i16 v10, s3, n3
.else
    vunpack.i8 v10, before, 0, n2
    vunpack.i8 v11, before, 1, n2
    vshl.i16 v10, v10, 4, n2
    vshl.i16 v11, v11, 4, n2
    vadd.i16 v10, v10, v14, n2
    vadd.i16 v11, v11, v15, n2
    vmin.i16 v10, v10, v11, n2
    vshr2.i16 v11, v10, v10, 4
    vmin.i16 v10, v10, v11, n2
    vshr2.i16 v11, v10, v10, 2
    vmin.i16 v10, v10, v11, n2
    vshr2.i16 v11, v10, v10, 1
    vmin.i16 v10, v10, v11, n2
.endif
    vstl.i16 v10, 0, [a1]+
    bne     rows, 0, row
    halt

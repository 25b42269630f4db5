; y[i] = table[tokens[i]], for rows of 16 bytes. Every token must be below WORDS.

.equ TOKENS, 128
.equ WORDS, 256
.equ WITH_COALESCED_GATHERS, 1
.equ WITH_GATHERS, 1
.assert TOKENS % 4 == 0 && WORDS <= 8192

.input  tokens, u16[TOKENS]
.input  table, i8[WORDS, 16]
.output y, i8[TOKENS, 16]

.alias all, n0

    setn    all, 4
    li      a0, tokens
    li      a1, y
    li      a2, table
    vld.i32.u16 v4, [a0]+, all
.if WITH_GATHERS
    vadd.i32 v5, v4, v4, all                ; the largest scale is 8 bytes
    loop    TOKENS / 4, done
    vld.i32.u16 v4, [a0]+, all
.if WITH_COALESCED_GATHERS
    kset    k1, 0b1111
    vgather.i32 v0, a2, v5, 3, 0, all/k1    ; the assembler fuses these four into one
    vgather.i32 v1, a2, v5, 3, 4, all/k1
    vgather.i32 v2, a2, v5, 3, 8, all/k1
    vgather.i32 v3, a2, v5, 3, 12, all/k1
.else
    kset    k1, 0b1111
    kset    k2, 0b1111
    kset    k3, 0b1111
    kset    k4, 0b1111
    vgather.i32 v0, a2, v5, 3, 0, all/k1
    vgather.i32 v1, a2, v5, 3, 4, all/k2
    vgather.i32 v2, a2, v5, 3, 8, all/k3
    vgather.i32 v3, a2, v5, 3, 12, all/k4
.endif
    vadd.i32 v5, v4, v4, all
    vsts.i32 {v0 | v1 | v2 | v3}, [a1]+, all
.else
    ; vlut has no mask and needs all of its table in memory, so it never waits for a check.
    .equ BITS, log2(4 * WORDS)
    .data   rest, i32[(1 << BITS) + 3 - 4 * WORDS]
    li      a3, table + 4
    li      a4, table + 8
    li      a5, table + 12
    vshl.i32 v5, v4, 2, all
    loop    TOKENS / 4, done
    vld.i32.u16 v4, [a0]+, all
    vlut.i32 v0, a2, v5, BITS, all
    vlut.i32 v1, a3, v5, BITS, all
    vlut.i32 v2, a4, v5, BITS, all
    vlut.i32 v3, a5, v5, BITS, all
    vshl.i32 v5, v4, 2, all
    vsts.i32 {v0 | v1 | v2 | v3}, [a1]+, all
.endif
done:
    halt

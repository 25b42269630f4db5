; y = max(x, 0), at one 64-bit beat a cycle.
; Eight pairs of registers take turns. A pair is loaded five turns before it is computed, which
; hides the memory's latency, and stored one turn after. The last six loads are not used.

.equ COUNT, 4096
.assert COUNT % 256 == 0

.input  x, i8[COUNT]
.output y, i8[COUNT]

.alias pair, n0
.alias all, n1

    setn    pair, 32
    setn    all, 16
    li      a0, x
    li      a1, y
    vlds.i8 {v0, v1}, [a0]+, pair
    vlds.i8 {v2, v3}, [a0]+, pair
    vlds.i8 {v4, v5}, [a0]+, pair
    vlds.i8 {v6, v7}, [a0]+, pair
    vlds.i8 {v8, v9}, [a0]+, pair
    vlds.i8 {v10, v11}, [a0]+, pair
    vmax.i8 v0, v0, 0, all
    vmax.i8 v1, v1, 0, all
    loop    COUNT / 256, done
    vmax.i8 v2, v2, 0, all
    vlds.i8 {v12, v13}, [a0]+, pair
    vmax.i8 v3, v3, 0, all
    vsts.i8 {v0, v1}, [a1]+, pair

    vmax.i8 v4, v4, 0, all
    vlds.i8 {v14, v15}, [a0]+, pair
    vmax.i8 v5, v5, 0, all
    vsts.i8 {v2, v3}, [a1]+, pair

    vmax.i8 v6, v6, 0, all
    vlds.i8 {v0, v1}, [a0]+, pair
    vmax.i8 v7, v7, 0, all
    vsts.i8 {v4, v5}, [a1]+, pair

    vmax.i8 v8, v8, 0, all
    vlds.i8 {v2, v3}, [a0]+, pair
    vmax.i8 v9, v9, 0, all
    vsts.i8 {v6, v7}, [a1]+, pair

    vmax.i8 v10, v10, 0, all
    vlds.i8 {v4, v5}, [a0]+, pair
    vmax.i8 v11, v11, 0, all
    vsts.i8 {v8, v9}, [a1]+, pair

    vmax.i8 v12, v12, 0, all
    vlds.i8 {v6, v7}, [a0]+, pair
    vmax.i8 v13, v13, 0, all
    vsts.i8 {v10, v11}, [a1]+, pair

    vmax.i8 v14, v14, 0, all
    vlds.i8 {v8, v9}, [a0]+, pair
    vmax.i8 v15, v15, 0, all
    vsts.i8 {v12, v13}, [a1]+, pair

    vmax.i8 v0, v0, 0, all
    vlds.i8 {v10, v11}, [a0]+, pair
    vmax.i8 v1, v1, 0, all
    vsts.i8 {v14, v15}, [a1]+, pair
done:
    halt

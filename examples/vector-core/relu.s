; y = max(x, 0), at one 64-bit beat a cycle.
; Four groups of registers take turns: while one is computed, one is stored and two are on their
; way from memory. The last three loads pass the end of x, and are not used.

.equ COUNT, 4096
.assert COUNT % 256 == 0

.input  x, i8[COUNT]
.output y, i8[COUNT]

.alias group, n0
.alias all, n1

    setn    group, 64
    setn    all, 16
    li      a0, x
    li      a1, y
    vlds.i8 {v0, v1, v2, v3}, [a0]+, group
    vlds.i8 {v4, v5, v6, v7}, [a0]+, group
    vlds.i8 {v8, v9, v10, v11}, [a0]+, group
    vmax.i8 v0, v0, 0, all
    vmax.i8 v1, v1, 0, all
    vmax.i8 v2, v2, 0, all
    vmax.i8 v3, v3, 0, all
    loop    COUNT / 256, done
    vmax.i8 v4, v4, 0, all
    vlds.i8 {v12, v13, v14, v15}, [a0]+, group
    vmax.i8 v5, v5, 0, all
    vmax.i8 v6, v6, 0, all
    vsts.i8 {v0, v1, v2, v3}, [a1]+, group
    vmax.i8 v7, v7, 0, all

    vmax.i8 v8, v8, 0, all
    vlds.i8 {v0, v1, v2, v3}, [a0]+, group
    vmax.i8 v9, v9, 0, all
    vmax.i8 v10, v10, 0, all
    vsts.i8 {v4, v5, v6, v7}, [a1]+, group
    vmax.i8 v11, v11, 0, all

    vmax.i8 v12, v12, 0, all
    vlds.i8 {v4, v5, v6, v7}, [a0]+, group
    vmax.i8 v13, v13, 0, all
    vmax.i8 v14, v14, 0, all
    vsts.i8 {v8, v9, v10, v11}, [a1]+, group
    vmax.i8 v15, v15, 0, all

    vmax.i8 v0, v0, 0, all
    vlds.i8 {v8, v9, v10, v11}, [a0]+, group
    vmax.i8 v1, v1, 0, all
    vmax.i8 v2, v2, 0, all
    vsts.i8 {v12, v13, v14, v15}, [a1]+, group
    vmax.i8 v3, v3, 0, all
done:
    halt

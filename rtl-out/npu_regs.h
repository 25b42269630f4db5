/* The registers of Lacuna's npu (MIT OR Apache-2.0): 32 bits each, by byte offset. */
#ifndef LACUNA_REGS_H
#define LACUNA_REGS_H

/* W: Write one of the CONTROL bits */
#define LACUNA_REG_CONTROL 0x0000u
/* R: The STATUS bits, and the last run's error code in bits 15:8 */
#define LACUNA_REG_STATUS 0x0004u
/* R: 0x4c434e (LCN) in bits 31:8, and in bits 7:0 the oldest image format that runs */
#define LACUNA_REG_ID 0x0008u
/* R: A hash of the parameters that an image depends on; bytes 4 to 7 of an image */
#define LACUNA_REG_SIGNATURE 0x000cu
/* RW: The address of the image, a multiple of 64. Fixed during a run */
#define LACUNA_REG_BASE 0x0010u
/* RW: The size of the program at the start of the image, a multiple of 64. Fixed during a run */
#define LACUNA_REG_PROGRAM_BYTES 0x0014u
/* RW: The size of the memory that the run may use, a multiple of 64. Fixed during a run */
#define LACUNA_REG_MEMORY_BYTES 0x0018u
/* R: Cycles from the last start write to irq, or so far */
#define LACUNA_REG_CYCLES 0x001cu
/* R: The code of the first engine: 0 for the tile, 1 for eie, 2 for pe-array */
#define LACUNA_REG_ENGINE 0x0020u
/* R: Multipliers in all the engines */
#define LACUNA_REG_MULTIPLIERS 0x0024u
/* R: Parameter lanes */
#define LACUNA_REG_LANES 0x0028u
/* R: Parameter cols */
#define LACUNA_REG_COLS 0x002cu
/* R: Parameter lookahead */
#define LACUNA_REG_LOOKAHEAD 0x0030u
/* R: Parameter lookaside */
#define LACUNA_REG_LOOKASIDE 0x0034u
/* R: Parameter sram_kib */
#define LACUNA_REG_SRAM_KIB 0x0038u
/* R: Parameter axi_width */
#define LACUNA_REG_AXI_WIDTH 0x003cu
/* R: Parameter weight_slices */
#define LACUNA_REG_WEIGHT_SLICES 0x0040u
/* R: Parameter tiles */
#define LACUNA_REG_TILES 0x0044u
/* R: Words that the engine got from the cache in the last run; 0 without a cache */
#define LACUNA_REG_CACHE_HITS 0x0048u
/* R: Words that the engine got from SRAM in the last run; 0 without a cache */
#define LACUNA_REG_CACHE_MISSES 0x004cu
/* R: The newest image format that runs; 0 on a device that runs format 1 alone */
#define LACUNA_REG_NEWEST_FORMAT 0x0050u
/* R: A bit for each engine, at its code */
#define LACUNA_REG_ENGINES 0x0054u
/* R: Parameter vector_core */
#define LACUNA_REG_VECTOR_CORE 0x0058u
/* R: If the last run ended with TRAPPED: the cause in bits 18:16, and the instruction's address below. Otherwise 0 */
#define LACUNA_REG_TRAP 0x005cu
/* R: 256 records of the 8 counters, one made at the end of each layer. Counts run on from layer to layer, and the last record also takes any further layers */
#define LACUNA_REG_PROFILE 0x2000u

/* Begin a run, unless one is under way, and lower irq */
#define LACUNA_CONTROL_START 1u
/* End the run once the bursts under way have finished */
#define LACUNA_CONTROL_ABORT 2u
/* Lower irq */
#define LACUNA_CONTROL_ACKNOWLEDGE 4u

/* A run is under way */
#define LACUNA_STATUS_BUSY 1u
/* A run has ended and is not yet acknowledged; the level of irq */
#define LACUNA_STATUS_DONE 2u

/* the image is for another configuration or format, or is not an image */
#define LACUNA_ERROR_MISMATCH 1
/* the program is corrupt or cut short */
#define LACUNA_ERROR_CORRUPT 2
/* memory answered with an error */
#define LACUNA_ERROR_BUS 3
/* a transfer would leave the image's memory or overwrite the program */
#define LACUNA_ERROR_BOUNDS 4
/* the host aborted the run */
#define LACUNA_ERROR_ABORTED 5
/* a program of the vector core trapped */
#define LACUNA_ERROR_TRAPPED 6

/* Cycles in which an engine's multipliers worked */
#define LACUNA_COUNTER_ISSUE 0
/* Cycles in which the vector unit or the vector core worked */
#define LACUNA_COUNTER_VECTOR 1
/* Cycles waiting for weights or rescale parameters */
#define LACUNA_COUNTER_WAIT_WEIGHTS 2
/* Cycles waiting for activations from SRAM */
#define LACUNA_COUNTER_WAIT_ACTIVATIONS 3
/* Cycles waiting for results to be rescaled and written */
#define LACUNA_COUNTER_WAIT_RESCALE 4
/* Cycles moving tensors, commands and tables */
#define LACUNA_COUNTER_WAIT_MEMORY 5
/* Lanes that had work, summed over the ISSUE cycles */
#define LACUNA_COUNTER_FILLED 6
/* Lanes that would have been needed without skipping */
#define LACUNA_COUNTER_OPERANDS 7

/* What the ID register reads */
#define LACUNA_ID 0x4c434e01u
/* The lowest bit of the error code in STATUS */
#define LACUNA_ERROR_SHIFT 8u
/* Words in a profile record */
#define LACUNA_COUNTERS 8u
/* Records from PROFILE up */
#define LACUNA_PROFILE_RECORDS 256u
/* An image's address is a multiple of this */
#define LACUNA_ALIGNMENT 64u

#endif

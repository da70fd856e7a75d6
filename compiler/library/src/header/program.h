/* ---- This library's program ---- */

/* What `float` and `complex` mean in it. */
typedef @FLOAT@ simc_float;
typedef struct simc_complex {
  simc_float re, im;
} simc_complex;

/* Makes a simulation: it is simc_load and then simc_instantiate. */
simc_status simc_create(simc_sim **sim);

/* Gives the program, to describe or instantiate. A processor that is too old gets SIMC_ERROR_SYSTEM. */
simc_status simc_load(simc_program **program);

/* The code that this processor is given, such as "x86-64-v3", or "none". */
const char *simc_cpu(void);

/* The functions below are those above with the program's names and types filled in. A scalar is passed by value, a
 * system matrix as a simc_matrix, and anything else as an array with its count. Functions that would have the same name
 * are numbered. */

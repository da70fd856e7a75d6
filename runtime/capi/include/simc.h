/* The C interface to Simit programs, for C99 and C++.
 *
 * A host makes a simulation from a program, sizes its sets, writes its fields and externs, calls its exported functions
 * and reads the fields back. All data is copied, in the host's order, so the library keeps none of the host's arrays.
 *
 * Failures. A function returns SIMC_OK, or a status that simc_message() explains. It never exits, aborts or throws. A
 * refused call changes nothing. After SIMC_ERROR_FAULT the simulation holds what the program had written when it
 * stopped, and can be read, written and called again.
 *
 * Threads. Any thread may use any object, and separate simulations run at the same time. One simulation serves one call
 * at a time: another, from a second thread or from a callback, gets SIMC_ERROR_BUSY.
 *
 * Arguments. Text is UTF-8 and ends in a zero. A count is a number of items, never of bytes, and must be exact. An
 * array may be NULL if its count is 0. Callbacks run on the calling thread, and must return: no longjmp, no exception.
 */
#ifndef SIMC_H
#define SIMC_H

#include <stddef.h>
#include <stdint.h>
#ifdef MPI_VERSION
#include <stdlib.h>
#endif

#ifdef __cplusplus
extern "C" {
#endif

/* ---- Version ---- */

/* It changes only when a host built with an older header would break. */
#define SIMC_ABI_VERSION 1

/* The SIMC_ABI_VERSION of the library that was loaded. */
uint32_t simc_abi_version(void);

/* It rises when functions, or members at the end of a structure, are added. A host that opens libraries at run time
 * needs one whose revision is at least that of its header. */
#define SIMC_ABI_REVISION 2
uint32_t simc_abi_revision(void);

/* ---- Failures ---- */

typedef int32_t simc_status;
enum {
  SIMC_OK = 0,
  SIMC_ERROR_ARGUMENT = 1, /* a null pointer, a destroyed object, text that is not UTF-8, or a value out of range */
  SIMC_ERROR_NAME = 2,     /* the program has nothing of this name */
  SIMC_ERROR_TYPE = 3,     /* the data is not of the declared type */
  SIMC_ERROR_LENGTH = 4,   /* a count or a shape is not the one needed */
  SIMC_ERROR_TOPOLOGY = 5, /* a bad endpoint or element, or a change that this set does not allow */
  SIMC_ERROR_MEMORY = 6,   /* a size is past a limit, or past the memory that is free */
  SIMC_ERROR_BUSY = 7,     /* the simulation is in another call */
  SIMC_ERROR_COMPILE = 8,  /* the program cannot be read or compiled */
  SIMC_ERROR_FAULT = 9,    /* the program stopped: a failed check, solver or extern function */
  SIMC_ERROR_SYSTEM = 10,  /* the system refused a thread, a library or a GPU */
  SIMC_ERROR_INTERNAL = 11 /* a defect in the library */
};

typedef struct simc_error {
  simc_status status;
  const char *message; /* complete, with the place and the element */
  const char *file;    /* the source file of a compile error or a fault, or NULL */
  size_t line, column; /* from 1; 0 without a file */
  const char *set;     /* the set that a faulting map or loop ran over, or NULL */
  size_t element;      /* the element of that set that it had reached */
} simc_error;

/* The calling thread's latest failure, valid until its next. Neither function returns NULL. */
const simc_error *simc_last_error(void);
const char *simc_message(void);

/* ---- Data ---- */

/* The type of an array's items. It must be the declared type, at the program's precision: nothing is converted. */
typedef int32_t simc_type;
enum {
  SIMC_F64 = 1,         /* double */
  SIMC_F32 = 2,         /* float */
  SIMC_INT = 3,         /* int32_t */
  SIMC_BOOL = 4,        /* one byte that is 0 or 1: bool or uint8_t */
  SIMC_COMPLEX_F64 = 5, /* two doubles, the real part first, which count as one item */
  SIMC_COMPLEX_F32 = 6, /* two floats, likewise */
  SIMC_STRING = 7,      /* const char * */
  SIMC_OPAQUE = 8       /* uint32_t: 0 is none, solvers give those below 2^31, and the rest are for extern functions */
};

/* A system matrix in block compressed sparse row (BCSR) form. */
typedef struct simc_matrix {
  simc_type type;
  size_t rows, columns;             /* in blocks: the sizes of its two sets */
  size_t block_rows, block_columns; /* 1 and 1 if it has no blocks; nested blocks are multiplied out */
  size_t blocks;                    /* how many are stored */
  const int32_t *row_starts;        /* rows + 1 positions in `indices`, rising from 0 to `blocks` */
  const int32_t *indices;           /* each block's column; a row's come out ascending, and go in in any order */
  const void *values;               /* blocks * block_rows * block_columns items, each block row-major */
} simc_matrix;

/* A value that a function is given: `matrix` for a system matrix, and otherwise the other three. */
typedef struct simc_argument {
  simc_type type;
  const void *data;
  size_t count;
  const simc_matrix *matrix;
} simc_argument;

/* Where a result goes. A system matrix needs `type` and `matrix`, which is set as by simc_matrix_read. */
typedef struct simc_result {
  simc_type type;
  void *data;
  size_t count;
  simc_matrix **matrix;
} simc_result;

/* ---- Programs ---- */

/* Compiled code, from which any number of simulations can be made. */
typedef struct simc_program simc_program;

/* BEGIN libsimc */
/* Compiles a file, whose imports are looked for beside it. `options` is NULL, or a list that ends in NULL:
 *
 *   "precision=f32" or f64    what `float` means; f64 by default
 *   "cpu=x86-64-v3"           the processor to compile for; this one by default
 *   "target=cuda" or cpu      where the program runs; cpu by default
 *   "gpu-arch=sm_80"          the oldest GPUs to run on; sm_70 by default
 *   "check-finite=on" or off  stop at the first NaN or infinity; off by default
 *   "mpi=on" or off           compile for several ranks; off by default
 *   "cache=off" or on         use the cache of compiled programs on disk; on by default
 */
simc_status simc_compile_file(const char *path, const char *const *options, simc_program **program);

/* Compiles text, which can import only the standard library. Messages call it `name`. */
simc_status simc_compile_text(const char *name, const char *text, const char *const *options, simc_program **program);
/* END libsimc */

/* Its simulations live on. NULL is accepted. */
simc_status simc_program_destroy(simc_program *program);

/* What a coordinate past the edge of a lattice means. */
typedef int32_t simc_boundary;
enum {
  SIMC_PERIODIC = 1, /* it wraps around */
  SIMC_CLAMPED = 2,  /* the nearest point */
  SIMC_BOUNDED = 3   /* there is no such point */
};

/* The library owns the four structures below, and later versions may add members at their ends. */

/* A field, an extern, a parameter or a result. Its items are row-major over its axes, so each block is contiguous. */
typedef struct simc_variable {
  const char *name;             /* empty for those of an extern function */
  const char *declaration;      /* the type as Simit writes it, such as "vector[3](float)" */
  simc_type type;
  int32_t is_matrix;            /* 1 for a system matrix */
  int32_t is_inout;             /* 1 for an `inout` parameter, and for the result that is its final value */
  size_t order;                 /* 0 for a scalar, 1 for a vector, 2 for a matrix, and so on */
  size_t axis_count;            /* `order` for each level of blocks; a field's axes are those of one element */
  const size_t *axis_sizes;     /* 0 where the axis is a set, except in a simc_frame */
  const char *const *axis_sets; /* the name of the set, or NULL where the size is fixed */
} simc_variable;

typedef struct simc_set {
  const char *name;
  size_t arity;                     /* the endpoints of each edge; 0 for vertices, grids and lattices */
  const char *const *endpoint_sets; /* the set of each endpoint */
  size_t grid_axes;                 /* 0 unless it is a grid */
  const char *grid_points;          /* the set that a grid lies over, or NULL */
  size_t field_count;
  const simc_variable *const *fields;
  size_t lattice_axes;             /* 0 unless it is a lattice */
  const simc_boundary *boundaries; /* one for each axis of a lattice */
  int32_t is_var;                  /* 1 for a `var` set: an edge set that the program fills */
} simc_set;

/* The results are the declared ones, and then the final value of each `inout` parameter. */
typedef struct simc_function {
  const char *name;
  size_t parameter_count;
  const simc_variable *const *parameters;
  size_t result_count;
  const simc_variable *const *results;
} simc_function;

typedef struct simc_description {
  simc_type float_type; /* SIMC_F64 or SIMC_F32 */
  size_t set_count;
  const simc_set *const *sets;
  size_t extern_count;
  const simc_variable *const *externs;
  size_t function_count;
  const simc_function *const *functions; /* the exported ones */
  size_t extern_function_count;
  const simc_function *const *extern_functions; /* those that are called; a generic one, once for each signature */
} simc_description;

/* Lists what a program declares. The description is valid until the program is destroyed. */
simc_status simc_describe(const simc_program *program, const simc_description **description);

/* ---- Simulations ---- */

/* A program with its data. */
typedef struct simc_sim simc_sim;

/* The sets start empty, and each extern at its default or zero. A failure sets `*sim` to NULL. */
simc_status simc_instantiate(const simc_program *program, simc_sim **sim);

/* NULL is accepted. */
simc_status simc_destroy(simc_sim *sim);

/* From 1 to 1024, or 0 for the default: the cores that the process may use. Results do not depend on it. */
simc_status simc_use_threads(simc_sim *sim, size_t threads);

/* Which GPU runs a program that was compiled for CUDA, counted from 0. The next simc_call moves the data there, or says
 * why it cannot. A program for the CPU refuses this. */
simc_status simc_use_device(simc_sim *sim, size_t device);

/* ---- Sets ----
 *
 * Elements are numbered from 0, and a set holds at most 2^28. Sets may change between any two calls. Elements that stay
 * keep their fields and their parts of system vectors and matrices; new ones start at zero. The next simc_call then
 * rebuilds the indices, once for any number of changes.
 *
 * Only the program gives a `var` set its edges, so ask for its size after each simc_call. The host may read its
 * endpoints, and read and write its fields. A change to one of its endpoint sets empties it.
 */

/* Adds vertices at the end, or removes the last elements of a vertex or edge set. */
simc_status simc_resize(simc_sim *sim, const char *set, size_t size);

/* Gives all the edges of a set, and so its size. `count` is the number of edges times the arity. */
simc_status simc_connect(simc_sim *sim, const char *set, const int32_t *endpoints, size_t count);

/* Gives the number of points along each axis of a lattice or a grid, and so its size and that of a grid's points. Point
 * (x0, x1, ...) has the number x0 + sizes[0] * (x1 + ...), and a grid's link along axis k is point * axes + k. */
simc_status simc_shape_grid(simc_sim *sim, const char *grid, const size_t *sizes, size_t axes);

/* Appends `elements` elements. `count` is that number times the arity, so vertices take NULL and 0. */
simc_status simc_add(simc_sim *sim, const char *set, size_t elements, const int32_t *endpoints, size_t count);

/* Removes the listed elements, given in any order and each once. The others keep their order and close up: each one's
 * number falls by the count of those removed before it, and the endpoints that name it follow. An element that an edge
 * still uses is refused, so remove the edge first. */
simc_status simc_remove(simc_sim *sim, const char *set, const int32_t *elements, size_t count);

simc_status simc_size(const simc_sim *sim, const char *set, size_t *size);
simc_status simc_endpoints(const simc_sim *sim, const char *set, int32_t *endpoints, size_t count);
simc_status simc_grid_shape(const simc_sim *sim, const char *grid, size_t *sizes, size_t axes);

/* How many times the indices have been built. */
simc_status simc_index_builds(const simc_sim *sim, size_t *builds);

/* ---- Fields and externs ----
 *
 * `name` is "SET.FIELD" or the name of an extern. A field's items are those of each element in turn.
 */

/* The count that simc_read and simc_write need. */
simc_status simc_count(const simc_sim *sim, const char *name, size_t *count);

/* Strings that are read belong to the simulation, and are valid until it is destroyed or `name` is read again. */
simc_status simc_read(const simc_sim *sim, const char *name, simc_type type, void *data, size_t count);
simc_status simc_write(simc_sim *sim, const char *name, simc_type type, const void *data, size_t count);

/* Makes a copy of an extern system matrix, which the host must destroy. A failure sets `*matrix` to NULL. */
simc_status simc_matrix_read(const simc_sim *sim, const char *name, simc_type type, simc_matrix **matrix);
simc_status simc_matrix_write(simc_sim *sim, const char *name, const simc_matrix *matrix);

/* Only for a matrix that the library made. NULL is accepted. */
simc_status simc_matrix_destroy(simc_matrix *matrix);

/* ---- Calls ---- */

/* Calls an exported function, as in simc_call(sim, "step", NULL, 0, NULL, 0). Arguments and results are checked before
 * it runs. To ignore the results, give none. Strings among them are valid until the simulation is destroyed or the
 * function is called again. */
simc_status simc_call(simc_sim *sim, const char *function, const simc_argument *arguments, size_t argument_count,
                      const simc_result *results, size_t result_count);

/* Receives what the program prints, in pieces that end in a zero, by the time that simc_call returns. */
typedef void (*simc_print_callback)(void *user, const char *text, size_t length);

/* NULL restores the default, which is stdout. */
simc_status simc_on_print(simc_sim *sim, simc_print_callback callback, void *user);

/* ---- Extern functions ---- */

/* One call of an `extern func`. All of it is the library's, and is valid until the callback returns. */
typedef struct simc_frame {
  const simc_function *function;  /* with the size of every axis in this call */
  const simc_argument *arguments; /* one for each parameter */
} simc_frame;

/* Any status but SIMC_OK stops the program, and simc_call then returns SIMC_ERROR_FAULT. */
typedef simc_status (*simc_extern_callback)(void *user, const simc_frame *frame);

/* Defines an `extern func`. NULL takes the definition back. */
simc_status simc_supply(simc_sim *sim, const char *function, simc_extern_callback callback, void *user);

/* Copies a value to a result of the frame. A result that is not given is zero, and an `inout` parameter stays as it
 * was. If the value is refused, the program stops whatever the callback returns. */
simc_status simc_give(const simc_frame *frame, size_t result, const simc_argument *value);

/* Stops the program with a message, as in `return simc_fail(frame, "no such material");`. */
simc_status simc_fail(const simc_frame *frame, const char *message);

/* Loads a shared library that defines extern functions by the language's own convention, as `dNAME` or `sNAME`. Those
 * from simc_supply come first. Nothing can check that the library matches the program's declarations. */
simc_status simc_link(simc_sim *sim, const char *path);

/* ---- Ranks ----
 *
 * A program that is compiled for MPI can be shared by several processes. Each has its own elements: sizes, fields and
 * system vectors are those of its own. Endpoints are numbers in the whole set, which the next simc_call checks and no
 * change rewrites, so simc_remove refuses a set that edges join. Other externs and arguments must be the same on all.
 * The program may keep system matrices, but the host can neither give nor take one.
 *
 * All ranks call simc_use_network and simc_call together, and get the same status and message, unless a rank gives
 * simc_call a simulation that is destroyed or busy, or gives no usable network. All other functions are a rank's own
 * affair. Only rank 0 prints and calls extern functions.
 */

typedef struct simc_transfer {
  int32_t rank;  /* the other end, which is never this rank */
  int32_t bytes; /* from 1 to 2^30 */
  void *data;
} simc_transfer;

/* How a rank talks. Where the network fails, a callback must end the job. simc_use_mpi fills this in for MPI. */
typedef struct simc_network {
  void *user;
  int32_t rank, rank_count;
  /* Starts all the receives, and then the sends that follow them in the list. Those between two ranks keep their
   * order. Only the ranks that they name take part, and `finish` then waits for them. */
  void (*start)(void *user, const simc_transfer *transfers, size_t receives, size_t sends);
  void (*finish)(void *user);
  /* These replace each value by its sum or its maximum over all ranks, with the same bits on each. */
  void (*sum)(void *user, double *values, int32_t count);
  void (*greatest)(void *user, int64_t *values, int32_t count);
  /* Gives each rank one item, and takes one from each. */
  void (*all_to_all)(void *user, const uint64_t *sent, uint64_t *received);
  /* NULL, or it is called once: when the network is refused, or else when the simulation is destroyed. */
  void (*release)(void *user);
} simc_network;

/* Makes a new simulation one rank of several. The table is copied. Without this, a simulation is the only rank. */
simc_status simc_use_network(simc_sim *sim, const simc_network *network);

/* Gives the number in the whole set of each of this rank's elements, in ascending order. Together the ranks must have
 * each number from 0 once. If none gives any, each rank's elements follow those of the rank before. A count of 0 takes
 * the numbers back. */
simc_status simc_use_numbers(simc_sim *sim, const char *set, const int32_t *numbers, size_t count);

/* Each rank gives simc_shape_grid the whole shape, and has these planes of it, along the last axis. */
simc_status simc_own_planes(const simc_sim *sim, const char *grid, size_t *first, size_t *count);

/* With mpi.h included first, simc_use_mpi below is there. It is compiled with the host, so any MPI serves. */
#ifdef MPI_VERSION

typedef struct simc_mpi_link {
  MPI_Comm comm;
  MPI_Request *requests;
  size_t count, room;
} simc_mpi_link;

static inline void simc_mpi_start(void *user, const simc_transfer *transfers, size_t receives, size_t sends) {
  simc_mpi_link *own = (simc_mpi_link *)user;
  own->count = receives + sends;
  if (own->count > own->room) {
    own->room = own->count;
    own->requests = (MPI_Request *)realloc(own->requests, own->room * sizeof(MPI_Request));
    if (!own->requests) MPI_Abort(own->comm, 1);
  }
  for (size_t at = 0; at < own->count; at++) {
    const simc_transfer *each = &transfers[at];
    if (at < receives) MPI_Irecv(each->data, each->bytes, MPI_BYTE, each->rank, 0, own->comm, &own->requests[at]);
    else MPI_Isend(each->data, each->bytes, MPI_BYTE, each->rank, 0, own->comm, &own->requests[at]);
  }
}

static inline void simc_mpi_finish(void *user) {
  simc_mpi_link *own = (simc_mpi_link *)user;
  for (size_t at = 0; at < own->count; at++) MPI_Wait(&own->requests[at], MPI_STATUS_IGNORE);
}

static inline void simc_mpi_sum(void *user, double *values, int32_t count) {
  MPI_Allreduce(MPI_IN_PLACE, values, count, MPI_DOUBLE, MPI_SUM, ((simc_mpi_link *)user)->comm);
}

static inline void simc_mpi_greatest(void *user, int64_t *values, int32_t count) {
  MPI_Allreduce(MPI_IN_PLACE, values, count, MPI_INT64_T, MPI_MAX, ((simc_mpi_link *)user)->comm);
}

static inline void simc_mpi_all_to_all(void *user, const uint64_t *sent, uint64_t *received) {
  MPI_Alltoall(sent, 1, MPI_UINT64_T, received, 1, MPI_UINT64_T, ((simc_mpi_link *)user)->comm);
}

static inline void simc_mpi_release(void *user) {
  simc_mpi_link *own = (simc_mpi_link *)user;
  int has_ended;
  MPI_Finalized(&has_ended);
  if (!has_ended) MPI_Comm_free(&own->comm);
  free(own->requests);
  free(own);
}

/* As simc_use_network, over a duplicate of an intracommunicator, so that no message meets one of the host's. Before
 * MPI_Init, after MPI_Finalize, and for any other communicator, it is refused as a network with no rank. */
static inline simc_status simc_use_mpi(simc_sim *sim, MPI_Comm comm) {
  simc_network network = {NULL, 0, 0, simc_mpi_start, simc_mpi_finish, simc_mpi_sum, simc_mpi_greatest,
                          simc_mpi_all_to_all, NULL};
  int has_begun, has_ended, is_inter = 1, rank, rank_count;
  MPI_Initialized(&has_begun);
  MPI_Finalized(&has_ended);
  if (has_begun && !has_ended && comm != MPI_COMM_NULL) MPI_Comm_test_inter(comm, &is_inter);
  if (!is_inter) {
    simc_mpi_link *own = (simc_mpi_link *)calloc(1, sizeof *own);
    if (!own || MPI_Comm_dup(comm, &own->comm) != MPI_SUCCESS) MPI_Abort(comm, 1);
    MPI_Comm_set_errhandler(own->comm, MPI_ERRORS_ARE_FATAL);
    MPI_Comm_rank(own->comm, &rank);
    MPI_Comm_size(own->comm, &rank_count);
    network.user = own;
    network.rank = rank;
    network.rank_count = rank_count;
    network.release = simc_mpi_release;
  }
  return simc_use_network(sim, &network);
}

#endif /* MPI_VERSION */

#ifdef __cplusplus
}
#endif

#endif

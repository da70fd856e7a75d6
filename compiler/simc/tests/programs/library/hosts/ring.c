/* Uses and misuses ring.sim on any number of ranks, as a built library and through libsimc. */
#include <mpi.h>
#include <string.h>

#include "expect.h"
#include "plain.h"
#include "ring.h"
#include "simc.h"

#define FAILS(call, kind, text) EXPECT((call) == RING_ERROR_##kind && strstr(ring_message(), text))

enum { BEADS = 7, WIDTH = 2, HEIGHT = 5 };

static int rank, ranks, is_last;
static int32_t numbers[BEADS], ends[2 * BEADS];
static size_t own;

static ring_sim *joined(void) {
  ring_sim *sim;
  EXPECT(!ring_create(&sim) && !ring_use_mpi(sim, MPI_COMM_WORLD));
  return sim;
}

/* Beads are dealt out in turn, each with the link that leaves it, and bead n holds n. */
static ring_sim *ring(void) {
  ring_sim *sim = joined();
  double u[BEADS];
  own = 0;
  for (int bead = rank; bead < BEADS; bead += ranks, own++) {
    u[own] = numbers[own] = ends[2 * own] = bead;
    ends[2 * own + 1] = (bead + 1) % BEADS;
  }
  EXPECT(!ring_resize_beads(sim, own) && !ring_use_numbers(sim, "beads", numbers, own));
  EXPECT(!ring_write_beads_u(sim, u, own) && !ring_connect_links(sim, ends, 2 * own));
  return sim;
}

static bool has_turned(ring_sim *sim, int turns) {
  double u[BEADS];
  size_t size;
  bool holds = !ring_size_beads(sim, &size) && size == own && !ring_read_beads_u(sim, u, own);
  for (size_t at = 0; at < own; at++) holds &= u[at] == (numbers[at] + BEADS - turns) % BEADS;
  return holds;
}

static void test_changes_on_one_rank(void) {
  ring_sim *sim = ring();
  double total;
  size_t builds;
  const int32_t first = 0;
  EXPECT(!ring_call_turn(sim) && !ring_call_turn(sim) && has_turned(sim, 2));
  EXPECT(!ring_call_weigh(sim, 2, &total) && total == 42);
  /* Bead 0 holds 5, which is now lost. */
  if (rank == 0) EXPECT(!ring_remove_links(sim, &first, 1));
  EXPECT(!ring_call_turn(sim) && !ring_call_weigh(sim, 1, &total) && total == 16);
  EXPECT(!ring_index_builds(sim, &builds) && builds == 2);
  FAILS(ring_remove_beads(sim, &first, 1), TOPOLOGY, "no rank can remove");
  EXPECT(!ring_destroy(sim));
}

static void test_errors_on_one_rank(void) {
  ring_sim *sim = ring();
  double total;
  int32_t slots[BEADS] = {0};
  const int32_t wild[] = {0, BEADS}, negative[] = {0, -1};
  FAILS(ring_call(sim, is_last ? "spin" : "turn", NULL, 0, NULL, 0), NAME, "`spin`");
  FAILS(ring_call(sim, is_last ? NULL : "turn", NULL, 0, NULL, 0), ARGUMENT, "the name is null");
  FAILS(ring_call_weigh(sim, 1, is_last ? NULL : &total), ARGUMENT, "null");

  FAILS(ring_add_links(sim, 1, negative, 2), TOPOLOGY, "negative");
  EXPECT(!ring_call_turn(sim) && !(is_last && ring_add_links(sim, 1, wild, 2)));
  FAILS(ring_call_turn(sim), TOPOLOGY, "has endpoint 7, but `beads` has 7 elements");
  EXPECT(!ring_resize(sim, "links", own));

  FAILS(ring_use_numbers(sim, "beads", numbers, own + 1), LENGTH, "numbers");
  FAILS(ring_use_numbers(sim, "cells", NULL, 0), TOPOLOGY, "its shape");
  EXPECT(!ring_resize_beads(sim, own + is_last));
  FAILS(ring_call_turn(sim), LENGTH, "the count of numbers for `beads`");
  EXPECT(!ring_resize_beads(sim, own));

  slots[0] = is_last ? 2 : 0;
  EXPECT(!ring_write_beads_slot(sim, slots, own));
  FAILS(ring_call_weigh(sim, 1, &total), FAULT, "ring.sim:");
  EXPECT(ring_last_error()->element == (size_t)ranks - 1 && !strcmp(ring_last_error()->set, "beads"));

  if (ranks > 1) {
    FAILS(is_last ? ring_call_scroll(sim) : ring_call_turn(sim), FAULT, "the same function");
    FAILS(ring_call_weigh(sim, rank, &total), FAULT, "the same on all ranks");
    EXPECT(!ring_write_gain(sim, 1 + is_last));
    FAILS(ring_call_turn(sim), FAULT, "the same on all ranks");
    numbers[0] -= is_last;
    EXPECT(!ring_write_gain(sim, 1) && !ring_use_numbers(sim, "beads", numbers, own));
    FAILS(ring_call_turn(sim), TOPOLOGY, "`beads`");
    numbers[0] += is_last;
    EXPECT(!ring_use_numbers(sim, "beads", numbers, own));
  }
  EXPECT(!ring_call_turn(sim) && has_turned(sim, 2) && !ring_destroy(sim));
}

static void scroll(ring_sim *sim, size_t height, MPI_Comm comm) {
  size_t shape[] = {WIDTH, height}, first, count;
  double u[WIDTH * HEIGHT];
  int planes;
  EXPECT(!ring_shape_grid_cells(sim, shape, 2) && !ring_own_planes(sim, "cells", &first, &count));
  planes = count;
  MPI_Allreduce(MPI_IN_PLACE, &planes, 1, MPI_INT, MPI_SUM, comm);
  EXPECT(!ring_grid_shape_cells(sim, shape, 2) && shape[1] == height && planes == (int)height);
  for (size_t at = 0; at < WIDTH * count; at++) u[at] = WIDTH * first + at;
  EXPECT(!ring_write_cells_u(sim, u, WIDTH * count) && !ring_call_scroll(sim));
  EXPECT(!ring_read_cells_u(sim, u, WIDTH * count));
  for (size_t at = 0; at < WIDTH * count; at++) EXPECT(u[at] == (WIDTH * (first + height - 1) + at) % (WIDTH * height));
}

static void test_lattices(void) {
  ring_sim *sim = joined(), *alone;
  const size_t shape[] = {WIDTH, HEIGHT + is_last};
  scroll(sim, HEIGHT, MPI_COMM_WORLD);
  scroll(sim, 2, MPI_COMM_WORLD);
  EXPECT(!ring_shape_grid_cells(sim, shape, 2));
  if (ranks > 1) FAILS(ring_call_scroll(sim), TOPOLOGY, "`cells`");
  EXPECT(!ring_create(&alone));
  scroll(alone, HEIGHT, MPI_COMM_SELF);
  EXPECT(!ring_destroy(sim) && !ring_destroy(alone));
}

static ring_status answer(void *user, const ring_frame *frame) {
  return user ? ring_give(frame, 0, &(ring_argument){RING_INT, user, 1, NULL}) : ring_fail(frame, "no answer");
}

static void test_services(void) {
  ring_sim *sim = joined();
  int32_t given = 42 + rank, n;
  EXPECT(!ring_supply_answer(sim, answer, NULL));
  FAILS(ring_call_ask(sim, &n), FAULT, "no answer");
  EXPECT(!ring_supply_answer(sim, answer, &given) && !ring_call_ask(sim, &n) && n == 42 && !ring_destroy(sim));
}

static void test_matrices(void) {
  ring_sim *sim = joined();
  ring_matrix *matrix;
  double total;
  EXPECT(!ring_resize_pegs(sim, 2) && !ring_call_keep(sim) && !ring_resize_beads(sim, is_last));
  EXPECT(!ring_call_keep(sim) && !ring_call_weight(sim, &total) && total == 4 * ranks);
  FAILS(ring_read_kept(sim, &matrix), TYPE, "no rank can give or take");
  FAILS(ring_resize_pegs(sim, 1), TOPOLOGY, "the columns of `kept`");
  EXPECT(!ring_destroy(sim));
}

static void test_joining(void) {
  ring_sim *sim;
  plain_sim *plain;
  EXPECT(!plain_create(&plain) && plain_use_mpi(plain, MPI_COMM_WORLD) == PLAIN_ERROR_ARGUMENT);
  EXPECT(strstr(plain_message(), "`--mpi`") && !plain_destroy(plain) && !ring_create(&sim));
  FAILS(ring_use_network(sim, NULL), ARGUMENT, "null");
  FAILS(ring_use_mpi(sim, MPI_COMM_NULL), ARGUMENT, "rank 0 of 0");
  FAILS(ring_use_mpi(is_last ? NULL : sim, MPI_COMM_WORLD), ARGUMENT, "the simulation is null");
  EXPECT(!ring_resize_beads(sim, is_last));
  FAILS(ring_use_mpi(sim, MPI_COMM_WORLD), ARGUMENT, "before it has elements");
  EXPECT(!ring_resize_beads(sim, 0) && !ring_use_mpi(sim, MPI_COMM_WORLD));
  FAILS(ring_use_mpi(sim, MPI_COMM_WORLD), ARGUMENT, "once");
  EXPECT(!ring_destroy(sim));
}

static simc_status join_compiled(const char *option, simc_sim **sim) {
  const char *options[] = {"mpi=on", option, NULL};
  simc_program *program;
  EXPECT(!simc_compile_file("ring.sim", options, &program) && !simc_instantiate(program, sim));
  EXPECT(!simc_program_destroy(program));
  return simc_use_mpi(*sim, MPI_COMM_WORLD);
}

static void test_libsimc(void) {
  simc_sim *sim;
  double one = 1, total;
  const simc_argument factor = {SIMC_F64, &one, 1, NULL};
  const simc_result result = {SIMC_F64, &total, 1, NULL};
  EXPECT(!join_compiled(NULL, &sim) && !simc_resize(sim, "beads", 1) && !simc_write(sim, "beads.u", SIMC_F64, &one, 1));
  EXPECT(!simc_call(sim, "weigh", &factor, 1, &result, 1) && total == ranks && !simc_destroy(sim));
  if (ranks == 1) return;
  EXPECT(join_compiled(is_last ? "precision=f32" : NULL, &sim) == SIMC_ERROR_SYSTEM);
  EXPECT(strstr(simc_message(), "the same code") && !simc_destroy(sim));
#ifdef __x86_64__
  EXPECT(join_compiled(is_last ? "cpu=x86-64" : NULL, &sim) == SIMC_ERROR_SYSTEM && !simc_destroy(sim));
#endif
}

int main(int argc, char **argv) {
  MPI_Init(&argc, &argv);
  MPI_Comm_rank(MPI_COMM_WORLD, &rank);
  MPI_Comm_size(MPI_COMM_WORLD, &ranks);
  is_last = rank == ranks - 1;
  test_changes_on_one_rank();
  test_errors_on_one_rank();
  test_lattices();
  test_services();
  test_matrices();
  test_joining();
  test_libsimc();
  ring_sim *late = ring();
  MPI_Finalize();
  return ring_destroy(late);
}

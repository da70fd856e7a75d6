/* The beam of ../c/beam.c, of which each rank makes only its own slices. Prints the path of its tip. */

#include <mpi.h>
#include <stdio.h>
#include <stdlib.h>

#include "fem.h"

enum { NX = 12, NY = 2, NZ = 2, STEPS = 50 };
enum { SLICE = (NY + 1) * (NZ + 1) };

static void check(fem_status status) {
  if (status == FEM_OK) return;
  fprintf(stderr, "%s\n", fem_message());
  MPI_Abort(MPI_COMM_WORLD, EXIT_FAILURE);
}

/* In the whole beam. Each rank's points follow those of the rank before. */
static int32_t point_at(int i, int j, int k) { return j + (NY + 1) * k + SLICE * i; }

/* The points of one slice, and the tets between it and the next, which may be another rank's. */
static void add_slice(fem_sim *sim, int i, double *x, bool *pinned) {
  /* The bits of a cube's corner are its offsets along x, y and z. */
  static const int cube[6 * 4] = {0, 1, 3, 7, 0, 3, 2, 7, 0, 2, 6, 7, 0, 6, 4, 7, 0, 4, 5, 7, 0, 5, 1, 7};
  check(fem_add_points(sim, SLICE));
  for (int k = 0; k <= NZ; k++)
    for (int j = 0; j <= NY; j++) {
      *x++ = 0.05 * i;
      *x++ = 1 + 0.05 * j;
      *x++ = 0.05 * k;
      *pinned++ = i == 0;
      if (i == NX || j == NY || k == NZ) continue;
      int32_t corners[6 * 4];
      for (int c = 0; c < 6 * 4; c++)
        corners[c] = point_at(i + (cube[c] & 1), j + (cube[c] >> 1 & 1), k + (cube[c] >> 2));
      check(fem_add_tets(sim, 6, corners, 6 * 4));
    }
}

int main(int argc, char **argv) {
  int rank, ranks, threading;
  MPI_Init_thread(&argc, &argv, MPI_THREAD_FUNNELED, &threading);
  MPI_Comm_rank(MPI_COMM_WORLD, &rank);
  MPI_Comm_size(MPI_COMM_WORLD, &ranks);
  const int first = (NX + 1) * rank / ranks, end = (NX + 1) * (rank + 1) / ranks, points = SLICE * (end - first);
  double *x = calloc(points + 1, sizeof(double[3]));
  bool *pinned = calloc(points + 1, sizeof *pinned);
  if (!x || !pinned) MPI_Abort(MPI_COMM_WORLD, EXIT_FAILURE);

  fem_sim *sim;
  check(fem_create(&sim));
  check(fem_use_mpi(sim, MPI_COMM_WORLD));
  for (int i = first; i < end; i++) add_slice(sim, i, &x[3 * SLICE * (i - first)], &pinned[SLICE * (i - first)]);
  check(fem_write_points_x(sim, x, 3 * points));
  check(fem_write_points_pinned(sim, pinned, points));
  check(fem_write_h(sim, 0.005));
  check(fem_write_kick(sim, 0));

  check(fem_call_init(sim));
  for (int step = 0; step < STEPS; step++) {
    check(fem_call_step(sim));
    if (rank < ranks - 1) continue;
    check(fem_read_points_x(sim, x, 3 * points));
    const double *tip = &x[3 * (points - 1)];
    printf("%.17g %.17g %.17g\n", tip[0], tip[1], tip[2]);
  }
  check(fem_destroy(sim));
  free(x);
  free(pinned);
  MPI_Finalize();
  return EXIT_SUCCESS;
}

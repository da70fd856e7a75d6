/* An elastic beam that is held at one end and swings under its weight. Prints the path of its tip. */

#include <stdio.h>
#include <stdlib.h>

#include "fem.h"

enum { NX = 12, NY = 2, NZ = 2, STEPS = 50 };
enum { POINTS = (NX + 1) * (NY + 1) * (NZ + 1), TETS = 6 * NX * NY * NZ };

static double x[3 * POINTS];
static bool pinned[POINTS];
static int32_t corners[4 * TETS];

static void check(fem_status status) {
  if (status == FEM_OK) return;
  fprintf(stderr, "%s\n", fem_message());
  exit(EXIT_FAILURE);
}

static int32_t point_at(int i, int j, int k) { return i + (NX + 1) * (j + (NY + 1) * k); }

static void make_mesh(void) {
  /* The bits of a cube's corner are its offsets along x, y and z. */
  static const int cube[6 * 4] = {0, 1, 3, 7, 0, 3, 2, 7, 0, 2, 6, 7, 0, 6, 4, 7, 0, 4, 5, 7, 0, 5, 1, 7};
  int32_t *corner = corners;
  for (int k = 0; k <= NZ; k++)
    for (int j = 0; j <= NY; j++)
      for (int i = 0; i <= NX; i++) {
        const int32_t point = point_at(i, j, k);
        x[3 * point] = 0.05 * i;
        x[3 * point + 1] = 1 + 0.05 * j;
        x[3 * point + 2] = 0.05 * k;
        pinned[point] = i == 0;
        if (i == NX || j == NY || k == NZ) continue;
        for (int c = 0; c < 6 * 4; c++)
          *corner++ = point_at(i + (cube[c] & 1), j + (cube[c] >> 1 & 1), k + (cube[c] >> 2));
      }
}

int main(void) {
  make_mesh();
  fem_sim *sim;
  check(fem_create(&sim));
  check(fem_resize_points(sim, POINTS));
  check(fem_connect_tets(sim, corners, 4 * TETS));
  check(fem_write_points_x(sim, x, 3 * POINTS));
  check(fem_write_points_pinned(sim, pinned, POINTS));
  check(fem_write_h(sim, 0.005));
  check(fem_write_kick(sim, 0));

  check(fem_call_init(sim));
  for (int step = 0; step < STEPS; step++) {
    check(fem_call_step(sim));
    check(fem_read_points_x(sim, x, 3 * POINTS));
    const double *tip = &x[3 * point_at(NX, NY, NZ)];
    printf("%.17g %.17g %.17g\n", tip[0], tip[1], tip[2]);
  }
  check(fem_destroy(sim));
  return EXIT_SUCCESS;
}

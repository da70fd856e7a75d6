/* Makes each kind of mistake with the library of the C example, which must then step as one that saw none. */
#include <string.h>

#include "expect.h"
#include "fem.h"

#define REFUSED(call, kind, text) EXPECT((call) == FEM_ERROR_##kind && strstr(fem_message(), text))

static const double rest[12] = {0, 1, 0, 1, 1, 0, 0, 2, 0, 0, 1, 1};
static const int32_t corners[4] = {0, 1, 2, 3};

static fem_sim *one_tet(void) {
  fem_sim *sim;
  OK(fem_create(&sim));
  OK(fem_resize_points(sim, 4));
  OK(fem_connect_tets(sim, corners, 4));
  OK(fem_write_points_x(sim, rest, 12));
  return sim;
}

static void misuse(fem_sim *sim) {
  /* On the heap, where valgrind sees an overrun. */
  double *few = calloc(11, sizeof *few);
  const int32_t beyond[4] = {0, 1, 2, 4}, negative[4] = {0, -1, 2, 3};
  REFUSED(fem_create(NULL), ARGUMENT, "");
  REFUSED(fem_load(NULL), ARGUMENT, "");
  REFUSED(fem_call_step(NULL), ARGUMENT, "");
  REFUSED(fem_read_points_x(sim, NULL, 12), ARGUMENT, "");
  REFUSED(fem_write_points_x(sim, NULL, 12), ARGUMENT, "");
  REFUSED(fem_connect_tets(sim, NULL, 4), ARGUMENT, "");
  REFUSED(fem_read_h(sim, NULL), ARGUMENT, "");
  REFUSED(fem_size_points(sim, NULL), ARGUMENT, "");
  REFUSED(fem_call(sim, NULL, NULL, 0, NULL, 0), ARGUMENT, "");

  REFUSED(fem_read_points_x(sim, few, 11), LENGTH, "12");
  REFUSED(fem_write_points_x(sim, few, 11), LENGTH, "12");
  REFUSED(fem_write_points_x(sim, few, 13), LENGTH, "12");
  REFUSED(fem_write_gravity(sim, few, 2), LENGTH, "gravity");
  REFUSED(fem_connect_tets(sim, corners, 3), LENGTH, "tets");
  REFUSED(fem_read(sim, "points.x", FEM_F32, few, 12), TYPE, "points.x");

  REFUSED(fem_read(sim, "points.y", FEM_F64, few, 4), NAME, "y");
  REFUSED(fem_resize(sim, "verts", 4), NAME, "verts");
  REFUSED(fem_call(sim, "stop", NULL, 0, NULL, 0), NAME, "stop");

  REFUSED(fem_connect_tets(sim, beyond, 4), TOPOLOGY, "tets");
  REFUSED(fem_add_tets(sim, 1, negative, 4), TOPOLOGY, "tets");
  REFUSED(fem_remove_tets(sim, &corners[1], 1), TOPOLOGY, "tets");
  REFUSED(fem_remove_points(sim, corners, 1), TOPOLOGY, "tets");
  REFUSED(fem_resize_points(sim, (size_t)-1), MEMORY, "points");
  free(few);
}

int main(void) {
  fem_sim *sims[2] = {one_tet(), one_tet()};
  double x[2][12];
  misuse(sims[0]);
  OK(fem_write_points_x(sims[0], (const double[12]){0}, 12));
  REFUSED(fem_call_init(sims[0]), FAULT, "fem.sim:");
  EXPECT(strstr(fem_message(), "flat or inside out") && !strcmp(fem_last_error()->set, "tets"));
  OK(fem_write_points_x(sims[0], rest, 12));
  for (int i = 0; i < 2; i++) {
    OK(fem_call_init(sims[i]));
    if (i == 0) misuse(sims[i]);
    OK(fem_call_step(sims[i]));
    OK(fem_read_points_x(sims[i], x[i], 12));
    OK(fem_destroy(sims[i]));
  }
  EXPECT(!memcmp(x[0], x[1], sizeof rest) && memcmp(x[0], rest, sizeof rest));
  REFUSED(fem_call_step(sims[0]), ARGUMENT, "");
}

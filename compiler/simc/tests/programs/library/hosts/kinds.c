/* Uses every typed function of kinds.sim. It is both C and C++, at either precision. */
#include <string.h>

#include "expect.h"
#include "kinds.h"

static void sets(kinds_sim *sim) {
  const int32_t first[2] = {0, 1}, more[4] = {1, 1, 1, 0}, second = 1, third = 2;
  const size_t shape[2] = {3, 4};
  int32_t ends[4];
  size_t size, sizes[2];
  OK(kinds_resize_points(sim, 1));
  OK(kinds_add_points(sim, 2));
  OK(kinds_remove_points(sim, &third, 1));
  OK(kinds_connect_edges(sim, first, 2));
  OK(kinds_add_edges(sim, 2, more, 4));
  OK(kinds_remove_edges(sim, &second, 1));
  OK(kinds_endpoints_edges(sim, ends, 4));
  EXPECT(ends[0] == 0 && ends[1] == 1 && ends[2] == 1 && ends[3] == 0);
  OK(kinds_shape_grid_links(sim, shape, 2));
  OK(kinds_grid_shape_links(sim, sizes, 2));
  OK(kinds_size_links(sim, &size));
  EXPECT(sizes[0] == 3 && sizes[1] == 4 && size == 24);
}

#define ROUND_TRIP(name, type, ...)                                   \
  do {                                                                \
    const type given[] = {__VA_ARGS__};                               \
    type found[sizeof given / sizeof *given];                         \
    OK(kinds_write_##name(sim, given, sizeof given / sizeof *given)); \
    OK(kinds_read_##name(sim, found, sizeof given / sizeof *given));  \
    EXPECT(!memcmp(given, found, sizeof given));                      \
  } while (0)

static void data(kinds_sim *sim) {
  ROUND_TRIP(points_x, kinds_float, 1, 2, 3, 4);
  ROUND_TRIP(points_tag, int32_t, -7, 8);
  ROUND_TRIP(points_free, bool, false, true);
  ROUND_TRIP(load, kinds_float, 1, 2);
  kinds_complex z = {0, 2};
  kinds_float h;
  const char *title;
  bool on;
  OK(kinds_write_n(sim, 10));
  OK(kinds_write_on(sim, true));
  OK(kinds_write_z(sim, z));
  OK(kinds_write_title(sim, "a title"));
  z.im = 0;
  OK(kinds_read_h(sim, &h));
  OK(kinds_read_on(sim, &on));
  OK(kinds_read_z(sim, &z));
  OK(kinds_read_title(sim, &title));
  EXPECT(h == 0.5 && on && z.im == 2 && !strcmp(title, "a title"));
}

static kinds_status scale(void *factor, const kinds_frame *frame) {
  kinds_argument value = frame->arguments[0];
  const kinds_float scaled = *(kinds_float *)factor * *(const kinds_float *)value.data;
  value.data = &scaled;
  return kinds_give(frame, 0, &value);
}

static void scalars(kinds_sim *sim) {
  kinds_float factor = 6, v[2] = {1, 2};
  kinds_complex c = {3, 4};
  const char *t;
  int32_t j;
  bool not_b;
  OK(kinds_supply_outside(sim, scale, &factor));
  OK(kinds_call_echo(sim, 5, false, c, "text", v, 2, &j, &not_b, &c, &t, v, 2));
  EXPECT(j == 15 && not_b && c.re == -8 && c.im == 6 && !strcmp(t, "text") && v[0] == 3 && v[1] == 6);
}

static void matrices(kinds_sim *sim) {
  const kinds_float v[2] = {2, 6};
  kinds_float w[2];
  kinds_matrix *assembled, *stored;
  uint32_t factors;
  OK(kinds_call_assemble(sim, &assembled));
  OK(kinds_write_A(sim, assembled));
  OK(kinds_read_A(sim, &stored));
  OK(kinds_call_multiply(sim, stored, v, 2, w, 2));
  EXPECT(w[0] == 3 && w[1] == 1);
  OK(kinds_call_factor(sim, &factors));
  OK(kinds_call_solveWith(sim, factors, w, 2));
  EXPECT(w[0] == 4 && w[1] == 2);
  OK(kinds_matrix_destroy(assembled));
  OK(kinds_matrix_destroy(stored));
}

int main(void) {
  kinds_sim *sim;
  EXPECT(kinds_abi_version() == KINDS_ABI_VERSION && kinds_abi_revision() == KINDS_ABI_REVISION);
  OK(kinds_create(&sim));
  sets(sim);
  data(sim);
  scalars(sim);
  matrices(sim);
  OK(kinds_destroy(sim));
}

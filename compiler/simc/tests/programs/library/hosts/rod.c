/* Prints the code that this processor is given, and its results. Exits with 3 if it is given none. */
#include "expect.h"
#include "rod.h"

enum { POINTS = 301, LINKS = POINTS - 1 };

int main(void) {
  double u[POINTS];
  int32_t ends[2 * LINKS];
  for (int point = 0; point < POINTS; point++) u[point] = point / 64.0;
  for (int end = 0; end < 2 * LINKS; end++) ends[end] = (end + 1) / 2;

  puts(rod_cpu());
  rod_sim *sim = (rod_sim *)u;
  if (rod_create(&sim) == ROD_ERROR_SYSTEM && !sim) return fputs(rod_message(), stderr), 3;
  OK(rod_resize_points(sim, POINTS));
  OK(rod_connect_links(sim, ends, 2 * LINKS));
  OK(rod_write_points_u(sim, u, POINTS));
  OK(rod_call_step(sim));
  OK(rod_call_step(sim));
  OK(rod_read_points_u(sim, u, POINTS));
  OK(rod_destroy(sim));
  for (int point = 0; point < POINTS; point++) printf("%.17g\n", u[point]);
}

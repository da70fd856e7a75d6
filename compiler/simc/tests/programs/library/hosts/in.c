/* Reaches each awkward name of in.sim. */
#include <errno.h>

#include "expect.h"
#include "in.h"

int main(void) {
  in_sim *sim;
  const int32_t v[2] = {1, 2};
  int32_t a, b, c;
  OK(in_create(&sim));
  OK(in_resize_a(sim, 1));
  OK(in_resize_a_b(sim, 1));
  OK(in_write_a_class(sim, v, 1));
  OK(in_write_a_b_c_2(sim, &v[0], 1));
  OK(in_write_a_b_c_3(sim, &v[1], 1));
  OK(in_read(sim, "a.b_c", IN_INT, &a, 1));
  OK(in_read(sim, "a_b.c", IN_INT, &b, 1));
  OK(in_read_a_b_c_4(sim, &c));
  EXPECT(a == 1 && b == 2 && c == 3);
  OK(in_read_a_b_c_1(sim, &a));
  OK(in_read_errno(sim, &b));
  OK(in_read_simc_read(sim, &c));
  EXPECT(a == 4 && b == 5 && c == 6);
  OK(in_call_template(sim, 1, 2, 3, 4, v, 2, 9, 20, &a, &b, &c));
  EXPECT(a == 4321 && b == -7 && c == 21);
  OK(in_destroy(sim));
}

/* A unit current crosses a chain of unit resistors to the ground, so the voltage rises by one at each node. */
#include <math.h>

#include "expect.h"
#include "network.h"

enum { MOST = 2000 };

static void solve(network_sim *sim, int nodes) {
  static double ones[MOST], ground[MOST] = {1.0}, current[MOST], voltage[MOST];
  static int32_t ends[2 * MOST];
  for (int node = 0; node < nodes; node++) ones[node] = 1.0, current[node] = node == nodes - 1;
  for (int end = 0; end < 2 * (nodes - 1); end++) ends[end] = (end + 1) / 2;
  OK(network_connect_wires(sim, ends, 0));
  OK(network_resize_nodes(sim, nodes));
  OK(network_connect_wires(sim, ends, 2 * (nodes - 1)));
  OK(network_write_wires_conductance(sim, ones, nodes - 1));
  OK(network_write_nodes_ground(sim, ground, nodes));
  OK(network_write_nodes_current(sim, current, nodes));
  OK(network_call_main(sim));
  OK(network_read_nodes_voltage(sim, voltage, nodes));
  for (int node = 0; node < nodes; node++) EXPECT(fabs(voltage[node] - (node + 1)) < 1e-4);
}

int main(void) {
  network_sim *sim;
  OK(network_create(&sim));
  solve(sim, 700);
  solve(sim, MOST);
  solve(sim, 9);
  OK(network_destroy(sim));
}

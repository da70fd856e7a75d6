// Hangs a cloth by one edge, with a weight on the other, and tears it by removing the springs that stretch too far.
// Prints what is left as a Wavefront OBJ.

#include <iostream>
#include <memory>
#include <stdexcept>
#include <vector>

#include "cloth.h"

namespace {

constexpr int SIDE = 17, POINTS = SIDE * SIDE, STEPS = 20;
constexpr double SPACING = 1.0 / 16, MASS = 0.002, WEIGHT = 1.5, BREAKING_STRAIN = 0.25;

using Cloth = std::unique_ptr<cloth_sim, decltype(&cloth_destroy)>;

void check(cloth_status status) {
  if (status != CLOTH_OK) throw std::runtime_error(cloth_message());
}

Cloth weave() {
  std::vector<double> x, m(POINTS, MASS);
  std::vector<int32_t> endpoints;
  bool pinned[POINTS];
  for (int point = 0; point < POINTS; point++) {
    const int column = point % SIDE, row = point / SIDE;
    x.insert(x.end(), {SPACING * column, -SPACING * row, 0});
    pinned[point] = row == 0;
    if (column > 0) endpoints.insert(endpoints.end(), {point - 1, point});
    if (row > 0) endpoints.insert(endpoints.end(), {point - SIDE, point});
    if (row > 0 && column > 0) endpoints.insert(endpoints.end(), {point - SIDE - 1, point});
  }
  m[POINTS - SIDE / 2] = WEIGHT;

  cloth_sim *sim;
  check(cloth_create(&sim));
  Cloth cloth(sim, cloth_destroy);
  check(cloth_resize_points(sim, POINTS));
  check(cloth_connect_springs(sim, endpoints.data(), endpoints.size()));
  check(cloth_write_points_x(sim, x.data(), x.size()));
  check(cloth_write_points_m(sim, m.data(), m.size()));
  check(cloth_write_points_pinned(sim, pinned, POINTS));
  check(cloth_call_init(sim));
  return cloth;
}

size_t count_springs(const cloth_sim *sim) {
  size_t springs;
  check(cloth_size_springs(sim, &springs));
  return springs;
}

// The springs that stay keep their rest lengths. If none breaks, the next step rebuilds nothing.
size_t tear(cloth_sim *sim) {
  std::vector<double> strain(count_springs(sim));
  check(cloth_read_springs_strain(sim, strain.data(), strain.size()));
  std::vector<int32_t> broken;
  for (size_t spring = 0; spring < strain.size(); spring++)
    if (strain[spring] > BREAKING_STRAIN) broken.push_back(static_cast<int32_t>(spring));
  check(cloth_remove_springs(sim, broken.data(), broken.size()));
  return broken.size();
}

void print_obj(const cloth_sim *sim) {
  std::vector<double> x(3 * POINTS);
  std::vector<int32_t> ends(2 * count_springs(sim));
  check(cloth_read_points_x(sim, x.data(), x.size()));
  check(cloth_endpoints_springs(sim, ends.data(), ends.size()));
  std::cout.precision(17);
  for (size_t i = 0; i < x.size(); i += 3) std::cout << "v " << x[i] << ' ' << x[i + 1] << ' ' << x[i + 2] << '\n';
  for (size_t i = 0; i < ends.size(); i += 2) std::cout << "l " << ends[i] + 1 << ' ' << ends[i + 1] + 1 << '\n';
}

}  // namespace

int main() try {
  const Cloth cloth = weave();
  for (int step = 1; step <= STEPS; step++) {
    check(cloth_call_step(cloth.get()));
    if (const size_t broken = tear(cloth.get())) std::cerr << "step " << step << " broke " << broken << '\n';
  }
  print_obj(cloth.get());
} catch (const std::exception &error) {
  std::cerr << error.what() << '\n';
  return 1;
}

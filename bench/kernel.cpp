// The transport kernel's time beside its floor: one pass over all n x m costs.
// speed.R builds and runs it: kernel ROWS VARIABLES REPEATS.
#include <algorithm>
#include <chrono>
#include <cstdio>
#include <random>
#include <string>

#include "core/base/matrix.h"
#include "core/transport/market.h"
#include "core/transport/quadratic.h"

using namespace hybridwass;

namespace {

// Centred, as the transform's are.
Cloud normal_cloud(Index size, Index dim, double sd, std::mt19937_64& engine) {
  std::normal_distribution<double> normal(0, sd);
  Cloud cloud{dim, std::vector<double>(size * dim), Masses(size, 1)};
  for (double& coordinate : cloud.coordinates) coordinate = normal(engine);
  Eigen::Map<Matrix> points(cloud.coordinates.data(), dim, size);
  points.colwise() -= Vector(points.rowwise().mean());
  return cloud;
}

template <typename Work>
double seconds(Work work) {
  const auto start = std::chrono::steady_clock::now();
  work();
  return std::chrono::duration<double>(std::chrono::steady_clock::now() - start)
      .count();
}

double median(std::vector<double> values) {
  std::sort(values.begin(), values.end());
  return values[values.size() / 2];
}

}  // namespace

int main(int count, char** arguments) {
  if (count != 4) return 1;
  const Index dim = std::stol(arguments[2]);
  std::mt19937_64 engine(1);
  Runtime runtime(1, *supported_kernels()[0], [](double /*done*/) {});
  std::vector<double> solves;
  std::vector<double> passes;
  for (int repeat = 0; repeat < std::stoi(arguments[3]); ++repeat) {
    Cloud rows = normal_cloud(std::stol(arguments[1]), dim, 1, engine);
    Cloud atoms = normal_cloud(100, dim, 1.1, engine);
    balance(rows.mass, atoms.mass);
    const std::vector<double> prices = gaussian_prices(atoms, atoms);
    solves.push_back(
        seconds([&] { transport_quadratic(rows, atoms, runtime); }));
    passes.push_back(
        seconds([&] { open_market(rows, atoms, prices, runtime); }));
  }
  std::printf("%g %g\n", median(solves), median(passes));
}

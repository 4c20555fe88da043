// What the core's tests share. They need neither R nor a test library.
#pragma once

#include <functional>
#include <random>
#include <stdexcept>
#include <string>

#include "core/parallel/runtime.h"

namespace hybridwass::test {

// A file's tests are constants of this type, which main() runs in turn.
struct Test {
  Test(std::string name, std::function<void()> body);
};

inline void check(bool condition, const std::string& what) {
  if (!condition) throw std::logic_error(what);
}

inline Runtime new_runtime(const Kernels& kernels = portable_kernels()) {
  return {2, kernels, [](double /*done*/) {}};
}

// Uniform on [0, 1), and the same with every standard library.
inline Buffer uniform(Index count, unsigned seed) {
  std::mt19937 engine(seed);
  Buffer values(count);
  for (double& value : values) value = static_cast<double>(engine()) * 0x1p-32;
  return values;
}

}  // namespace hybridwass::test

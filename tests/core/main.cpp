#include <iostream>
#include <map>
#include <utility>

#include "check.h"

namespace hybridwass::test {
namespace {

auto& all_tests() {
  static std::map<std::string, std::function<void()>> tests;
  return tests;
}

}  // namespace

Test::Test(std::string name, std::function<void()> body) {
  all_tests().emplace(std::move(name), std::move(body));
}

}  // namespace hybridwass::test

int main() {
  const auto& tests = hybridwass::test::all_tests();
  std::size_t failed = 0;
  for (const auto& [name, body] : tests) {
    try {
      body();
    } catch (const std::exception& error) {
      std::cout << "Failed: " << name << ": " << error.what() << '\n';
      ++failed;
    }
  }
  std::cout << tests.size() - failed << " passed, " << failed << " failed\n";
  return failed > 0 ? 1 : 0;
}

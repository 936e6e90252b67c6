#define DOCTEST_CONFIG_IMPLEMENT
#include <doctest/doctest.h>

#include <seam/comm/environment.hpp>

#include "support/support.hpp"

namespace {
const seam::Environment* running = nullptr;
}

const seam::Communicator& world() { return running->world(); }

int main(int argc, char** argv) {  // NOLINT(bugprone-exception-escape): doctest catches the tests'
  const seam::Environment environment(argc, argv);
  running = &environment;
  doctest::Context context(argc, argv);
  context.setOption("minimal", world().rank() != 0);
  return seam::detail::max_over(world(), context.run());
}

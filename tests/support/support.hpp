#pragma once

#include <doctest/doctest.h>

#include <seam/comm/detail/mailbox.hpp>
#include <seam/comm/warnings.hpp>
#include <string>
#include <vector>

/// All ranks of this run. Every test runs on all of them.
const seam::Communicator& world();

/// How often this process has called operator new.
long allocations();

/// The message of the Error that some work throws, or nothing.
template <class Work>
std::string error_of(const Work& work) {
  try {
    static_cast<void>(work());
  } catch (const seam::Error& error) {
    return error.what();
  }
  return "";
}

#define CHECK_FAILS(expression, words)                                \
  do {                                                                \
    const auto message = error_of([&] { return expression; });        \
    CHECK_MESSAGE(message.find(words) != std::string::npos, message); \
  } while (false)

/// The warnings that some work gives, a line each.
template <class Work>
std::string warnings_of(const Work& work) {
  const seam::Warnings warnings({.print = false});
  static_cast<void>(work());
  std::string lines;
  for (const std::string& warning : warnings.list()) lines += warning + "\n";
  return lines;
}

#define CHECK_WARNS(expression, words)                            \
  do {                                                            \
    const auto lines = warnings_of([&] { return expression; });   \
    CHECK_MESSAGE(lines.find(words) != std::string::npos, lines); \
  } while (false)

/// The values of all ranks, end to end.
template <class T>
std::vector<T> everywhere(const seam::Communicator& comm, const std::vector<T>& values) {
  const auto all = seam::detail::gather_everywhere<T>(comm, values);
  return {all.begin(), all.end()};
}

inline doctest::Approx near(double value, double tolerance = 1e-12) {
  return doctest::Approx(value).epsilon(tolerance);
}

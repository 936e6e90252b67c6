// How a lesson's check says what is wrong. It throws on every rank, at the first fault.
#pragma once

#include <cmath>
#include <map>
#include <seam/algebra/vector_operations.hpp>
#include <seam/core/message.hpp>
#include <seam/mesh/geometry.hpp>
#include <string>
#include <vector>

namespace course {

using namespace seam;

/// Enters a check in the list that the program runs.
struct Lesson {
  using Check = void (*)(const Communicator&);

  Lesson(int number, Check check) noexcept { all()[number] = check; }

  static std::map<int, Check>& all() {
    static std::map<int, Check> checks;
    return checks;
  }
};

struct Mistake : Error {
  using Error::Error;
};

template <MessagePart... Parts>
[[noreturn]] void reject(const Parts&... parts) {
  throw Mistake(make_message(parts...));
}

/// Runs work that may reject on some ranks only, and gives all of them the first rank's words.
template <std::invocable Look>
void on_each_rank(const Communicator& comm, const Look& look) {
  try {
    collectively(comm, look);
  } catch (const Error& error) {
    throw Mistake(error.what());
  }
}

template <MessagePart... Parts>
void expect(const Communicator& comm, bool holds, const Parts&... parts) {
  on_each_rank(comm, [&] {
    if (!holds) reject(parts...);
  });
}

inline bool is_close(double got, double wanted) {
  return std::abs(got - wanted) <= 1e-6 * std::abs(wanted);
}

inline void expect_close(double got, double wanted, const std::string& what) {
  if (!is_close(got, wanted)) reject(what, " is ", got, ", and should be ", wanted);
}

/// Where this rank's copies of the unknowns lie.
struct Nodes {
  Layout layout;
  std::vector<Point<2>> points;

  /// Looks at every copy, so a vector whose copies disagree is caught too. It names the first
  /// wrong one.
  void expect_close(const std::vector<double>& got, const std::vector<double>& wanted,
                    const std::string& complaint) const {
    const Communicator& comm = layout.communicator();
    expect(comm, got.size() == wanted.size(), "rank ", comm.rank(), " has ", got.size(),
           " values, and should have ", wanted.size());
    double largest = 0;
    for (const double value : wanted) largest = std::max(largest, std::abs(value));
    const double allowed = 1e-8 * max_over_ranks(comm, largest);
    on_each_rank(comm, [&] {
      for (Index s = 0; s < layout.local_subdomain_count(); ++s) {
        for (Index i = layout.offsets()[s]; i < layout.offsets()[s + 1]; ++i) {
          if (std::abs(got[i] - wanted[i]) <= allowed) continue;
          reject(complaint, ". At the node (", points[i][0], ", ", points[i][1], "), ",
                 layout.is_shared(i) ? "on the interface of" : "inside", " subdomain ",
                 layout.first_subdomain() + s, ", you have ", got[i], " in place of ", wanted[i]);
        }
      }
    });
  }
};

}  // namespace course

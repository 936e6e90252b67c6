// How a lesson's check says what is wrong. It throws on every rank, at the first fault.
#pragma once

#include <cmath>
#include <map>
#include <seam/algebra/vector_operations.hpp>
#include <seam/core/message.hpp>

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

template <MessagePart... Parts>
void expect(const Communicator& comm, bool holds, const Parts&... parts) {
  if (on_any_rank(comm, !holds)) reject(parts...);
}

inline void expect_close(double got, double wanted, const char* what) {
  if (!(std::abs(got - wanted) <= 1e-6 * std::abs(wanted)))
    reject(what, " is ", got, ", and should be ", wanted);
}

/// Looks at every copy, so a vector whose copies disagree is caught too.
template <VectorForm F>
void expect_close(Vector<F> got, const Vector<F>& wanted, const char* complaint) {
  axpy(-1, wanted, got);
  const double allowed = 1e-8 * norm(wanted);
  expect(got.layout().communicator(),
         std::ranges::all_of(got.to_host(), [&](double gap) { return std::abs(gap) <= allowed; }),
         complaint);
}

}  // namespace course

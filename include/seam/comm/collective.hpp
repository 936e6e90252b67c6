#pragma once

#include <optional>
#include <seam/comm/communicator.hpp>
#include <seam/comm/detail/reductions.hpp>

namespace seam {

/// Collective. Runs work that does not communicate and may throw on some ranks only; if it does,
/// every rank throws the same Error. Returns what the work returns.
template <std::invocable Work>
auto collectively(const Communicator& comm, const Work& work) {
  using Result = std::invoke_result_t<Work>;
  if constexpr (std::is_void_v<Result>) {
    detail::run_guarded(comm, work);
  } else {
    std::optional<Result> result;
    detail::run_guarded(comm, [&] { result.emplace(work()); });
    return std::move(*result);  // NOLINT(bugprone-unchecked-optional-access): a failure has thrown
  }
}

/// Collective. The greatest of the ranks' values, on every rank.
template <Real T>
T max_over_ranks(const Communicator& comm, T value) {
  return detail::max_over(comm, value);
}

/// Collective. The least of them.
template <Real T>
T min_over_ranks(const Communicator& comm, T value) {
  return detail::min_over(comm, value);
}

/// Collective. The sum of the ranks' counts.
template <std::integral T>
GlobalIndex sum_over_ranks(const Communicator& comm, T count) {
  return detail::sum_over(comm, static_cast<GlobalIndex>(count));
}

/// Collective. The sum of the ranks' values. It is rounded once, so their order does not matter.
template <Real T>
double sum_over_ranks(const Communicator& comm, T value) {
  detail::ExactSum sum;
  sum.add(value);
  return detail::sum_over(comm, sum);
}

/// Collective. Whether something holds on at least one rank.
template <std::convertible_to<bool> Condition>
bool on_any_rank(const Communicator& comm, Condition holds) {
  return detail::any_rank(comm, holds);
}

}  // namespace seam

#pragma once

#include <algorithm>
#include <iostream>
#include <mutex>
#include <optional>
#include <seam/comm/collective.hpp>
#include <seam/comm/detail/mailbox.hpp>
#include <string>
#include <vector>

namespace seam {

namespace detail {

/// The texts that one Warnings object has collected.
struct WarningLog {
  bool print = true;
  std::vector<std::string> texts{};
};

/// The logs of the Warnings objects that are alive in this process.
struct OpenLogs {
  std::mutex guard;
  std::vector<WarningLog*> logs;
  std::string last_of_a_part;  // see warn()
};

inline OpenLogs& open_logs() {
  static OpenLogs open;
  return open;
}

}  // namespace detail

struct WarningOptions {
  /// Whether the warnings still go to standard error.
  bool print = true;
};

/// Collects the warnings that seam gives in this process for as long as it lives. A warning tells
/// of a result that may not be what was meant, or of a method that gave way to another.
///
/// A collective call gives the same warnings on each of its ranks, and its first rank prints them.
/// A warning that has been collected already is neither listed nor printed again.
class Warnings {
 public:
  explicit Warnings(WarningOptions options = {}) : log_{options.print} {
    const std::lock_guard lock(detail::open_logs().guard);
    detail::open_logs().logs.push_back(&log_);
  }

  Warnings(const Warnings&) = delete;
  Warnings(Warnings&&) = delete;
  Warnings& operator=(const Warnings&) = delete;
  Warnings& operator=(Warnings&&) = delete;

  ~Warnings() {
    const std::lock_guard lock(detail::open_logs().guard);
    std::erase(detail::open_logs().logs, &log_);
  }

  /// The warnings so far, oldest first.
  [[nodiscard]] std::vector<std::string> list() const {
    const std::lock_guard lock(detail::open_logs().guard);
    return log_.texts;
  }

  /// Collective. The warnings of all ranks, each once. A part that works alone has its own.
  [[nodiscard]] std::vector<std::string> list_of_all_ranks(const Communicator& comm) const {
    std::string mine;
    for (const std::string& warning : list()) mine += warning + '\0';
    const auto joined = detail::gather_everywhere<char>(comm, {mine.data(), mine.size()});
    std::vector<std::string> all;
    for (std::size_t at = 0; at < joined.size();) {
      const std::string warning(&joined[at]);
      if (std::find(all.begin(), all.end(), warning) == all.end()) all.push_back(warning);
      at += warning.size() + 1;
    }
    return all;
  }

 private:
  detail::WarningLog log_;
};

namespace detail {

[[gnu::cold, gnu::noinline]] inline void give_warning(const std::string& warning, bool print) {
  const std::lock_guard lock(open_logs().guard);
  for (WarningLog* const log : open_logs().logs) {
    const bool is_new =
        std::find(log->texts.begin(), log->texts.end(), warning) == log->texts.end();
    if (is_new) log->texts.push_back(warning);
    print = print && is_new && log->print;
  }
  if (print) std::cerr << "seam: warning: " + warning + "\n";
}

inline bool repeats_last_part(const std::string& warning) {
  const std::lock_guard lock(open_logs().guard);
  return std::exchange(open_logs().last_of_a_part, warning) == warning;
}

/// Every rank calls this with the same words. It sends nothing. The solvers of a rank's subdomains
/// each work alone, and what they all say is printed once.
[[gnu::cold, gnu::noinline]] inline void warn_of(const Communicator& comm,
                                                 const std::string& warning) {
  const bool is_echo = MPI_Comm(comm.mpi()) == MPI_COMM_SELF && repeats_last_part(warning);
  give_warning(warning, comm.rank() == 0 && !is_echo);
}

template <Printable... Parts>
void warn(const Communicator& comm, const Parts&... parts) {
  warn_of(comm, text(parts...));
}

/// Collective. Gives, on every rank, the warnings that rank 0 alone has found.
template <OnUse Use = void>
void share_warnings(const Communicator& comm, std::vector<std::string> warnings) {
  warnings.resize(max_over(comm, comm.rank() == 0 ? length(warnings) : 0));
  for (std::string& warning : warnings) {
    broadcast(comm, warning);
    warn(comm, warning);
  }
}

}  // namespace detail

/// Gives a warning of the program's own, which is collected and printed as seam's are. Every rank
/// calls this with the same words.
inline void issue_warning(const Communicator& comm, const std::string& warning) {
  detail::warn_of(comm, warning);
}

}  // namespace seam

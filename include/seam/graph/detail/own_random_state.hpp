#pragma once

#include <array>
#include <cstdlib>
#include <mutex>

namespace seam::detail {

/// METIS draws from the C library's rand(), and seeds it on every call. While one of these lives,
/// rand() has a state of its own, so the host program's sequence goes on afterwards where it was.
/// Only glibc lets that state be swapped. There is one for all threads, so they take turns.
class OwnRandomState {
 public:
  OwnRandomState(const OwnRandomState&) = delete;
  OwnRandomState(OwnRandomState&&) = delete;
  OwnRandomState& operator=(const OwnRandomState&) = delete;
  OwnRandomState& operator=(OwnRandomState&&) = delete;

#ifdef __GLIBC__
  // NOLINTBEGIN(concurrency-mt-unsafe): seam's threads take turns
  OwnRandomState() : turn_(guard()), hosts_(initstate(1, state_.data(), state_.size())) {}
  ~OwnRandomState() { setstate(hosts_); }
  // NOLINTEND(concurrency-mt-unsafe)

 private:
  static std::mutex& guard() {
    static std::mutex one;
    return one;
  }

  static constexpr std::size_t usual_size = 128;  // selects the generator that rand() starts with

  std::lock_guard<std::mutex> turn_;
  alignas(int) std::array<char, usual_size> state_{};
  char* hosts_;
#else
  OwnRandomState() = default;
  ~OwnRandomState() = default;
#endif
};

}  // namespace seam::detail

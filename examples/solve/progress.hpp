#pragma once

#include <unistd.h>

#include <algorithm>
#include <cmath>
#include <cstdlib>
#include <filesystem>
#include <iomanip>
#include <iostream>
#include <seam/core/message.hpp>
#include <seam/core/timer.hpp>
#include <string>

namespace solve {

/// Shows phases and residuals on standard output, and a progress bar if that is a terminal.
class Progress {
 public:
  explicit Progress(bool silent) : silent_(silent), terminal_(is_terminal()) {}

  void line(std::string_view label, std::string_view message) {
    if (silent_) return;
    std::cout << (std::exchange(bar_shown_, false) ? "\r\033[K" : "") << std::left << std::setw(10)
              << label << message << '\n'
              << std::flush;
  }

  void phase(std::string_view label, double seconds, std::string_view message) {
    line(label, seam::make_message(std::fixed, std::setprecision(3), seconds, " s  ", message));
  }

  /// The bar fills as the residual's logarithm falls to the tolerance's.
  void iteration(int count, double residual, double tolerance) {
    if (silent_) return;
    if (count <= 30 || (count <= 300 && count % 10 == 0) || count % 100 == 0) {
      line("", seam::make_message("iteration ", std::setw(5), count, "  residual ", std::scientific,
                                  std::setprecision(2), residual));
    }
    bar(std::log(residual) / std::log(std::max(tolerance, 1e-16)));
  }

  /// About twenty of the steps get a line.
  void time_step(int count, int steps, double time, int iterations) {
    if (count % std::max(steps / 20, 1) == 0 || count == steps)
      line("", seam::make_message("step ", std::setw(5), count, "  t = ", time, "  ", iterations,
                                  " iterations"));
    bar(static_cast<double>(count) / steps);
  }

 private:
  void bar(double done) {
    if (silent_ || !terminal_ || (bar_shown_ && since_drawn_.seconds() < 0.1)) return;
    constexpr int width = 40;
    const int filled = done > 0 ? static_cast<int>(width * std::min(done, 1.0)) : 0;
    std::cout << "\r[" << std::string(filled, '#') << std::string(width - filled, '.') << "] "
              << 100 * filled / width << "%\033[K" << std::flush;
    bar_shown_ = true;
    since_drawn_.lap();
  }

  /// mpirun gives each rank a pseudo-terminal wherever its own output goes, so ask about mpirun's.
  static bool is_terminal() {
    if (isatty(STDOUT_FILENO) == 0) return false;
    // NOLINTNEXTLINE(concurrency-mt-unsafe): nothing sets the environment
    if (std::getenv("OMPI_COMM_WORLD_SIZE") == nullptr) return true;
    std::error_code unknown;
    const auto target =
        std::filesystem::read_symlink(seam::make_message("/proc/", getppid(), "/fd/1"), unknown)
            .string();
    return target.starts_with("/dev/pts/") || target.starts_with("/dev/tty");
  }

  bool silent_;
  bool terminal_;
  bool bar_shown_ = false;
  seam::Timer since_drawn_;
};

}  // namespace solve

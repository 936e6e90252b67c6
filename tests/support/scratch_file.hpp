#pragma once

#include <unistd.h>

#include <filesystem>

#include "support/support.hpp"

/// A path that all ranks share, and no other run. Its file is removed at the end. Collective.
struct ScratchFile {
  explicit ScratchFile(const std::string& name)
      : path(std::filesystem::temp_directory_path() /
             seam::detail::text("seam-", seam::detail::max_over(world(), getpid()), "-", name)) {}
  ScratchFile(const ScratchFile&) = delete;
  ScratchFile(ScratchFile&&) = delete;
  ScratchFile& operator=(const ScratchFile&) = delete;
  ScratchFile& operator=(ScratchFile&&) = delete;
  ~ScratchFile() {
    std::error_code ignored;
    if (world().rank() == 0) std::filesystem::remove(path, ignored);
  }

  std::filesystem::path path;
};

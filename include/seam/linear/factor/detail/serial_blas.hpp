#pragma once

#ifdef SEAM_HAS_SUITESPARSE

#include <dlfcn.h>
#include <sys/mman.h>

#include <cstddef>
#include <mutex>
#include <new>

namespace seam::detail {

/// While one of these lives, CHOLMOD, UMFPACK and their BLAS compute on the calling thread alone.
/// A threaded BLAS rounds differently for each thread count, and its threads would compete with the
/// other ranks. The host program's settings come back afterwards. The system chooses the BLAS when
/// the program starts, so its controls are looked up by name, and any of them may be absent.
class SerialBlas {
 public:
  SerialBlas() {
    Shared& all = shared();
    std::unique_lock lock(all.guard);
    if (all.users == all.most_users) take_workspace();
    if (all.openmp_threads.exists() && all.openmp_levels.exists()) {
      // These hold for the calling thread. CHOLMOD 3 asks for four threads whatever the first is.
      hosts_threads_ = all.openmp_threads.exchange(1);
      hosts_levels_ = all.openmp_levels.exchange(0);
    }
    // This holds for the process, so the first thread to come sets it and the last restores it.
    if (all.users++ == 0 && all.blas_threads.exists())
      all.hosts_blas_threads = all.blas_threads.exchange(1);
    // An OpenBLAS that was built without threads need not be safe to call from several.
    if (all.blas_threading != nullptr && all.blas_threading() == 0) turn_ = std::move(lock);
  }

  ~SerialBlas() {
    Shared& all = shared();
    if (!turn_) turn_ = std::unique_lock(all.guard);
    if (--all.users == 0 && all.blas_threads.exists())
      all.blas_threads.exchange(all.hosts_blas_threads);
    if (hosts_threads_ == 0) return;
    all.openmp_levels.exchange(hosts_levels_);
    all.openmp_threads.exchange(hosts_threads_);
  }

  SerialBlas(const SerialBlas&) = delete;
  SerialBlas(SerialBlas&&) = delete;
  SerialBlas& operator=(const SerialBlas&) = delete;
  SerialBlas& operator=(SerialBlas&&) = delete;

  /// A number that a library lets us read and set.
  struct Setting {
    int (*get)();
    void (*set)(int);

    Setting(const char* getter, const char* setter)
        : get(reinterpret_cast<int (*)()>(find(getter))),
          set(reinterpret_cast<void (*)(int)>(find(setter))) {}

    [[nodiscard]] bool exists() const { return get != nullptr && set != nullptr; }

    int exchange(int value) const {  // NOLINT(modernize-use-nodiscard): also called just to set
      const int before = get();
      if (before != value) set(value);
      return before;
    }
  };

 private:
  static void* find(const char* name) { return dlsym(RTLD_DEFAULT, name); }

  struct Shared {
    Setting openmp_threads{"omp_get_max_threads", "omp_set_num_threads"};
    Setting openmp_levels{"omp_get_max_active_levels", "omp_set_max_active_levels"};
    Setting blas_threads{"openblas_get_num_threads", "openblas_set_num_threads"};
    int (*blas_threading)() = reinterpret_cast<int (*)()>(find("openblas_get_parallel"));
    std::mutex guard;
    int users = 0;
    int most_users = 0;
    int hosts_blas_threads = 1;
  };

  static Shared& shared() {
    static Shared all;
    return all;
  }

  /// OpenBLAS maps a workspace for each simultaneous caller and keeps it. If there is no room for
  /// one, it tries again for ever. So we look for room, and have it mapped before the factors are.
  static void take_workspace() {
    constexpr std::size_t workspace_bytes = std::size_t{129} << 20U;  // 128 MiB and a few pages
    const auto take = reinterpret_cast<void* (*)(int)>(find("blas_memory_alloc"));
    const auto give_back = reinterpret_cast<void (*)(void*)>(find("blas_memory_free"));
    if (take != nullptr && give_back != nullptr) {
      void* const room =
          mmap(nullptr, workspace_bytes, PROT_READ | PROT_WRITE, MAP_PRIVATE | MAP_ANON, -1, 0);
      if (room == MAP_FAILED) throw std::bad_alloc();
      munmap(room, workspace_bytes);
      give_back(take(0));
    }
    ++shared().most_users;
  }

  std::unique_lock<std::mutex> turn_;
  int hosts_threads_ = 0;
  int hosts_levels_ = 0;
};

}  // namespace seam::detail

#endif

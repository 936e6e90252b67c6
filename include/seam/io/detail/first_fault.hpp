// Of the faults that the ranks find in a file, tells the one that a single reader would have met.
#pragma once

#include <algorithm>
#include <array>
#include <limits>
#include <seam/io/detail/file_scanner.hpp>
#include <seam/io/detail/file_share.hpp>
#include <string>

namespace seam::detail {

inline constexpr std::size_t nowhere = std::numeric_limits<std::size_t>::max();

class FirstFault {
 public:
  /// Keeps a fault if it is the first so far. Readers that begin at different places may fail at
  /// the same one, such as the end of the file. Then the one with the earlier `start` counts.
  void note(std::size_t position, std::size_t start, std::string words) {
    if (const Place place{position, start}; place < place_) {
      place_ = place;
      words_ = std::move(words);
    }
  }

  /// Runs work, and notes its FileFault. Returns whether it had none.
  bool attempt(std::size_t start, FunctionRef<void()> work) {
    try {
      work();
      return true;
    } catch (const FileFault& fault) {
      note(fault.position, start, fault.what());
      return false;
    }
  }

  void note(const FirstFault& other) { note(other.place_[0], other.place_[1], other.words_); }

  /// Collective. Fails if any rank has noted a fault, and gives only its words.
  void raise(const Communicator& comm) {
    if (agree(comm)) fail(words_);
  }

  /// Collective. The same with the fault's line, or its byte where the file has become binary.
  template <OnUse Use = void>
  void raise_with_place(const InputFile& file, std::size_t binary_from) {
    if (!agree(file.communicator())) return;
    if (place_[0] >= binary_from) fail("byte ", place_[0], ": ", words_);
    fail("line ", line_number(file, place_[0]), ": ", words_);
  }

 private:
  using Place = std::array<std::size_t, 2>;

  template <OnUse Use = void>
  bool agree(const Communicator& comm) {
    const auto places = gather_each(comm, place_);
    const auto first = std::min_element(places.begin(), places.end());
    place_ = *first;
    if (place_[0] == nowhere) return false;
    broadcast(comm, words_, narrow(first - places.begin()));
    return true;
  }

  Place place_{nowhere, nowhere};
  std::string words_;
};

}  // namespace seam::detail

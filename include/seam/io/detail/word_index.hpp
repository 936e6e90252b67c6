// Finds places in a file that no rank has read as a whole.
#pragma once

#include <algorithm>
#include <numeric>
#include <seam/io/detail/file_scanner.hpp>
#include <string_view>

namespace seam::detail {

/// The number of words before each page of a text. With it, a reader passes over any number of
/// words by looking at two pages, however the words are laid out in lines.
class WordIndex {
 public:
  WordIndex() = default;

  /// Collective. Each reader counts in its share of the pages.
  template <OnUse Use = void>
  explicit WordIndex(const InputFile& file)
      : page_(std::max(least_page, file.size() / most_pages)) {
    Buffer<GlobalIndex> counts;
    if (file.communicator().rank() == 0) counts.push_back(0);
    collectively(file.communicator(), [&] {
      const FileRange pages = file.share({0, (file.size() + page_ - 1) / page_});
      FileScanner in(file, {0, file.size()});
      for (std::size_t page = pages.begin; page < pages.end; ++page)
        counts.push_back(count_starts(bytes_of(in, page)));
    });
    before_ = gather_everywhere<GlobalIndex>(file.communicator(), counts);
    std::partial_sum(before_.begin(), before_.end(), before_.begin());
  }

  [[nodiscard]] bool empty() const { return before_.empty(); }

  /// Moves a scanner that stands between words past so many more, or to its end if there are fewer.
  template <OnUse Use = void>
  void skip(FileScanner& in, GlobalIndex words) const {
    if (words <= few_words) {
      for (; words > 0; --words) in.word();
      return;
    }
    if (in.next_is_end()) return;
    const std::size_t from = in.position();
    const std::size_t end = from + in.remaining();
    // The word that begins at `from` is the last that is counted here.
    const GlobalIndex passed =
        before_[from / page_] +
        count_starts(bytes_of(in, from / page_).substr(0, from - first_byte(from / page_) + 1)) - 1;
    if (words > before_.back() - passed) return in.seek(end);
    const GlobalIndex last = passed + words - 1;
    const std::size_t page = std::ranges::upper_bound(before_, last) - before_.begin() - 1;
    const std::string_view bytes = bytes_of(in, page);
    in.seek(in.position() + find_start(bytes, last - before_[page]));
    in.word();
  }

 private:
  /// A page is soon searched, and the index stays within a few megabytes.
  static constexpr std::size_t least_page = std::size_t{1} << 11U;
  static constexpr std::size_t most_pages = std::size_t{1} << 19U;

  /// Reading this many takes as long as searching a page.
  static constexpr GlobalIndex few_words = 16;

  /// Compilers count in this many bytes with a few vector instructions.
  static constexpr std::size_t block = 64;

  /// A word is known to start by the space before it, so a page comes with the byte before it. The
  /// word at the very beginning of a file is thus not counted, and cannot be skipped.
  [[nodiscard]] std::size_t first_byte(std::size_t page) const {
    return page == 0 ? 0 : (page * page_) - 1;
  }

  std::string_view bytes_of(FileScanner& in, std::size_t page) const {
    in.seek(first_byte(page));
    return in.ahead(((page + 1) * page_) - first_byte(page));
  }

  /// 1 or 0, without a branch.
  static unsigned starts_word(const char* at) {
    const auto is_space = [](unsigned char c) {
      return static_cast<unsigned>(c == ' ') |
             static_cast<unsigned>(static_cast<unsigned char>(c - '\t') <= '\r' - '\t');
    };
    return is_space(at[-1]) & (is_space(*at) ^ 1U);
  }

  static GlobalIndex starts_in_block(const char* first) {
    unsigned char count = 0;
    for (std::size_t k = 0; k < block; ++k) count += starts_word(first + k);
    return count;
  }

  static GlobalIndex count_starts(std::string_view bytes) {
    GlobalIndex count = 0;
    std::size_t at = 1;
    for (; at + block <= bytes.size(); at += block) count += starts_in_block(&bytes[at]);
    for (; at < bytes.size(); ++at) count += starts_word(&bytes[at]);
    return count;
  }

  /// Where the word starts that has so many before it, or the end.
  static std::size_t find_start(std::string_view bytes, GlobalIndex before) {
    std::size_t at = 1;
    for (; at + block <= bytes.size(); at += block) {
      const GlobalIndex count = starts_in_block(&bytes[at]);
      if (count > before) break;
      before -= count;
    }
    for (; at < bytes.size(); ++at) {
      before -= starts_word(&bytes[at]);
      if (before < 0) return at;
    }
    return bytes.size();
  }

  std::size_t page_ = least_page;
  Buffer<GlobalIndex> before_;  // and last, the number of all words
};

/// Collective. On rank 0, the rising positions at which a marker stands in a range.
template <OnUse Use = void>
Buffer<std::size_t> find_markers(const InputFile& file, FileRange range, std::string_view marker) {
  constexpr std::size_t step = std::size_t{1} << 16U;
  Mailbox<std::size_t> found(file.communicator());
  collectively(file.communicator(), [&] {
    const FileRange share = file.share(range);
    FileScanner in(file, range);
    for (std::size_t at = share.begin; at < share.end; at += step) {
      in.seek(at);
      const std::string_view bytes = in.ahead(std::min(step, share.end - at) + marker.size() - 1);
      for (std::size_t k = bytes.find(marker); k != std::string_view::npos;
           k = bytes.find(marker, k + 1))
        found.post(0, at + k);
    }
  });
  return found.deliver();
}

}  // namespace seam::detail

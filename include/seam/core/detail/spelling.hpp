#pragma once

#include <algorithm>
#include <numeric>
#include <seam/core/detail/on_use.hpp>
#include <string>
#include <string_view>
#include <utility>
#include <vector>

namespace seam::detail {

inline std::string lower_case(std::string_view word) {
  std::string lower(word);
  for (char& c : lower) {
    if (c >= 'A' && c <= 'Z') c = static_cast<char>(c - 'A' + 'a');
  }
  return lower;
}

/// Insertions, deletions, replacements and swaps of neighbours that turn one word into the other.
template <OnUse Use = void>
std::size_t edit_distance(std::string_view a, std::string_view b) {
  std::vector<std::size_t> row(b.size() + 1);
  std::iota(row.begin(), row.end(), 0);
  std::vector<std::size_t> above = row;
  std::vector<std::size_t> two_above = row;
  for (std::size_t i = 1; i <= a.size(); ++i) {
    two_above = std::exchange(above, row);
    row[0] = i;
    for (std::size_t j = 1; j <= b.size(); ++j) {
      row[j] =
          std::min({above[j - 1] + (a[i - 1] == b[j - 1] ? 0 : 1), above[j] + 1, row[j - 1] + 1});
      if (i > 1 && j > 1 && a[i - 1] == b[j - 2] && a[i - 2] == b[j - 1])
        row[j] = std::min(row[j], two_above[j - 2] + 1);
    }
  }
  return row.back();
}

inline std::string join(const std::vector<std::string>& words) {
  std::string list;
  for (const auto& word : words) list += (list.empty() ? "" : ", ") + word;
  return list;
}

/// "Did you mean ...?" with the nearest of the known words, of which there is at least one.
template <OnUse Use = void>
std::string suggestion(std::string_view word, const std::vector<std::string>& known) {
  const auto distance = [&](const std::string& candidate) {
    return edit_distance(lower_case(word), lower_case(candidate));
  };
  const std::string* nearest = known.data();
  for (const std::string& other : known) {
    if (distance(other) < distance(*nearest)) nearest = &other;
  }
  return "Did you mean \"" + *nearest + "\"?";
}

}  // namespace seam::detail

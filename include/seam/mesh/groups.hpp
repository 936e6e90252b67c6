#pragma once

#include <algorithm>
#include <initializer_list>
#include <seam/core/spelling.hpp>
#include <seam/core/types.hpp>
#include <string>
#include <string_view>
#include <vector>

namespace seam {

/// A named or numbered set of cells or of facets, like a physical group in Gmsh.
struct Group {
  std::string name;
  int number = 0;
};

/// Chooses groups: a name, a number, a list of these such as {"left", 13}, or "*" for all cells or
/// the whole outer boundary.
class Selector {
 public:
  // NOLINTBEGIN(*-explicit-*): a call names its groups directly
  Selector(const char* name) : words_{name} {}
  Selector(std::string name) : words_{std::move(name)} {}
  Selector(int number) : words_{std::to_string(number)} {}
  Selector(std::initializer_list<Selector> list) : Selector(std::vector<Selector>(list)) {}
  Selector(const std::vector<Selector>& list) {
    for (const auto& one : list) words_.insert(words_.end(), one.words_.begin(), one.words_.end());
  }
  // NOLINTEND(*-explicit-*)

  [[nodiscard]] const std::vector<std::string>& words() const { return words_; }

 private:
  std::vector<std::string> words_;
};

namespace detail {

/// The groups of a mesh's cells, or of its facets. Each cell or facet carries a *label*, which
/// stands for the set of groups that it is in.
struct GroupTable {
  // A facet's label may list these like groups.
  static constexpr Index outer_boundary = -1;
  static constexpr Index paired = -2;

  std::vector<Group> groups;
  std::vector<std::vector<Index>> labels{{}};

  [[nodiscard]] bool is_paired(Index label) const {
    return std::ranges::count(labels[label], paired) > 0;
  }

  [[nodiscard]] bool is_periodic() const {
    return std::ranges::any_of(labels,
                               [](const auto& set) { return std::ranges::count(set, paired) > 0; });
  }

  /// The label of the set with one more group.
  Index extend(Index label, Index group) {
    auto set = labels[label];
    if (std::ranges::find(set, group) != set.end()) return label;
    set.push_back(group);
    labels.push_back(std::move(set));
    return length(labels) - 1;
  }

  /// Whether each label is chosen. `kind` is "cell" or "facet".
  [[nodiscard]] std::vector<bool> select(const Selector& selector, std::string_view kind) const {
    if (selector.words().empty()) fail("an empty list chooses no ", kind, " group");
    std::vector<bool> chosen(labels.size(), false);
    for (const std::string& word : selector.words()) {
      if (word == "*" && kind == "cell") return std::vector<bool>(labels.size(), true);
      bool joined = false;
      bool open = false;
      for (const Index group : word == "*" ? std::vector{outer_boundary} : find(word, kind)) {
        for (Index k = 0; k < length(labels); ++k) {
          if (std::ranges::count(labels[k], group) == 0) continue;
          (is_paired(k) ? joined : open) = true;
          chosen[k] = !is_paired(k);
        }
      }
      if (joined && !open) fail("group \"", word, "\" is a periodic side, and takes no condition");
    }
    return chosen;
  }

 private:
  /// An exact name comes first, then a number, then a name in another letter case.
  [[nodiscard]] std::vector<Index> find(const std::string& word, std::string_view kind) const {
    for (int attempt = 0; attempt < 3 && !word.empty(); ++attempt) {
      std::vector<Index> found;
      for (Index k = 0; k < length(groups); ++k) {
        const auto& [name, number] = groups[k];
        if ((attempt == 0 && name == word) ||
            (attempt == 1 && number != 0 && std::to_string(number) == word) ||
            (attempt == 2 && lower_case(name) == lower_case(word))) {
          found.push_back(k);
        }
      }
      if (!found.empty()) return found;
    }
    std::vector<std::string> names;
    std::vector<std::string> listed;
    for (const auto& [name, number] : groups) {
      names.push_back(name.empty() ? std::to_string(number) : name);
      listed.push_back(name.empty() || number == 0 ? names.back() : text(name, " (", number, ")"));
    }
    if (names.empty())
      fail("the mesh has no ", kind, " group \"", word, R"(", nor any other; "*" needs none)");
    fail("the mesh has no ", kind, " group \"", word, "\"; it has ", join(listed), ". ",
         suggestion(word, names));
  }
};

}  // namespace detail
}  // namespace seam

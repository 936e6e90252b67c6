#pragma once

#include <algorithm>
#include <array>
#include <initializer_list>
#include <memory>
#include <seam/core/detail/buffer.hpp>
#include <seam/core/detail/lists.hpp>
#include <seam/core/detail/sorting.hpp>
#include <seam/core/detail/spelling.hpp>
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

/// An edge in a group, or a vertex as an edge of no length. It stays where it is through any
/// refinement, and so is known by its coordinates.
struct Mark {
  Index group;
  bool in_mesh;
  std::array<std::array<double, 3>, 2> ends;
  std::array<double, 3> bulge{};  // how far the middle of a curved edge lies off its chord
};

/// Finds groups by a word, in a time that grows only with the logarithm of their number.
class GroupFinder {
 public:
  GroupFinder() = default;

  template <OnUse Use = void>
  explicit GroupFinder(const std::vector<Group>& groups) {
    for (Index k = 0; k < length(groups); ++k) {
      keys_.push_back({hash(groups[k].name), k});
      if (groups[k].number != 0) keys_.push_back({hash(std::to_string(groups[k].number)), k});
    }
    sort_unique(keys_);
  }

  /// An exact name comes first, then a number, then a name in another letter case.
  template <OnUse Use = void>
  [[nodiscard]] std::vector<Index> matches(const std::vector<Group>& groups,
                                           const std::string& word) const {
    const GlobalIndex key = hash(word);
    const auto* const first = std::ranges::lower_bound(keys_, Key{key, 0});
    std::vector<Index> found;
    for (int attempt = 0; attempt < 3 && !word.empty() && found.empty(); ++attempt) {
      for (const auto* at = first; at != keys_.end() && at->first == key; ++at) {
        const auto& [name, number] = groups[at->second];
        if ((attempt == 0 && name == word) ||
            (attempt == 1 && number != 0 && std::to_string(number) == word) ||
            (attempt == 2 && lower_case(name) == lower_case(word))) {
          found.push_back(at->second);
        }
      }
    }
    return found;
  }

 private:
  using Key = std::pair<GlobalIndex, Index>;  // the hash of a name or a number, and its group

  static GlobalIndex hash(std::string_view word) {
    return static_cast<GlobalIndex>(std::hash<std::string>{}(lower_case(word)));
  }

  Buffer<Key> keys_;
};

/// What makes choosing a group cheap, however many there are.
struct GroupIndex {
  GroupFinder groups, points, edges;
  Lists labels;  // list 0 has those of the outer boundary, and list g + 1 those of group g
};

/// Groups of vertices or of edges, which every rank knows in full.
struct MarkedGroups {
  std::vector<Group> groups;
  Buffer<Mark> marks;
};

/// The groups of a mesh's cells, or of its facets. Each cell or facet carries a *label*, which
/// stands for the set of groups that it is in.
struct GroupTable {
  // A facet's label may list these like groups.
  static constexpr Index outer_boundary = -1;
  static constexpr Index paired = -2;

  std::vector<Group> groups;
  std::vector<std::vector<Index>> labels{{}};

  MarkedGroups points{};
  MarkedGroups edges{};

  std::shared_ptr<const GroupIndex> index{};

  /// Call this once the table is complete, and before any group is chosen.
  template <OnUse Use = void>
  void prepare();

  [[nodiscard]] bool is_paired(Index label) const {
    return std::ranges::count(labels[label], paired) > 0;
  }

  [[nodiscard]] bool is_outer(Index label) const {
    return std::ranges::count(labels[label], outer_boundary) > 0;
  }
  [[nodiscard]] bool is_periodic() const {
    return std::ranges::any_of(labels,
                               [](const auto& set) { return std::ranges::count(set, paired) > 0; });
  }

  /// The label of the set with one more group.
  template <OnUse Use = void>
  Index extend(Index label, Index group) {
    auto set = labels[label];
    if (std::ranges::find(set, group) != set.end()) return label;
    set.push_back(group);
    labels.push_back(std::move(set));
    return length(labels) - 1;
  }

  /// The chosen labels, in rising order. `kind` is "cell" or "facet".
  template <OnUse Use = void>
  [[nodiscard]] Buffer<Index> labels_of(const Selector& selector, std::string_view kind) const;

  /// Whether each label is chosen.
  template <OnUse Use = void>
  [[nodiscard]] std::vector<bool> select(const Selector& selector, std::string_view kind) const;

  /// The members of the chosen groups of points and of edges.
  [[nodiscard]] Buffer<Mark> marks_of(const Selector& selector) const {
    Buffer<Mark> found;
    for (const std::string& word : selector.words()) {
      const MarkedGroups* const marked = marked_by(word);
      if (marked == nullptr) continue;
      const auto chosen =
          (marked == &points ? index->points : index->edges).matches(marked->groups, word);
      for (const Mark& mark : marked->marks) {
        if (std::ranges::count(chosen, mark.group) == 0) continue;
        if (!mark.in_mesh)
          fail("group \"", word, "\" has ",
               marked == &points ? "a point that is no vertex" : "a line that is no edge",
               " of any cell; embed it in the domain before meshing");
        found.push_back(mark);
      }
    }
    return found;
  }

 private:
  /// The points or the edges, if a word names a group of them. A group of facets hides both, and
  /// one of points hides one of edges.
  [[nodiscard]] const MarkedGroups* marked_by(const std::string& word) const {
    if (!index->groups.matches(groups, word).empty()) return nullptr;
    if (!index->points.matches(points.groups, word).empty()) return &points;
    return index->edges.matches(edges.groups, word).empty() ? nullptr : &edges;
  }

  template <OnUse Use = void>
  [[nodiscard]] std::vector<Index> find(const std::string& word, std::string_view kind) const {
    if (auto found = index->groups.matches(groups, word);
        !found.empty() || marked_by(word) != nullptr)
      return found;
    std::vector<Group> all = groups;
    for (const MarkedGroups* marked : {&edges, &points})
      all.insert(all.end(), marked->groups.begin(), marked->groups.end());
    std::vector<std::string> names;
    std::vector<std::string> listed;
    for (const auto& [name, number] : all) {
      names.push_back(name.empty() ? std::to_string(number) : name);
      listed.push_back(name.empty() || number == 0 ? names.back() : text(name, " (", number, ")"));
    }
    constexpr Index most_listed = 50;  // a mesh may have a group for each cell
    if (length(listed) > most_listed) {
      listed.resize(most_listed);
      listed.push_back(text("and ", length(names) - most_listed, " more"));
    }
    if (names.empty())
      fail("the mesh has no ", kind, " group \"", word, R"(", nor any other; "*" needs none)");
    fail("the mesh has no ", kind, " group \"", word, "\"; it has ", join(listed), ". ",
         suggestion(word, names));
  }
};

template <OnUse Use>
void GroupTable::prepare() {
  if (index) return;
  Buffer<std::pair<Index, Index>> members;  // a group and one of its labels
  for (Index label = 0; label < length(labels); ++label) {
    for (const Index group : labels[label]) members.emplace_back(group, label);
  }
  Lists lists = group_by(length(members), length(groups) + 1,
                         [&](Index k) { return members[k].first - outer_boundary; });
  for (Index& item : lists.items) item = members[item].second;
  index =
      std::make_shared<const GroupIndex>(GroupIndex{GroupFinder(groups), GroupFinder(points.groups),
                                                    GroupFinder(edges.groups), std::move(lists)});
}

template <OnUse Use>
Buffer<Index> GroupTable::labels_of(const Selector& selector, std::string_view kind) const {
  if (selector.words().empty()) fail("an empty list chooses no ", kind, " group");
  Buffer<Index> chosen;
  for (const std::string& word : selector.words()) {
    if (word == "*" && kind == "cell") {
      chosen.resize(labels.size());
      std::iota(chosen.begin(), chosen.end(), 0);
      return chosen;
    }
    bool joined = false;
    bool open = false;
    for (const Index group : word == "*" ? std::vector{outer_boundary} : find(word, kind)) {
      for (const Index label : index->labels[group - outer_boundary]) {
        (is_paired(label) ? joined : open) = true;
        if (!is_paired(label)) chosen.push_back(label);
      }
    }
    if (joined && !open) fail("group \"", word, "\" is a periodic side, and takes no condition");
  }
  sort_unique(chosen);
  return chosen;
}

template <OnUse Use>
std::vector<bool> GroupTable::select(const Selector& selector, std::string_view kind) const {
  std::vector<bool> chosen(labels.size(), false);
  for (const Index label : labels_of(selector, kind)) chosen[label] = true;
  return chosen;
}

}  // namespace detail
}  // namespace seam

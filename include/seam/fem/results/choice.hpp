// What a Selector chooses where groups of cells and groups of facets may both stand.
#pragma once

#include <algorithm>
#include <seam/mesh/mesh.hpp>
#include <string>
#include <vector>

namespace seam::detail {

/// How well a word names one of some groups, in a Selector's order: 3 for its name, 2 for its
/// number, 1 for its name in another letter case, and otherwise 0.
template <OnUse Use = void>
int closeness(const GroupFinder& finder, const std::vector<Group>& groups,
              const std::string& word) {
  const auto found = finder.matches(groups, word);
  if (found.empty()) return 0;
  if (groups[found[0]].name == word) return 3;
  return std::to_string(groups[found[0]].number) == word ? 2 : 1;
}

/// How well a word names a group of each kind. One of facets hides those of points and edges.
struct WordKinds {
  int cells, facets, marks;
};

/// Fails if the word names no group at all.
template <OnUse Use = void>
WordKinds kinds_of(const GroupTable& cells, const GroupTable& facets, const std::string& word) {
  const GroupIndex& index = *facets.index;
  WordKinds kinds{closeness(cells.index->groups, cells.groups, word),
                  closeness(index.groups, facets.groups, word), 0};
  if (kinds.facets == 0) {
    kinds.marks = std::max(closeness(index.points, facets.points.groups, word),
                           closeness(index.edges, facets.edges.groups, word));
  }
  if (kinds.cells + kinds.facets + kinds.marks == 0) {
    GroupTable both = facets;
    both.groups.insert(both.groups.end(), cells.groups.begin(), cells.groups.end());
    static_cast<void>(both.select(word, "cell or facet"));  // fails, and lists them
  }
  return kinds;
}

/// Whether a selector chooses cells, given whether each word does. A mixture is an error.
template <OnUse Use = void>
bool chooses_cells(const Selector& on, FunctionRef<bool(const std::string&)> names_cells) {
  const auto& words = on.words();
  if (words.empty()) fail("an empty list chooses no group");
  const bool cells = names_cells(words[0]);
  for (const std::string& word : words) {
    if (names_cells(word) == cells) continue;
    fail("\"", cells ? words[0] : word, "\" chooses cells, but \"", cells ? word : words[0],
         "\" does not; ask for each kind of group alone");
  }
  return cells;
}

/// Whether each facet label is chosen. Unlike a condition, a result may lie on a periodic side.
template <OnUse Use = void>
std::vector<bool> facet_labels_of(const GroupTable& table, const Selector& on) {
  if (on.words().empty()) fail("an empty list chooses no facet group");
  std::vector<bool> chosen(table.labels.size(), false);
  for (const std::string& word : on.words()) {
    const auto groups =
        word == "*" ? std::vector<Index>() : table.index->groups.matches(table.groups, word);
    for (const Index group : groups) {
      for (const Index label : table.index->labels[group - GroupTable::outer_boundary])
        chosen[label] = true;
    }
    if (!groups.empty()) continue;
    for (const Index label : table.labels_of(word, "facet")) chosen[label] = true;
  }
  return chosen;
}

/// A selector's words, for a message.
inline std::string quoted_words(const Selector& on) { return "\"" + join(on.words()) + "\""; }

}  // namespace seam::detail

// The values of a view. Each rank reads a share of the entries, and sends each to the rank that has
// read its node or cell.
#pragma once

#include <seam/io/gmsh/tags.hpp>
#include <seam/io/gmsh/view_heads.hpp>
#include <string>
#include <vector>

namespace seam::detail {

/// One step of a view, with a row for each node or cell in the file's order.
struct GmshView {
  bool on_nodes = false;
  int components = 0;
  std::vector<GlobalIndex> starts{};  // of each rank's rows, and their end
  std::vector<double> values{};       // this rank's

  std::span<double> row(std::size_t k) {
    return std::span(values).subspan(k * components, components);
  }
};

/// Reads one view of a file that was parsed with its elements' tags, and uses up those contents.
template <OnUse Use = void>
class GmshViewReader {
 public:
  GmshViewReader(const InputFile& input, GmshFile& file, std::string_view name)
      : input_(&input), file_(&file), comm_(input.communicator()), name_(name) {}

  /// Collective. The last step, from all of its sections. `repeats` is as in MeshSource, on rank 0.
  /// If there are any, the rows of all cells go there too.
  GmshView read(ViewKind kind, std::span<const std::array<GlobalIndex, 2>> repeats) && {
    const Buffer<ViewPart> parts = find_parts(kind);
    view_ = {parts[0].on_nodes, parts[0].components};
    GmshShare& share = file_->share;
    const int dimension = file_->cell_dimension();
    tags_ = std::move(view_.on_nodes ? share.node_tags : share.element_tags[dimension]);
    if (!view_.on_nodes && any_rank(comm_, !repeats.empty())) {
      Mailbox<GlobalIndex> mail(comm_);
      mail.post_all(0, tags_);
      tags_ = mail.deliver();
    }
    const TagFinder<> finder(comm_, tags_, item());
    view_.starts = finder.starts();
    place_entries(read_entries(parts), finder);
    if (view_.on_nodes) {
      static_cast<void>(finder.look_up(share.corners[dimension]));
      require(named_items(comm_, view_.starts, share.corners[dimension]));
    } else {
      if (comm_.rank() == 0) share_among_repeats(repeats);
      require(Buffer<char>(tags_.size(), 1));
    }
    return std::move(view_);
  }

 private:
  struct Entries {
    Buffer<GlobalIndex> tags;
    Buffer<double> values;
  };

  [[nodiscard]] const char* item() const { return view_.on_nodes ? "node" : "element"; }

  /// Collective. The heads are text in any file.
  [[nodiscard]] Buffer<ViewPart> find_parts(ViewKind kind) const {
    Buffer<ViewPart> parts;
    FirstFault fault;
    collectively(comm_, [&] {
      if (comm_.rank() == 0)
        fault.attempt(0, [&] { parts = ViewHeads<>(*input_, *file_).find(name_, kind); });
    });
    fault.raise_with_place(*input_, nowhere);
    broadcast(comm_, parts);
    return parts;
  }

  /// Collective. An equal share of the entries of all parts.
  Entries read_entries(const Buffer<ViewPart>& parts) {
    const bool is_binary = file_->facts.format.is_binary;
    if (!is_binary && file_->words.empty()) file_->words = WordIndex(*input_);
    std::size_t total = 0;
    for (const ViewPart& part : parts) total += part.count + 1;  // its end counts as one more
    const FileRange own = input_->share({0, total});
    Entries entries;
    FirstFault fault;
    collectively(comm_, [&] {
      fault.attempt(own.begin, [&] {
        for (std::size_t first = 0; const ViewPart& part : parts) {
          const std::size_t begin = std::max(own.begin, first);
          const std::size_t end = std::min<std::size_t>(own.end, first + part.count + 1);
          if (begin < end) read_part(part, {begin - first, end - first}, entries);
          first += part.count + 1;
        }
      });
    });
    fault.raise_with_place(*input_, is_binary ? 0 : nowhere);
    return entries;
  }

  void read_part(const ViewPart& part, FileRange wanted, Entries& entries) const {
    // Gmsh writes a tag in 4 bytes, but some programs in 8, as format 4.1 has them elsewhere.
    const bool has_long_tags =
        part.entries.size() >= sizeof(double) * (1 + part.components) * part.count;
    GmshFormat format = file_->facts.format;
    format.version = has_long_tags ? 41 : 40;
    format.size_bytes = 8;
    GmshScanner in(*input_, format, part.entries);
    in.skip_records(static_cast<GlobalIndex>(wanted.begin),
                    format.tag_room() + (part.components * format.real_room()), file_->words);
    for (std::size_t k = wanted.begin; k < wanted.end; ++k) {
      if (std::cmp_equal(k, part.count)) {
        if (in.next_is_end()) return;
        in.fail("the view has more than the ", part.count, " entries that it counts");
      }
      if (!format.is_binary && in.next_is_end())
        in.fail("the view ends after ", k, " of its ", part.count, " entries");
      entries.tags.push_back(in.tag());
      for (int c = 0; c < part.components; ++c) entries.values.push_back(in.number<double>());
    }
  }

  /// Collective. Entries arrive in the file's order, so a later one wins. Those for what is no
  /// cell, such as a facet, are passed over.
  void place_entries(Entries entries, const TagFinder<>& finder) {
    const std::size_t width = view_.components;
    static_cast<void>(finder.look_up(entries.tags));
    Mailbox<GlobalIndex> places(comm_);
    Mailbox<double> rows(comm_);
    for (std::size_t k = 0; k < entries.tags.size(); ++k) {
      const GlobalIndex place = entries.tags[k];
      if (place < 0) continue;
      const int rank = share_holder(view_.starts, place);
      places.post(rank, place - view_.starts[rank]);
      rows.post_all(rank, std::span(&entries.values[k * width], width));
    }
    entries = {};
    const auto own_places = places.deliver();
    const auto own_rows = rows.deliver();
    view_.values.assign(tags_.size() * width, 0.0);
    given_.assign(tags_.size(), 0);
    for (std::size_t k = 0; k < own_places.size(); ++k) {
      std::copy_n(&own_rows[k * width], width, view_.row(own_places[k]).begin());
      given_[own_places[k]] = 1;
    }
  }

  /// A cell that is listed again has a tag for each time, and the view may use any of them.
  void share_among_repeats(std::span<const std::array<GlobalIndex, 2>> repeats) {
    for (const auto& [place, first] : repeats) {
      if (given_[place] == 0 || given_[first] != 0) continue;
      std::ranges::copy(view_.row(place), view_.row(first).begin());
      given_[first] = 1;
    }
    for (const auto& [place, first] : repeats) {
      if (given_[place] == 0) std::ranges::copy(view_.row(first), view_.row(place).begin());
      given_[place] = given_[first];
    }
  }

  /// Collective. Fails at the first needed row that is missing or not finite.
  void require(const Buffer<char>& is_needed) {
    const GlobalIndex covered = sum_over(comm_, GlobalIndex{std::ranges::count(given_, 1)});
    collectively(comm_, [&] {
      for (std::size_t k = 0; k < tags_.size(); ++k) {
        if (is_needed[k] == 0) continue;
        if (given_[k] == 0) {
          fail("the view \"", name_, "\" has no value for ", item(), " ", tags_[k], "; it covers ",
               covered, " of the file's ", view_.starts.back(),
               view_.on_nodes ? " nodes" : " cells");
        }
        for (const double value : view_.row(k)) {
          if (!std::isfinite(value))
            fail("the view \"", name_, "\" is ", value, " at ", item(), " ", tags_[k],
                 ", but data must be finite");
        }
      }
    });
  }

  const InputFile* input_;
  GmshFile* file_;
  Communicator comm_;
  std::string_view name_;
  GmshView view_;
  Buffer<GlobalIndex> tags_;  // of this rank's rows
  Buffer<char> given_;
};

}  // namespace seam::detail

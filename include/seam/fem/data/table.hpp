// Tables of measured data that follow the cells of a family of meshes; see mesh/detail/family.hpp.
#pragma once

#include <functional>
#include <seam/comm/detail/mailbox.hpp>
#include <seam/mesh/mesh.hpp>
#include <string>
#include <vector>

namespace seam::detail {

/// Rows of equal width, of which each rank has a range.
struct SpreadRows {
  std::span<const GlobalIndex> starts;  // of each rank's rows, and their end
  std::span<const double> own;
  std::size_t width;
};

/// Collective. The wanted rows, end to end.
template <OnUse Use = void>
Mirror<double> fetch_rows(const Communicator& comm, const SpreadRows& rows,
                          std::span<const GlobalIndex> wanted) {
  const auto own_row = [&](GlobalIndex row) {
    return rows.own.subspan((row - rows.starts[comm.rank()]) * rows.width, rows.width);
  };
  const auto holder = [&](GlobalIndex row) {
    return narrow(std::ranges::upper_bound(rows.starts, row) - rows.starts.begin()) - 1;
  };
  Mailbox<GlobalIndex> questions(comm);
  for (const GlobalIndex row : wanted) {
    if (const int rank = holder(row); rank != comm.rank()) questions.post(rank, row);
  }
  const auto asked = questions.deliver();
  Mailbox<double> answers(comm);
  for (int rank = 0; rank < comm.size(); ++rank) {
    for (Index k = questions.start(rank); k < questions.start(rank + 1); ++k)
      answers.post_all(rank, own_row(asked[k]));
  }
  const auto arrived = answers.deliver();

  auto fetched = allocate_mirror<double>("seam::data", wanted.size() * rows.width);
  Buffer<const double*> next;  // a rank answers in the order of the questions
  for (int rank = 0; rank < comm.size(); ++rank)
    next.push_back(arrived.data() + answers.start(rank));
  for (double* out = fetched.data(); const GlobalIndex row : wanted) {
    const int rank = holder(row);
    const double* const from = rank == comm.rank()
                                   ? own_row(row).data()
                                   : std::exchange(next[rank], next[rank] + rows.width);
    out = std::copy_n(from, rows.width, out);
  }
  fetched.push();
  return fetched;
}

/// The starts of SpreadRows if rank 0 has them all.
inline std::vector<GlobalIndex> starts_for_root(const Communicator& comm) {
  std::vector<GlobalIndex> starts(comm.size() + 1, std::numeric_limits<GlobalIndex>::max());
  starts[0] = 0;
  return starts;
}

/// Collective. The wanted ones of the rows that rank 0 has.
template <OnUse Use = void>
Mirror<double> fetch_from_root(const Communicator& comm, std::span<const double> values,
                               std::size_t width, std::span<const GlobalIndex> wanted) {
  return fetch_rows(comm, {starts_for_root(comm), values, width}, wanted);
}

/// Rows that are spread over the ranks, and for each mesh of a family a copy of those that this
/// rank's cells need.
template <int D>
class DataTable final : public Follower<D> {
 public:
  /// The rows that cells with these origins need.
  using Needs = std::function<Buffer<GlobalIndex>(const OriginSet<D>&)>;

  /// Collective. Without `needs` there is a row for each origin, and the root reads `own` itself.
  /// `title` is the subject of a message.
  static std::shared_ptr<const DataTable> make(const MeshData<D>& mesh, std::string title,
                                               std::vector<GlobalIndex> starts, Mirror<double> own,
                                               std::size_t width, Needs needs = {}) {
    auto table = std::make_shared<DataTable>();
    table->family_ = mesh.provenance.family;
    table->comm_ = mesh.provenance.family->root().comm;
    table->title_ = std::move(title);
    table->starts_ = std::move(starts);
    table->own_ = std::move(own);
    table->width_ = width;
    table->needs_ = std::move(needs);
    mesh.provenance.family->add(table);
    return table;
  }

  /// The rows for this rank's cells of a mesh, on the device.
  [[nodiscard]] const double* rows_for(const MeshData<D>& mesh) const {
    const Provenance<D>& provenance = mesh.provenance;
    if (provenance.family && provenance.family == family_.lock()) {
      if (reads_own(*provenance.origins)) return own_.device().data();
      for (const Copy& copy : copies_) {
        if (copy.origins.lock() == provenance.origins) return copy.rows.data();
      }
    }
    fail(title_,
         " belongs to another mesh; data serve the mesh that they were given for, and those that "
         "are refined, bisected or repartitioned from it");
  }

  void serve(const std::vector<SharedOrigins<D>>& sets) override {
    std::erase_if(copies_, [](const Copy& copy) { return copy.origins.expired(); });
    // The ranks may have different numbers of sets, and each fetch is collective.
    const Index rounds = max_over(comm_, length(sets));
    for (Index k = 0; k < rounds; ++k) {
      const bool wants = k < length(sets) && !reads_own(*sets[k]);
      Buffer<GlobalIndex> wanted;
      if (wants) wanted = needs_ ? needs_(*sets[k]) : sets[k]->names;
      const auto rows = fetch_rows(comm_, {starts_, own_.span(), width_}, wanted);
      if (wants) copies_.push_back({sets[k], rows.device()});
    }
  }

 private:
  struct Copy {
    std::weak_ptr<const OriginSet<D>> origins;
    Array<double> rows;
  };

  [[nodiscard]] bool reads_own(const OriginSet<D>& set) const { return set.is_home && !needs_; }

  std::weak_ptr<const Family<D>> family_;
  Communicator comm_ = Communicator::self();
  std::string title_;
  std::vector<GlobalIndex> starts_;
  Mirror<double> own_;
  std::size_t width_ = 0;
  Needs needs_;
  std::vector<Copy> copies_;
};

}  // namespace seam::detail

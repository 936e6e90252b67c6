#pragma once

#include <seam/comm/collective.hpp>
#include <seam/core/detail/buffer.hpp>
#include <span>
#include <vector>

namespace seam::detail {

/// Carries records between any ranks during set-up, when receivers do not know who will write.
template <Plain Record>
class Mailbox {
 public:
  explicit Mailbox(Communicator comm) : comm_(std::move(comm)), outgoing_(comm_.size()) {}

  void post(int rank, const Record& record) { outgoing_[rank].push_back(record); }
  void post(int rank, std::span<const Record> records) {
    outgoing_[rank].insert(outgoing_[rank].end(), records.begin(), records.end());
  }

  /// Collective. Records arrive by sending rank, then in the order posted. Ranks hold rising
  /// subdomains, so records posted subdomain by subdomain arrive in an order that does not depend
  /// on the number of ranks.
  Buffer<Record> deliver() {
    if (comm_.size() == 1) {
      starts_ = {0, length(outgoing_[0])};
      return std::move(outgoing_[0]);
    }
    std::vector<GlobalIndex> sent(comm_.size());
    std::vector<GlobalIndex> received(comm_.size());
    for (int rank = 0; rank < comm_.size(); ++rank) sent[rank] = std::ssize(outgoing_[rank]);
    check_mpi(
        MPI_Alltoall(sent.data(), 1, MPI_INT64_T, received.data(), 1, MPI_INT64_T, comm_.in_step()),
        "MPI_Alltoall");
    auto incoming = collectively(comm_, [&] {
      starts_ = {0};
      for (const GlobalIndex count : received) starts_.push_back(narrow(starts_.back() + count));
      return Buffer<Record>(starts_.back());
    });
    transfer(incoming);
    return incoming;
  }

  /// Where the delivered records from a rank begin.
  [[nodiscard]] Index start(int rank) const { return starts_[rank]; }

 private:
  void transfer(Buffer<Record>& incoming) {
    constexpr int tag = 1;
    MPI_Datatype type{};
    check_mpi(MPI_Type_contiguous(sizeof(Record), MPI_BYTE, &type), "MPI_Type_contiguous");
    check_mpi(MPI_Type_commit(&type), "MPI_Type_commit");
    std::vector<MPI_Request> pending;
    for (int rank = 0; rank < comm_.size(); ++rank) {
      if (const Index count = starts_[rank + 1] - starts_[rank]; count > 0) {
        check_mpi(MPI_Irecv(&incoming[starts_[rank]], count, type, rank, tag, comm_.in_step(),
                            &pending.emplace_back()),
                  "MPI_Irecv");
      }
      if (const auto& records = outgoing_[rank]; !records.empty()) {
        check_mpi(MPI_Isend(records.data(), length(records), type, rank, tag, comm_.in_step(),
                            &pending.emplace_back()),
                  "MPI_Isend");
      }
    }
    check_mpi(MPI_Waitall(length(pending), pending.data(), MPI_STATUSES_IGNORE), "MPI_Waitall");
    check_mpi(MPI_Type_free(&type), "MPI_Type_free");
    outgoing_.clear();
  }

  Communicator comm_;
  std::vector<Buffer<Record>> outgoing_;
  std::vector<Index> starts_;
};

/// Collective. The records of all ranks, in rank order, on every rank. For short lists only.
template <Plain Record>
Buffer<Record> gather_everywhere(const Communicator& comm, std::span<const Record> records) {
  Mailbox<Record> mail(comm);
  mail.post(0, records);
  auto all = mail.deliver();
  broadcast(comm, all);
  return all;
}

}  // namespace seam::detail

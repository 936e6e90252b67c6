#pragma once

#include <cstring>
#include <seam/comm/collective.hpp>
#include <seam/comm/detail/senders.hpp>
#include <seam/core/detail/buffer.hpp>
#include <span>
#include <vector>

namespace seam::detail {

/// What a Mailbox does, for records that it knows only by their size.
class Post {
 public:
  template <OnUse Use = void>
  [[gnu::noinline]] Post(Communicator comm, std::size_t record_size)
      : comm_(std::move(comm)), record_size_(record_size), outgoing_(comm_.size()) {}

  void add(int rank, const void* records, std::size_t bytes) {
    Buffer<char>& box = outgoing_[rank];
    box.resize(box.size() + bytes);
    if (bytes > 0) std::memcpy(box.end() - bytes, records, bytes);
  }

  /// Collective.
  template <OnUse Use = void>
  Buffer<char> deliver();

  [[nodiscard]] Index start(int rank) const { return starts_[rank]; }

 private:
  template <OnUse Use = void>
  void transfer(const Buffer<GlobalIndex>& sent, Buffer<char>& incoming) {
    constexpr int tag = 1;
    MPI_Datatype type{};
    check_mpi(MPI_Type_contiguous(narrow(record_size_), MPI_BYTE, &type), "MPI_Type_contiguous");
    check_mpi(MPI_Type_commit(&type), "MPI_Type_commit");
    std::vector<MPI_Request> pending;
    for (int rank = 0; rank < comm_.size(); ++rank) {
      if (const Index count = starts_[rank + 1] - starts_[rank]; count > 0) {
        check_mpi(MPI_Irecv(&incoming[starts_[rank] * record_size_], count, type, rank, tag,
                            comm_.in_step(), &pending.emplace_back()),
                  "MPI_Irecv");
      }
      if (sent[rank] > 0) {
        check_mpi(MPI_Isend(outgoing_[rank].data(), narrow(sent[rank]), type, rank, tag,
                            comm_.in_step(), &pending.emplace_back()),
                  "MPI_Isend");
      }
    }
    check_mpi(MPI_Waitall(length(pending), pending.data(), MPI_STATUSES_IGNORE), "MPI_Waitall");
    check_mpi(MPI_Type_free(&type), "MPI_Type_free");
    outgoing_.clear();
  }

  Communicator comm_;
  std::size_t record_size_;
  std::vector<Buffer<char>> outgoing_;
  Buffer<Index> starts_;
};

template <OnUse Use>
Buffer<char> Post::deliver() {
  Buffer<GlobalIndex> sent;
  for (const Buffer<char>& box : outgoing_)
    sent.push_back(static_cast<GlobalIndex>(box.size() / record_size_));
  if (comm_.size() == 1) {
    starts_ = {0, narrow(sent[0])};
    return std::move(outgoing_[0]);
  }
  const auto received = incoming_counts(comm_, sent);
  Buffer<char> incoming;
  collectively(comm_, [&] {
    starts_ = {0};
    for (const GlobalIndex count : received) starts_.push_back(narrow(starts_.back() + count));
    incoming.resize(starts_.back() * record_size_);
  });
  transfer(sent, incoming);
  return incoming;
}

/// Carries records between any ranks during set-up, when receivers do not know who will write.
/// Ranks that have nothing for each other exchange no message.
template <Plain Record>
class Mailbox {
 public:
  explicit Mailbox(const Communicator& comm) : post_(comm, sizeof(Record)) {}

  void post(int rank, const Record& record) { post_.add(rank, &record, sizeof(Record)); }

  template <Contiguous Records>
  void post_all(int rank, const Records& records) {
    const Record* const first = records.data();
    post_.add(rank, first, records.size() * sizeof(Record));
  }

  /// Collective. Records arrive by sending rank, then in the order posted. Ranks hold rising
  /// subdomains, so records posted subdomain by subdomain arrive in an order that does not depend
  /// on the number of ranks.
  Buffer<Record> deliver() { return Buffer<Record>::from_bytes(post_.deliver()); }

  /// Where the delivered records from a rank begin.
  [[nodiscard]] Index start(int rank) const { return post_.start(rank); }

 private:
  Post post_;
};

/// Collective. The records of all ranks, in rank order, on every rank. For short lists only.
template <Plain Record>
Buffer<Record> gather_everywhere(const Communicator& comm, std::span<const Record> records) {
  Mailbox<Record> mail(comm);
  mail.post_all(0, records);
  auto all = mail.deliver();
  broadcast(comm, all);
  return all;
}

}  // namespace seam::detail

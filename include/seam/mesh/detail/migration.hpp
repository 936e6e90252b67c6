// Moves cells to other subdomains, and values along with them.
#pragma once

#include <seam/mesh/detail/parcels.hpp>
#include <vector>

namespace seam::detail {

/// Collective. Sends each cell to one of `parts` new subdomains. It keeps the order of its
/// vertices.
template <int D>
Rebuilt<D> migrate(const MeshData<D>& mesh, std::span<const Index> destinations, Index parts) {
  const Communicator& comm = mesh.vertices.communicator();
  const Parcels<D> parcels = deliver(comm, pack(mesh, destinations), parts);
  const Index first = even_share(parts, comm.rank(), comm.size());
  Rebuilt<D> moved =
      unpack(comm, parcels, first, even_share(parts, comm.rank() + 1, comm.size()) - first, mesh,
             admit(parcels, mesh));
  moved.mesh.provenance.is_copy = mesh.provenance.is_copy;
  return moved;
}

/// Collective. The whole mesh on each rank alone, with each cell in one of `parts` subdomains.
template <int D>
Rebuilt<D> replicate_in_parts(const MeshData<D>& mesh, std::span<const Index> destinations,
                              Index parts) {
  const Parcels<D> all = deliver_everywhere(mesh.vertices.communicator(), pack(mesh, destinations));
  return unpack(Communicator::self(), all, 0, parts, mesh, admit(all, mesh));
}

/// Collective. The same as one subdomain.
template <int D>
Rebuilt<D> replicate(const MeshData<D>& mesh) {
  return replicate_in_parts(mesh, std::vector<Index>(mesh.cell_count(), 0), 1);
}

/// Carries a value for each cell between a mesh and the one that it migrated to.
class CellRoutes {
 public:
  /// Collective.
  template <int D>
  CellRoutes(const MeshData<D>& before, const Rebuilt<D>& after)
      : comm_(before.vertices.communicator()),
        old_(comm_, before.cell_offsets),
        new_(comm_, after.mesh.cell_offsets),
        origins_(after.origins) {}

  /// Collective.
  template <Plain T>
  [[nodiscard]] std::vector<T> forward(std::span<const T> values) const {
    Buffer<Address> own(origins_.size());
    for (Index c = 0; c < length(own); ++c) own[c] = new_.address(c);
    return send<T>(values, backward<Address>(own), new_);
  }

  /// Collective.
  template <Plain T>
  [[nodiscard]] std::vector<T> backward(std::span<const T> values) const {
    return send<T>(values, origins_, old_);
  }

 private:
  template <Plain T>
  [[nodiscard]] std::vector<T> send(std::span<const T> values, std::span<const Address> to,
                                    const Subdomains& target) const {
    struct Letter {
      Address to;
      T value;
    };
    Mailbox<Letter> mail(comm_);
    for (std::size_t c = 0; c < values.size(); ++c)
      mail.post(target.rank_of(to[c].subdomain), {to[c], values[c]});
    std::vector<T> arrived(target.size());
    for (const Letter& letter : mail.deliver()) arrived[target.position(letter.to)] = letter.value;
    return arrived;
  }

  Communicator comm_;
  Subdomains old_, new_;
  Buffer<Address> origins_;
};

}  // namespace seam::detail

// What depends on no dimension and no solver: arrays, layouts, matrices, partitioners and files.

namespace seam {

SEAM_FUNCTION(detail::allocate<double>);
SEAM_FUNCTION(detail::allocate<float>);
SEAM_FUNCTION(detail::allocate<Index>);
SEAM_FUNCTION(detail::allocate<GlobalIndex>);
SEAM_FUNCTION(detail::allocate<std::uint8_t>);
SEAM_FUNCTION(detail::for_ranges<>);
SEAM_FUNCTION(detail::start_kokkos<>);
SEAM_FUNCTION(detail::suggestion<>);
SEAM_FUNCTION(detail::share_warnings<>);
SEAM_INSTANCE detail::Buffer<char> detail::Post::deliver<>();

SEAM_INSTANCE detail::Sharing::Sharing(const Communicator&, const detail::Subdomains&,
                                       std::span<const detail::Candidate>,
                                       const detail::Subdomains*);
SEAM_INSTANCE detail::Exchange::Exchange(const Communicator&, const detail::Subdomains&,
                                         const detail::Subdomains&, std::span<const detail::Link>);
SEAM_INSTANCE detail::LayoutShape::LayoutShape(const Communicator&, detail::Subdomains,
                                               std::span<const detail::Candidate>,
                                               const detail::Subdomains*);
SEAM_INSTANCE detail::LayoutState::LayoutState(Communicator,
                                               std::shared_ptr<const detail::LayoutShape>);
SEAM_FUNCTION(detail::subset<>);
SEAM_FUNCTION(detail::number_unknowns<>);
SEAM_INSTANCE class detail::Relocation<>;
SEAM_FUNCTION(detail::agglomerate<>);
SEAM_INSTANCE class detail::RowDealer<>;
SEAM_FUNCTION(detail::read_market_rows<>);
SEAM_FUNCTION(detail::read_market_column<>);
SEAM_INSTANCE detail::Pieces::Pieces(const Layout&, detail::Buffer<Index>,
                                     std::span<const std::uint8_t>);
SEAM_INSTANCE detail::Lists detail::Pieces::members<>(std::span<const Index>) const;
SEAM_INSTANCE class detail::FloatingPieces<>;
SEAM_INSTANCE class detail::FreeMotions<>;

SEAM_INSTANCE void fill(Vector<Accumulated>&, double);
SEAM_INSTANCE void fill(Vector<Distributed>&, double);
SEAM_INSTANCE void accumulate(const Vector<Distributed>&, Vector<Accumulated>&);
SEAM_INSTANCE double norm(const Vector<Accumulated>&);
SEAM_FUNCTION(detail::inner<Accumulated, Accumulated, double>);
SEAM_FUNCTION(detail::inner<Accumulated, Distributed, double>);
SEAM_FUNCTION(detail::inner<Distributed, Distributed, double>);
SEAM_FUNCTION(detail::concentrate<double>);
SEAM_FUNCTION(axpy<Accumulated, Accumulated, double>);
SEAM_FUNCTION(axpy<Distributed, Distributed, double>);
SEAM_FUNCTION(detail::noise<double>);

SEAM_FUNCTION(detail::join_row_ranges<>);
SEAM_INSTANCE detail::HostCsr detail::product<>(const detail::HostCsr&, const detail::HostCsr&);
SEAM_INSTANCE detail::HostCsr detail::triple_product<>(const detail::HostCsr&,
                                                       const detail::HostCsr&,
                                                       const detail::HostCsr&);
SEAM_INSTANCE detail::HostCsr detail::transpose<>(const detail::HostCsr&);
SEAM_FUNCTION(detail::from_triplets<>);
SEAM_FUNCTION(detail::accumulate_entries<detail::Plus>);
SEAM_FUNCTION(detail::on_host<double>);
SEAM_FUNCTION(detail::on_device<double>);
SEAM_INSTANCE SellMatrix<>::SellMatrix(const detail::HostCsr&);
SEAM_INSTANCE void SellMatrix<float>::fill(
    detail::FunctionRef<Index(Index)>,
    detail::FunctionRef<void(Index, detail::SliceWriter<float>&)>);
SEAM_FUNCTION(is_symmetric<Matrix<>>);
SEAM_FUNCTION(is_symmetric<Matrix<Sell>>);

SEAM_FUNCTION(detail::clique_graph<>);
SEAM_FUNCTION(detail::cuthill_mckee<>);
SEAM_FUNCTION(detail::equal_runs<>);
SEAM_FUNCTION(detail::partition_by_metis<>);
SEAM_FUNCTION(detail::partition_by_patches<>);
SEAM_FUNCTION(detail::partition_cells_by_patches<>);
SEAM_FUNCTION(detail::partition_spread<>);
SEAM_FUNCTION(detail::hilbert_order<>);
SEAM_FUNCTION(detail::bisect_recursively<>);
SEAM_FUNCTION(detail::multilevel_bisection<>);
SEAM_FUNCTION(detail::refine_borders<>);

SEAM_FUNCTION(detail::entity_masks<>);
SEAM_FUNCTION(detail::simplex_rule<>);
SEAM_INSTANCE std::vector<bool> detail::GroupTable::select<>(const Selector&,
                                                             std::string_view) const;
SEAM_INSTANCE detail::Materials::Materials(const Problem&, const detail::GroupTable&);

SEAM_FUNCTION(detail::read_file<>);
SEAM_FUNCTION(detail::parse_gmsh<>);
SEAM_INSTANCE void detail::SharedFile::write_all<>(
    GlobalIndex, detail::FunctionRef<void(detail::SharedFile::Put)>);
SEAM_FUNCTION(detail::load_gmsh<>);
SEAM_FUNCTION(detail::interpret_gmsh<>);
SEAM_FUNCTION(detail::load_view<>);
SEAM_FUNCTION(detail::write_grid<>);
SEAM_FUNCTION(detail::write_pieces<>);

}  // namespace seam

// Damages sample files in seeded ways, and reads them. A reader may accept or refuse; the
// sanitizers catch anything else.
//   fuzz-readers TRIALS FILE...
#include <iostream>
#include <random>
#include <seam/comm/environment.hpp>
#include <seam/io/gmsh.hpp>
#include <seam/io/gmsh/views.hpp>
#include <seam/io/read_matrix_market.hpp>
#include <seam/io/values.hpp>

namespace {

using namespace seam::detail;

std::string damaged(std::string bytes, std::mt19937& random) {
  constexpr std::array words{"0",
                             "-1",
                             "1",
                             "2",
                             "3",
                             "4",
                             "15",
                             "2147483647",
                             "-2147483648",
                             "4294967296",
                             "9223372036854775807",
                             "1e308",
                             "1e-320",
                             "nan",
                             "$Nodes",
                             "\n",
                             ""};
  for (auto changes = 1 + (random() % 3); changes > 0 && !bytes.empty(); --changes) {
    const std::size_t at = random() % bytes.size();
    const std::size_t word = bytes.find_last_of(" \n", at) + 1;
    switch (random() % 7) {
      case 0: bytes[at] = static_cast<char>(random()); break;
      case 1: bytes.erase(at, random() % 40); break;
      case 2: bytes.insert(at, bytes.substr(random() % bytes.size(), random() % 80)); break;
      case 3:
        bytes.replace(at, 4, random() % 2 == 0 ? "\xff\xff\xff\x7f" : "\xff\xff\xff\xff");
        break;
      default:
        bytes.replace(word, bytes.find_first_of(" \n", word) - word,
                      words[random() % words.size()]);
    }
  }
  return bytes;
}

void read(const seam::Communicator& comm, const std::string& given, std::string_view name,
          bool periodic) {
  const auto text = as_plain_text({given.begin(), given.end()});
  const std::string_view bytes(text.data(), text.size());
  if (name.ends_with(".npy") || name.ends_with(".txt")) {
    parse_values(bytes);
    return;
  }
  if (name.ends_with(".mtx")) {
    const InputFile input(comm, "damaged.mtx", bytes);
    const bool is_column = MarketParser<>(input).parse().head.columns == 1;
    is_column ? void(read_market_column(input, 3)) : void(read_market_rows(input));
    return;
  }
  const InputFile input(comm, "damaged.msh", bytes);
  GmshFile file = parse_gmsh(input, {.pairs = periodic});
  const bool has_views = file.facts.has_views;
  const int dimension = file.cell_dimension();
  MeshSource source;
  if (dimension == 1) source = gmsh_mesh<1>(comm, file, {}).data().provenance.source();
  if (dimension == 2) source = gmsh_mesh<2>(comm, file, {}).data().provenance.source();
  if (dimension == 3) source = gmsh_mesh<3>(comm, file, {}).data().provenance.source();
  if (!has_views) return;
  for (const char* view : {"layer", "head"}) {
    file = parse_gmsh(input, {.element_tags = true});
    GmshViewReader<>(input, file, view).read(ViewKind::either, source.repeats);
  }
}

}  // namespace

int main(int argc, char** argv) {  // NOLINT(bugprone-exception-escape): that fails the test too
  const seam::Environment environment;
  const seam::Warnings unheard({.print = false});
  std::mt19937 random(1);
  std::array<long, 2> outcomes{};
  for (int k = 2; k < argc; ++k) {
    const auto bytes = read_file(argv[k]);
    for (int trial = std::stoi(argv[1]); trial > 0; --trial) {
      try {
        read(environment.world(), damaged({bytes.begin(), bytes.end()}, random), argv[k],
             trial % 4 == 0);
        ++outcomes[0];
      } catch (const seam::Error&) {
        ++outcomes[1];
      }
    }
  }
  std::cout << outcomes[0] << " read, " << outcomes[1] << " refused\n";
  return outcomes[0] > 0 && outcomes[1] > 0 ? 0 : 1;
}

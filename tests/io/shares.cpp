// Files that the ranks read in parts.
#include <numeric>
#include <seam/io/detail/file_share.hpp>

#include "support/support.hpp"

using namespace seam;

TEST_CASE("the ranks' lines make up a range of a file, and know their numbers") {
  const std::string contents = "head\n\none\r\na much longer line than the others\n2\n3\nno end";
  const detail::InputFile file(world(), "lines.txt", contents);
  for (std::size_t begin = 0; begin <= contents.size(); ++begin) {
    const auto lines = detail::share_lines(file, {begin, contents.size()});
    const auto all = everywhere<char>(world(), {lines.bytes.begin(), lines.bytes.end()});
    CHECK(std::string(all.begin(), all.end()) == contents.substr(begin));
    const auto sizes = detail::gather_each(world(), lines.bytes.size());
    const auto start = std::accumulate(sizes.begin(), sizes.begin() + world().rank(), begin);
    CHECK((start == begin || start == contents.size() || contents[start - 1] == '\n'));
    CHECK(lines.first_line == 1 + std::ranges::count(contents.substr(0, start), '\n'));
  }
}

// As much of XML as the files of VTK need.
#pragma once

#include <array>
#include <seam/io/detail/files.hpp>
#include <string>
#include <vector>

namespace seam::detail {

inline constexpr std::string_view xml_spaces = " \t\r\n";

inline std::string xml_escaped(std::string_view raw) {
  std::string escaped;
  for (const char c : raw) {
    const bool special = std::string_view("&<>\"'").find(c) != std::string_view::npos;
    escaped += special ? text("&#", int{c}, ";") : std::string(1, c);
  }
  return escaped;
}

/// Undoes xml_escaped(), and the names that other programs give the same five letters.
template <OnUse Use = void>
std::string xml_unescaped(std::string_view escaped) {
  constexpr std::array<std::pair<std::string_view, char>, 10> codes{{{"&#38;", '&'},
                                                                     {"&amp;", '&'},
                                                                     {"&#60;", '<'},
                                                                     {"&lt;", '<'},
                                                                     {"&#62;", '>'},
                                                                     {"&gt;", '>'},
                                                                     {"&#34;", '"'},
                                                                     {"&quot;", '"'},
                                                                     {"&#39;", '\''},
                                                                     {"&apos;", '\''}}};
  std::string raw;
  while (!escaped.empty()) {
    std::pair next(escaped.substr(0, 1), escaped[0]);
    for (const auto& code : codes) {
      if (escaped.starts_with(code.first)) next = code;
    }
    raw += next.second;
    escaped.remove_prefix(next.first.size());
  }
  return raw;
}

/// The text name="value", after a space.
inline std::string xml_attribute(std::string_view name, std::string_view value) {
  return text(' ', name, "=\"", xml_escaped(value), '"');
}

/// An element, as views of its file's text.
struct XmlElement {
  std::string_view name;
  std::string_view parent;
  std::string_view attributes;
  std::string_view contents;  // up to the next tag

  /// An attribute's value, which is empty if there is no such attribute.
  template <OnUse Use = void>
  [[nodiscard]] std::string operator[](std::string_view wanted) const {
    for (std::string_view rest = attributes;;) {
      const std::size_t open = rest.find_first_of("\"'");
      if (open == std::string_view::npos) return {};
      const std::size_t close = rest.find(rest[open], open + 1);
      const std::size_t start = rest.find_first_not_of(xml_spaces);
      if (rest.substr(start, rest.find_first_of("= \t\r\n", start) - start) == wanted)
        return xml_unescaped(rest.substr(open + 1, close - open - 1));
      rest.remove_prefix(close + 1);
    }
  }
};

/// The place of the > that ends the tag at the start of a text, or npos.
inline std::size_t xml_tag_end(std::string_view tag) {
  constexpr auto none = std::string_view::npos;
  if (tag.starts_with("<!--")) return tag.find("-->") == none ? none : tag.find("-->") + 2;
  std::size_t at = tag.find_first_of("\"'>");
  while (at != none && tag[at] != '>') {
    at = tag.find(tag[at], at + 1);
    if (at != none) at = tag.find_first_of("\"'>", at + 1);
  }
  return at;
}

[[noreturn]] inline void refuse_short_xml() {
  fail("the file ends too early; copy or write it again, and check for a full disk");
}

/// The elements in the order in which they open, up to the end of the first. The list also ends at
/// an element named `last`, whose contents need not be XML.
template <OnUse Use = void>
std::vector<XmlElement> xml_elements(std::string_view rest, std::string_view last) {
  std::vector<XmlElement> elements;
  Buffer<std::string_view> open;
  while (elements.empty() || (!open.empty() && open.back() != last)) {
    rest.remove_prefix(std::min(rest.find('<'), rest.size()));
    const std::size_t end = xml_tag_end(rest);
    if (end == std::string_view::npos) refuse_short_xml();
    const std::string_view tag = rest.substr(1, end - 1);
    rest.remove_prefix(end + 1);
    if (tag.starts_with('?') || tag.starts_with('!')) continue;
    const std::string_view name = tag.substr(0, tag.find_first_of("/\"' \t\r\n", 1));
    if (name.starts_with('/')) {
      if (open.empty() || open.back() != name.substr(1))
        fail("the file is damaged: <", name.substr(0, 40), "> closes nothing that is open");
      open.pop_back();
      continue;
    }
    if (name.find_first_of("\"'") != std::string_view::npos)
      fail("the file is damaged: a tag has no name");
    elements.push_back({name, open.empty() ? std::string_view() : open.back(),
                        tag.substr(name.size()), rest.substr(0, rest.find('<'))});
    if (!tag.ends_with('/')) open.push_back(name);
  }
  return elements;
}

}  // namespace seam::detail

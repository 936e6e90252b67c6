#include "settings.hpp"

#include <algorithm>
#include <cmath>
#include <limits>
#include <locale>
#include <sstream>

namespace solve {

std::string lower_case(std::string_view word) {
  std::string lower;
  for (const char letter : word) lower += std::tolower(letter, std::locale::classic());
  return lower;
}

namespace {

std::string join(const std::vector<std::string>& words) {
  std::ostringstream list;
  for (std::size_t k = 0; k < words.size(); ++k) list << (k > 0 ? ", " : "") << words[k];
  return list.str();
}

/// The spellings of a key that a table has.
std::vector<std::string> spellings(const toml::table& table, const std::string& name) {
  std::vector<std::string> found;
  for (const auto& [key, value] : table) {
    if (lower_case(key.str()) == name) found.emplace_back(key.str());
  }
  return found;
}

/// The parser limits the nesting of brackets, but not that of dotted keys.
void limit_dotted_keys(std::string_view source, const std::string& origin) {
  constexpr int most = 64;
  int dots = 0;
  char quote = 0;
  for (const char c : source) {
    if (c == '\n' || c == quote) {
      quote = 0;
    } else if (quote == 0 && (c == '"' || c == '\'' || c == '#')) {
      quote = c == '#' ? '\n' : c;
    }
    if (quote == 0 && std::string_view("\n=,+*").find(c) != std::string_view::npos) dots = 0;
    if (quote == 0 && c == '.' && ++dots > most)
      fail(origin, ": a key may have up to ", most, " dots");
  }
}

/// The place after the TOML string that opens at `at`.
std::size_t end_of_string(std::string_view source, std::size_t at) {
  const char quote = source[at];
  const std::string triple(3, quote);
  const std::string closing = source.substr(at).starts_with(triple) ? triple : triple.substr(2);
  at += closing.size();
  while (at < source.size() && !source.substr(at).starts_with(closing))
    at += quote == '"' && source[at] == '\\' ? 2 : 1;
  // A long string may end in quotes of its own.
  return std::min(source.find_first_not_of(quote, at), source.size());
}

/// TOML wants UTF-8 throughout, but the code page of a comment cannot matter. Lines keep their
/// numbers.
std::string with_ascii_comments(std::string_view source) {
  constexpr unsigned char last_ascii = 127;
  std::string plain(source);
  for (std::size_t at = source.find_first_of("#\"'"); at != std::string_view::npos;
       at = source.find_first_of("#\"'", at)) {
    if (source[at] != '#') {
      at = end_of_string(source, at);
      continue;
    }
    for (; at < source.size() && source[at] != '\n'; ++at) {
      if (static_cast<unsigned char>(source[at]) > last_ascii) plain[at] = '?';
    }
  }
  return plain;
}

std::string_view line_of(std::string_view contents, std::size_t number) {
  for (; number > 1; --number)
    contents.remove_prefix(std::min(contents.find('\n'), contents.size() - 1) + 1);
  return contents.substr(0, contents.find('\n'));
}

}  // namespace

std::string decimal_comma_hint(std::string_view source) {
  const auto is_digit = [](char c) { return c >= '0' && c <= '9'; };
  for (std::size_t k = 1; k + 1 < source.size(); ++k) {
    if (source[k] == ',' && is_digit(source[k - 1]) && is_digit(source[k + 1]))
      return "; decimals take a point, not a comma";
  }
  return "";
}

Setting Setting::operator[](const std::string& name) const {
  const std::string key = key_.empty() ? name : key_ + "." + name;
  if (node_ == nullptr) return {*settings_, nullptr, key};
  if (!node_->is_table()) refuse("must be a table of keys");
  const auto found = spellings(*node_->as_table(), lower_case(name));
  Setting inner(*settings_, found.empty() ? nullptr : node_->as_table()->get(found.back()), key);
  if (found.size() > 1) inner.refuse("is given twice, as ", join(found), "; keep one");
  return inner;
}

bool Setting::is_origin_of(const seam::Error& error) const {
  return std::string_view(error.what()).starts_with(settings_->file().string());
}

std::vector<Setting> Setting::list() const {
  std::vector<Setting> entries;
  if (node_ == nullptr) return entries;
  if (!is_list())
    refuse(node_->is_table() ? seam::make_message("must be written [[", key_, "]]")
                             : "must be a list in brackets");
  for (const toml::node& entry : *node_->as_array()) entries.emplace_back(*settings_, &entry, key_);
  return entries;
}

std::vector<Setting> Setting::one_or_list() const {
  return node_ == nullptr || is_list() ? list() : std::vector{*this};
}

std::vector<std::string> Setting::keys() const {
  std::vector<std::string> names;
  if (node_ == nullptr) return names;
  if (!is_table()) refuse("must be a table of keys");
  for (const auto& [key, value] : *node_->as_table()) names.emplace_back(key.str());
  return names;
}

double Setting::number() const {
  if (node_ == nullptr) refuse("is missing");
  if (!node_->is_number())
    refuse("must be a number", is_string() ? decimal_comma_hint(string()) : "");
  const double value = node_->is_integer() ? static_cast<double>(node_->as_integer()->get())
                                           : node_->as_floating_point()->get();
  if (!std::isfinite(value)) refuse("must be finite, not ", value);
  return value;
}

int Setting::integer(int least) const {
  constexpr int most = std::numeric_limits<int>::max();
  const double value = number();
  if (value != std::floor(value) || value < least || value > most) {
    refuse("must be a whole number from ", least, " to ", most, ", not ", value);
  }
  return static_cast<int>(value);
}

void Setting::read(bool& target) const {
  if (node_ == nullptr) return;
  if (!node_->is_boolean()) refuse("must be true or false");
  target = node_->as_boolean()->get();
}

std::string Setting::string() const {
  if (!is_string()) refuse(node_ == nullptr ? "is missing" : "must be text in quotes");
  return node_->as_string()->get();
}

std::filesystem::path Setting::path() const {
  if (string().empty()) refuse("must name a file");
  return settings_->was_assigned(key_) ? std::filesystem::path(string())
                                       : settings_->file().parent_path() / string();
}

std::string Setting::choice(const std::vector<std::string>& names) const {
  if (node_ == nullptr) return names.front();
  const auto found = std::ranges::find(names, lower_case(string()), lower_case);
  if (found == names.end())
    refuse("cannot be \"", string(), "\"; it is one of ", join(names), ". ",
           seam::did_you_mean(string(), names));
  return *found;
}

void Setting::allow(const std::vector<std::string>& keys) const {
  if (node_ == nullptr) return;
  if (!node_->is_table()) refuse("must be a table with the keys ", join(keys));
  for (const auto& [key, value] : *node_->as_table()) {
    const std::string name(key.str());
    if (std::ranges::find(keys, lower_case(name)) != keys.end()) continue;
    (*this)[name].refuse("is not a known key; here there are ", join(keys), ". ",
                         seam::did_you_mean(name, keys));
  }
}

std::string Setting::origin() const {
  const std::string file = settings_->file().string();
  if (settings_->was_assigned(key_)) return file + " with --set";
  return node_ == nullptr || node_->source().begin.line == 0
             ? file
             : seam::make_message(file, ":", node_->source().begin.line);
}

Settings::Settings(std::filesystem::path file, std::string_view contents,
                   const std::vector<std::string>& assignments)
    : file_(std::move(file)) {
  limit_dotted_keys(contents, file_.string());
  try {
    table_ = toml::parse(with_ascii_comments(contents));
  } catch (const toml::parse_error& error) {
    const auto line = line_of(contents, error.source().begin.line);
    const char* paths = line.find('\\') == std::string_view::npos
                            ? ""
                            : "; write a path with / or in single quotes";
    const char* encoding = error.description().find("utf-8") == std::string_view::npos
                               ? ""
                               : "; save the file as UTF-8";
    fail(file_.string(), ":", error.source().begin.line,
         ": this is not valid TOML: ", error.description(), decimal_comma_hint(line), paths,
         encoding);
  }
  for (const auto& assignment : assignments) assign(assignment);

  // A mesh on the command line replaces the file's, whichever kind that is.
  for (const auto& name : spellings(table_, "mesh")) {
    auto* const mesh = table_[name].as_table();
    const bool new_box =
        std::ranges::any_of(assigned_, [](const auto& key) { return key.starts_with("mesh.box"); });
    const bool new_file = std::ranges::count(assigned_, "mesh.file") > 0;
    if (mesh == nullptr || new_box == new_file) continue;
    for (const auto& old : spellings(*mesh, new_box ? "file" : "box")) mesh->erase(old);
  }
}

bool Settings::was_assigned(const std::string& key) const {
  return std::ranges::any_of(
      assigned_, [&](const auto& set) { return key == set || key.starts_with(set + "."); });
}

void Settings::remove(const std::string& name) {
  for (const auto& spelling : spellings(table_, name)) table_.erase(spelling);
}

void Settings::assign(const std::string& assignment) {
  const std::size_t equals = assignment.find('=');
  if (equals == std::string::npos || equals == 0)
    fail("--set takes KEY=VALUE, such as mesh.refine=2, not \"", assignment, "\"");
  limit_dotted_keys(assignment, "--set");
  std::string key = lower_case(assignment.substr(0, equals));
  std::erase(key, ' ');
  assigned_.push_back(key);

  toml::table* table = &table_;
  const auto spelled = [&](const std::string& name) {
    const auto found = spellings(*table, name);
    return found.empty() ? name : found[0];
  };
  for (std::size_t dot = key.find('.'); dot != std::string::npos; dot = key.find('.')) {
    table = table->emplace<toml::table>(spelled(key.substr(0, dot))).first->second.as_table();
    if (table == nullptr)
      fail("--set ", assigned_.back(), ": ", key.substr(0, dot),
           " is not a table; set it as a whole");
    key.erase(0, dot + 1);
  }
  const std::string value = assignment.substr(equals + 1);
  try {
    toml::parse("value = " + value).at("value").visit([&](const auto& parsed) {
      table->insert_or_assign(spelled(key), parsed);
    });
  } catch (const toml::parse_error& error) {
    if (value.find_first_of("[{\"'") == 0)
      fail("--set ", assigned_.back(), ": this is not a TOML value: ", error.description());
    table->insert_or_assign(spelled(key), value);
  }
}

}  // namespace solve

#pragma once

#include <toml++/toml.h>
#include <string_view>

#include <algorithm>
#include <filesystem>
#include <seam/core/message.hpp>
#include <string>
#include <vector>

namespace solve {

template <seam::MessagePart... Parts>
[[noreturn, gnu::cold, gnu::noinline]] void fail(const Parts&... parts) {
  throw seam::Error(seam::make_message(parts...));
}

/// Keys, choices and formulas may be written in either case.
std::string lower_case(std::string_view word);

class Settings;

/// A remark to add to a complaint about some text, if that has a comma between two digits.
std::string decimal_comma_hint(std::string_view source);

/// One key of the problem file, which may be absent. Its complaints name the file, line and key.
class Setting {
 public:
  Setting(const Settings& settings, const toml::node* node, std::string key)
      : settings_(&settings), node_(node), key_(std::move(key)) {}

  explicit operator bool() const { return node_ != nullptr; }
  /// The key of this name, in any letter case.
  Setting operator[](const std::string& name) const;

  [[nodiscard]] bool is_list() const { return node_ != nullptr && node_->is_array(); }
  [[nodiscard]] bool is_string() const { return node_ != nullptr && node_->is_string(); }
  [[nodiscard]] bool is_table() const { return node_ != nullptr && node_->is_table(); }

  /// The keys of a table, as they are spelled; none if the table is absent.
  [[nodiscard]] std::vector<std::string> keys() const;
  /// The entries of a list; none if the key is absent.
  [[nodiscard]] std::vector<Setting> list() const;
  /// The same for a key that may also hold one entry without brackets.
  [[nodiscard]] std::vector<Setting> one_or_list() const;
  [[nodiscard]] double number() const;
  [[nodiscard]] int integer(int least) const;
  [[nodiscard]] std::string string() const;

  /// Relative to the problem file, or to the working directory if it came from --set.
  [[nodiscard]] std::filesystem::path path() const;

  /// One of the names, in any letter case; the first if the key is absent.
  [[nodiscard]] std::string choice(const std::vector<std::string>& names) const;

  /// The value that goes with choice().
  template <std::copyable T>
  [[nodiscard]] T pick(const std::vector<std::pair<std::string, T>>& options) const {
    std::vector<std::string> names;
    for (const auto& option : options) names.push_back(option.first);
    return options[std::ranges::find(names, choice(names)) - names.begin()].second;
  }

  // Each of these leaves the target alone if the key is absent.
  void read(int& target, int least) const { target = node_ != nullptr ? integer(least) : target; }
  void read(double& target) const { target = node_ != nullptr ? number() : target; }
  void read(bool& target) const;

  /// Whether a complaint came from some key of this file.
  [[nodiscard]] bool is_origin_of(const seam::Error& error) const;

  /// Refuses any key of this table but these.
  void allow(const std::vector<std::string>& keys) const;

  /// The parts, after the file, line and key.
  template <seam::MessagePart... Parts>
  [[nodiscard]] std::string remark(const Parts&... parts) const {
    return seam::make_message(origin(), ": ", key_, key_.empty() ? "" : " ", parts...);
  }

  template <seam::MessagePart... Parts>
  [[noreturn]] void refuse(const Parts&... parts) const {
    fail(remark(parts...));
  }

 private:
  [[nodiscard]] std::string origin() const;

  const Settings* settings_;
  const toml::node* node_;
  std::string key_;
};

/// A problem file, with the --set assignments applied.
class Settings {
 public:
  static constexpr std::uintmax_t most_bytes = 1U << 22U;

  Settings(std::filesystem::path file, std::string_view contents,
           const std::vector<std::string>& assignments);

  [[nodiscard]] Setting root() const { return {*this, &table_, ""}; }
  [[nodiscard]] const std::filesystem::path& file() const { return file_; }
  [[nodiscard]] bool was_assigned(const std::string& key) const;

  /// Takes a table out, before any Setting of it is made.
  void remove(const std::string& name);

 private:
  void assign(const std::string& assignment);

  std::filesystem::path file_;
  toml::table table_;
  std::vector<std::string> assigned_;
};

}  // namespace solve

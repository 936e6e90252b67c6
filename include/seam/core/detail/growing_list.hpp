#pragma once

#include <concepts>
#include <memory>
#include <mutex>
#include <span>
#include <vector>

namespace seam::detail {

/// A list that only grows, and whose copies share its entries. So `list = with_one_more(list)`, n
/// times over, takes O(n) and not O(n²).
///
/// Each copy sees the first `size()` entries of a store. The copy that sees them all may append in
/// the store's spare room, where no other looks; any other moves to a store of its own.
template <std::copyable T>
class GrowingList {
 public:
  [[nodiscard]] auto begin() const { return entries_.begin(); }
  [[nodiscard]] auto end() const { return entries_.end(); }
  [[nodiscard]] bool empty() const { return entries_.empty(); }
  [[nodiscard]] std::size_t size() const { return entries_.size(); }
  const T& operator[](std::size_t k) const { return entries_[k]; }

  void push_back(T entry) {
    if (store_ && append(entry)) return;
    // A short list gets no spare room, and so never keeps the entries of its copies alive.
    constexpr std::size_t short_list = 32;
    auto own = std::make_shared<Store>();
    own->entries.reserve(size() < short_list ? size() + 1 : 2 * size());
    own->entries.assign(begin(), end());
    entries_ = own->entries;
    store_ = std::move(own);
    append(entry);
  }

 private:
  struct Store {
    std::mutex mutex;  // since threads may extend copies of one list
    std::vector<T> entries;
  };

  bool append(T& entry) {
    const std::scoped_lock lock(store_->mutex);
    std::vector<T>& all = store_->entries;
    if (all.size() != size() || all.size() == all.capacity()) return false;
    all.push_back(std::move(entry));
    entries_ = all;
    return true;
  }

  std::shared_ptr<Store> store_;
  std::span<const T> entries_;
};

}  // namespace seam::detail

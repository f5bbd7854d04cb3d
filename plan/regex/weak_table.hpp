#pragma once

#include <map>
#include <memory>
#include <mutex>

namespace xcsl::plan {

/// Lets threads share a value for as long as any of them uses it.
template <class Key, class Value>
class WeakTable {
 public:
  template <class Make>
  std::shared_ptr<const Value> find_or_make(const Key& key, const Make& make) {
    const std::lock_guard lock(mutex_);
    if (entries_.size() >= next_sweep_) {
      std::erase_if(entries_, [](const auto& entry) { return entry.second.expired(); });
      next_sweep_ = 2 * entries_.size() + 16;
    }
    std::weak_ptr<const Value>& known = entries_[key];
    std::shared_ptr<const Value> value = known.lock();
    if (value == nullptr) known = value = make();
    return value;
  }

 private:
  std::mutex mutex_;
  std::map<Key, std::weak_ptr<const Value>> entries_;
  std::size_t next_sweep_ = 0;
};

}  // namespace xcsl::plan

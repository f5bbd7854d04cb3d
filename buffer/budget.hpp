#pragma once

#include <atomic>
#include <cstddef>
#include <stdexcept>
#include <vector>

namespace xcsl::buffer {

class Budget;

/// An allocation did not fit its budget. Whoever knows the rule and the place turns it into a message.
class OutOfBudget : public std::runtime_error {
 public:
  OutOfBudget() : std::runtime_error("the memory budget is used up") {}
  explicit OutOfBudget(const Budget& budget) : OutOfBudget() { budget_ = &budget; }

  /// The budget that refused, so that a stage can tell its own from that of a stage it calls.
  const Budget* budget() const { return budget_; }

 private:
  const Budget* budget_ = nullptr;
};

/// What different threads write must be this far apart.
constexpr std::size_t cache_line = 64;

/// A share of the memory cap. Everything that grows with the input is charged to one. Thread-safe.
class alignas(cache_line) Budget {
 public:
  explicit Budget(std::size_t limit) : limit_(limit) {}
  Budget(const Budget&) = delete;
  Budget& operator=(const Budget&) = delete;
  ~Budget();

  /// Accounts for memory that someone else allocates.
  [[nodiscard]] bool try_charge(std::size_t bytes) noexcept;
  void charge(std::size_t bytes);
  void release(std::size_t bytes) noexcept { used_.fetch_sub(bytes, std::memory_order_relaxed); }

  /// Charged memory. Large blocks are mapped, so that freeing one really lowers the resident size.
  [[nodiscard]] void* allocate(std::size_t bytes);
  [[nodiscard]] void* allocate_zeroed(std::size_t bytes);
  /// Grows or shrinks a block, without holding two copies of a large one.
  [[nodiscard]] void* reallocate(void* block, std::size_t old_bytes, std::size_t new_bytes);
  void deallocate(void* block, std::size_t bytes) noexcept;

  /// Lowers the limit, so that another budget may have the bytes. No other thread may be using this one.
  void give_up(std::size_t bytes);

  std::size_t limit() const { return limit_; }
  std::size_t used() const { return used_.load(std::memory_order_relaxed); }
  std::size_t available() const { return limit_ - used(); }

  /// For tests: refuses every charge after the next `charges`.
  void fail_after(std::size_t charges) { charges_left_ = charges; }

 private:
  std::size_t limit_;
  std::atomic<std::size_t> used_{0};
  std::atomic<std::size_t> charges_left_{static_cast<std::size_t>(-1)};
};

/// Charges a budget, while it lives, for what someone else allocates.
class Charge {
 public:
  explicit Charge(Budget& budget) : budget_(budget) {}
  Charge(const Charge&) = delete;
  Charge& operator=(const Charge&) = delete;
  ~Charge() { clear(); }

  void raise_to(std::size_t bytes) {
    if (bytes <= bytes_) return;
    budget_.charge(bytes - bytes_);
    bytes_ = bytes;
  }
  void clear() {
    budget_.release(bytes_);
    bytes_ = 0;
  }

 private:
  Budget& budget_;
  std::size_t bytes_ = 0;
};

/// Lets a standard or Boost container live in a budget.
template <class T>
class Allocator {
 public:
  using value_type = T;

  Allocator(Budget& budget) : budget_(&budget) {}
  template <class U>
  Allocator(const Allocator<U>& other) : budget_(&other.budget()) {}

  T* allocate(std::size_t count) { return static_cast<T*>(budget_->allocate(count * element_size)); }
  void deallocate(T* block, std::size_t count) noexcept { budget_->deallocate(block, count * element_size); }
  Budget& budget() const { return *budget_; }
  bool operator==(const Allocator&) const = default;

 private:
  static constexpr std::size_t element_size = sizeof(T);  // NOLINT(bugprone-sizeof-expression)
  Budget* budget_;
};

template <class T>
using Vector = std::vector<T, Allocator<T>>;

}  // namespace xcsl::buffer

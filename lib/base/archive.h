#pragma once

#include <cstdint>
#include <cstring>
#include <string>
#include <string_view>
#include <type_traits>
#include <utility>
#include <vector>

namespace truespike::internal {

// Copies state to bytes or back, so that one function lists the state for both directions. The
// bytes mean something only to the same release on the same kind of processor.
class Archive {
 public:
  // For saving.
  Archive() = default;

  // For loading. The bytes must outlive the archive.
  explicit Archive(std::string_view bytes) : loading_(true), unread_(bytes) {}

  bool loading() const { return loading_; }

  // Whether all was loaded that was asked for, and nothing else is left.
  bool loaded_all() const { return intact_ && unread_.empty(); }

  // Whether all was loaded that was asked for so far.
  bool intact() const { return intact_; }

  // Marks what was loaded as unusable unless the condition holds.
  void Require(bool condition) { intact_ &= condition; }

  std::string TakeBytes() { return std::move(saved_); }

  // Each is a number or a type without padding, a vector or string, or has Exchange(Archive&).
  template <class... T>
  void operator()(T&... values) {
    (Copy(values), ...);
  }

  // For a vector whose size is not part of the state.
  template <class T, class Allocator>
  void Fixed(std::vector<T, Allocator>& values) {
    if constexpr (kPlain<T>) {
      CopyBytes(values.data(), values.size() * sizeof(T));
    } else {
      for (T& value : values) Copy(value);
    }
  }

 private:
  template <class T>
  static constexpr bool kPlain =
      std::is_floating_point_v<T> || std::has_unique_object_representations_v<T>;

  template <class T>
  void Copy(T& value) {
    if constexpr (kPlain<T>) {
      CopyBytes(&value, sizeof value);
    } else {
      value.Exchange(*this);
    }
  }

  void Copy(bool& flag) {
    uint8_t byte = flag;
    Copy(byte);
    flag = byte != 0;
  }

  template <class T>
  void Copy(std::vector<T>& values) {
    CopySize(values);
    Fixed(values);
  }

  void Copy(std::string& text) {
    CopySize(text);
    CopyBytes(text.data(), text.size());
  }

  template <class Container>
  void CopySize(Container& values) {
    uint64_t size = values.size();
    Copy(size);
    Require(!loading_ || size <= unread_.size());
    if (loading_) values.resize(intact_ ? size : 0);
  }

  void CopyBytes(void* data, size_t size) {
    if (size == 0) return;
    if (!loading_) {
      saved_.append(static_cast<const char*>(data), size);
      return;
    }
    Require(size <= unread_.size());
    if (!intact_) return;
    std::memcpy(data, unread_.data(), size);
    unread_.remove_prefix(size);
  }

  bool loading_ = false;
  bool intact_ = true;
  std::string saved_;
  std::string_view unread_;
};

}  // namespace truespike::internal

#pragma once

#include <hdf5.h>

#include <mutex>
#include <utility>

namespace truespike::internal {

// Owns an HDF5 identifier of any kind. HDF5 fails cleanly when it is given an invalid one, so a
// chain of calls needs a check only at its end.
class Hdf5Handle {
 public:
  Hdf5Handle() = default;
  explicit Hdf5Handle(hid_t id) : id_(id) {}
  Hdf5Handle(Hdf5Handle&& other) noexcept : id_(std::exchange(other.id_, H5I_INVALID_HID)) {}
  Hdf5Handle& operator=(Hdf5Handle&& other) noexcept {
    std::swap(id_, other.id_);
    return *this;
  }
  ~Hdf5Handle() { Close(); }

  bool ok() const { return id_ >= 0; }
  hid_t operator*() const { return id_; }

  // Closing writes what was cached, and so can fail.
  bool Close() { return !ok() || H5Idec_ref(std::exchange(id_, H5I_INVALID_HID)) >= 0; }

 private:
  hid_t id_ = H5I_INVALID_HID;
};

// Must be held around every use of HDF5, which has state for the whole process: by default it is
// not safe for threads, and it prints its errors.
class Hdf5Scope {
 public:
  Hdf5Scope() {
    H5Eget_auto2(H5E_DEFAULT, &printer_, &printer_data_);
    H5Eset_auto2(H5E_DEFAULT, nullptr, nullptr);
  }
  Hdf5Scope(const Hdf5Scope&) = delete;
  Hdf5Scope& operator=(const Hdf5Scope&) = delete;
  ~Hdf5Scope() { H5Eset_auto2(H5E_DEFAULT, printer_, printer_data_); }

 private:
  static std::mutex& Mutex() {
    static std::mutex mutex;
    return mutex;
  }

  std::lock_guard<std::mutex> lock_{Mutex()};
  H5E_auto2_t printer_ = nullptr;
  void* printer_data_ = nullptr;
};

}  // namespace truespike::internal

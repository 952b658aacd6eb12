// Hashes that are the same in every run and on every machine.
#pragma once

#include <xxhash.h>

#include <cstdint>
#include <string_view>
#include <type_traits>
#include <vector>

namespace caustic {

/// Values must have no padding bytes.
class Hasher {
public:
    Hasher& bytes(std::string_view data) {
        state_ = XXH3_64bits_withSeed(data.data(), data.size(), state_);
        return *this;
    }
    template <class... T>
    Hasher& add(const T&... values) {
        static_assert((std::is_trivially_copyable_v<T> && ...));
        (bytes({reinterpret_cast<const char*>(&values), sizeof values}), ...);
        return *this;
    }
    template <class T>
    Hasher& all(const std::vector<T>& values) {
        return bytes({reinterpret_cast<const char*>(values.data()), values.size() * sizeof(T)});
    }
    [[nodiscard]] uint64_t value() const { return state_; }

private:
    uint64_t state_ = 0;
};

}  // namespace caustic

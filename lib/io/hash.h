// Hashes that are the same in every run and on every machine.
#pragma once

#include <xxhash.h>

#include <cstdint>
#include <memory>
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
    /// As `all` for the list that the vectors `part(0)` to `part(count - 1)` make together.
    template <class Part>
    Hasher& all_parts(size_t count, const Part& part) {
        const std::unique_ptr<XXH3_state_t, decltype(&XXH3_freeState)> stream(XXH3_createState(), XXH3_freeState);
        if (!stream) throw std::bad_alloc();
        XXH3_64bits_reset_withSeed(stream.get(), state_);
        for (size_t i = 0; i < count; ++i) {
            const auto values = part(i);
            XXH3_64bits_update(stream.get(), values.data(), values.size() * sizeof(values[0]));
        }
        state_ = XXH3_64bits_digest(stream.get());
        return *this;
    }
    [[nodiscard]] uint64_t value() const { return state_; }

private:
    uint64_t state_ = 0;
};

}  // namespace caustic

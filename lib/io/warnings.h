// One warning for each kind, with a count.
#pragma once

#include <cstdint>
#include <span>
#include <string>
#include <vector>

#include "io/error.h"

namespace caustic {

/// Warnings are of one kind if they differ only in their places, quoted names and numbers.
class WarningList {
public:
    void add(const std::string& message);
    /// Adds to this list, which must outlive it.
    [[nodiscard]] Warn collector() {
        return [this](const std::string& message) { add(message); };
    }

    /// One for each kind, in the order of their first warnings. They depend on no folder's name.
    [[nodiscard]] std::vector<uint64_t> digests() const;
    /// Gives the first of each kind to `warn`, but for those that another program has `said`, and forgets all.
    void flush(const Warn& warn, std::span<const uint64_t> said = {});

private:
    struct Kind {
        std::string pattern;
        std::string first;
        uint64_t count = 0;

        [[nodiscard]] uint64_t digest() const;
    };
    std::vector<Kind> kinds_;
};

}  // namespace caustic

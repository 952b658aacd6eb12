// The flags that choose a bounder and set the published one's parameters.
#pragma once

#include "bound/exact/exact.h"
#include "cli/command.h"

namespace caustic::cli {

class BounderFlags {
public:
    void add_to(Command& program);
    /// Throws Error (usage) for a flag that the chosen bounder has no use for, and warns if it may lose light.
    [[nodiscard]] BoundMethod method() const;
    [[nodiscard]] bool is_given() const { return given_; }

private:
    bool given_ = false;
    enum class Kind : uint8_t { lanes, exact, interval, sampled };

    Kind kind_ = Kind::lanes;
    ExactOptions options_;
    std::string parameter_;  ///< One of the published bounder's flags that was given.
};

}  // namespace caustic::cli

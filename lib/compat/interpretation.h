// Lets the readers make the scene that an earlier release made of a file, to which its bounds and checkpoints belong.
#pragma once

namespace caustic {

/// How input is taken. A later release mends what an earlier one misread, and so may make another scene of it.
struct Interpretation {
    bool as_first_released = false;
    bool differs = false;  ///< Set by whatever does something that release 0.1 did not.
    bool as_second_released = false;
    bool differs_from_second = false;  ///< Likewise for release 0.2.

    /// Whether to do such a thing, which is needed here.
    bool mend() {
        differs = differs || !as_first_released;
        return !as_first_released;
    }
    [[nodiscard]] bool is_current() const { return !as_first_released && !as_second_released; }
};

}  // namespace caustic

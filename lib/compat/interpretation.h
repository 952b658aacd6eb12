// Lets the readers make the scene that release 0.1 made of a file, to which its bounds and checkpoints belong.
#pragma once

namespace caustic {

/// How input is taken. A later release mends what an earlier one misread, and so may make another scene of it.
struct Interpretation {
    bool as_first_released = false;
    bool differs = false;  ///< Set by whatever does something that release 0.1 did not.

    /// Whether to do such a thing, which is needed here.
    bool mend() {
        differs = differs || !as_first_released;
        return !as_first_released;
    }
};

}  // namespace caustic

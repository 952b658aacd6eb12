#pragma once

namespace caustic {

/// Such as "0.1.0".
[[nodiscard]] const char* version();

}  // namespace caustic

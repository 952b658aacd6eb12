#include "io/limits.h"

#include <fmt/format.h>

namespace caustic::limits {

std::string image_size_fault(int64_t width, int64_t height) {
    const std::string size = fmt::format("a size of {}x{}", width, height);
    if (width < 1 || height < 1) return size + " has no pixels";
    if (width > image_side || height > image_side)
        return fmt::format("{} is past the limit of {} pixels a side", size, image_side);
    if (width * height > image_pixels) return fmt::format("{} is past the limit of {} pixels", size, image_pixels);
    return "";
}

}  // namespace caustic::limits

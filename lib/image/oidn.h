// Open Image Denoise, loaded at run time, so that the programs start without it.
#pragma once

#include <memory>
#include <span>

#include "math/vec.h"

namespace caustic {

class OpenImageDenoise {
public:
    /// From the file that CAUSTIC_OIDN names, or else wherever the system finds libraries, or in CONDA_PREFIX.
    /// Throws Error (io) that says how to get it.
    OpenImageDenoise();
    OpenImageDenoise(const OpenImageDenoise&) = delete;
    OpenImageDenoise& operator=(const OpenImageDenoise&) = delete;
    ~OpenImageDenoise();

    /// Radiance, in place. Each guide may be empty. Throws Error.
    void filter(size_t width, std::span<Vec3f> colour, std::span<Vec3f> albedo, std::span<Vec3f> normal) const;

private:
    /// Calls a function of its C interface.
    template <class Result, class... Arguments>
    Result call(const char* name, Arguments... arguments) const;
    void check() const;

    void* library_ = nullptr;
    void* device_ = nullptr;
};

}  // namespace caustic

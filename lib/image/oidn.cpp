#include "image/oidn.h"

#include <dlfcn.h>
#include <tbb/task_arena.h>

#include <string>

#include "io/error.h"
#include "io/text.h"

namespace caustic {
namespace {

// The numbers of version 2's interface.
constexpr int cpu_device = 1;
constexpr int three_floats = 3;

/// It works in tiles beyond this, so that a 4K frame needs no more.
constexpr int most_megabytes = 512;

[[noreturn]] void cannot_denoise(const std::string& cause) {
    throw Error(Failure::io, "denoising needs Open Image Denoise 2: " + printable(cause) +
                                 "\n  install it, as by: micromamba create -p ~/oidn -c conda-forge openimagedenoise"
                                 "\n  and name it: export CAUSTIC_OIDN=~/oidn/lib/libOpenImageDenoise.so.2");
}

void* open_library() {
    const std::string file = "libOpenImageDenoise.so.2";
    const char* named = std::getenv("CAUSTIC_OIDN");
    const bool is_named = named != nullptr && *named != '\0';
    void* library = ::dlopen(is_named ? named : file.c_str(), RTLD_NOW);
    if (const char* prefix = std::getenv("CONDA_PREFIX"); library == nullptr && !is_named && prefix != nullptr)
        library = ::dlopen((prefix + ("/lib/" + file)).c_str(), RTLD_NOW);
    if (library == nullptr) cannot_denoise(::dlerror());
    return library;
}

}  // namespace

template <class Result, class... Arguments>
Result OpenImageDenoise::call(const char* name, Arguments... arguments) const {
    void* function = ::dlsym(library_, name);
    if (function == nullptr) cannot_denoise(std::string("the library has no ") + name);
    return reinterpret_cast<Result (*)(Arguments...)>(function)(arguments...);
}

void OpenImageDenoise::check() const {
    const char* message = nullptr;
    if (call<int>("oidnGetDeviceError", device_, &message) != 0)
        cannot_denoise(message != nullptr ? message : "it failed");
}

// The library stays loaded, as its threads outlive a device.
OpenImageDenoise::OpenImageDenoise() : library_(open_library()), device_(call<void*>("oidnNewDevice", cpu_device)) {
    check();
    call<void>("oidnSetDeviceInt", device_, "numThreads", tbb::this_task_arena::max_concurrency());
    call<void>("oidnSetDeviceBool", device_, "setAffinity", false);
    call<void>("oidnCommitDevice", device_);
    check();
}

OpenImageDenoise::~OpenImageDenoise() {
    if (void* release = ::dlsym(library_, "oidnReleaseDevice")) reinterpret_cast<void (*)(void*)>(release)(device_);
}

void OpenImageDenoise::filter(size_t width, std::span<Vec3f> colour, std::span<Vec3f> albedo,
                              std::span<Vec3f> normal) const {
    void* filter = call<void*>("oidnNewFilter", device_, "RT");
    check();
    for (const auto& [name, pixels] :
         {std::pair{"color", colour}, {"albedo", albedo}, {"normal", normal}, {"output", colour}})
        if (!pixels.empty())
            call<void>("oidnSetSharedFilterImage", filter, name, static_cast<void*>(pixels.data()), three_floats, width,
                       pixels.size() / width, size_t(0), size_t(0), size_t(0));
    call<void>("oidnSetFilterBool", filter, "hdr", true);
    call<void>("oidnSetFilterInt", filter, "maxMemoryMB", most_megabytes);
    call<void>("oidnCommitFilter", filter);
    call<void>("oidnExecuteFilter", filter);
    call<void>("oidnReleaseFilter", filter);
    check();
}

}  // namespace caustic

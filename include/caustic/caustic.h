// The caustic library: load a scene, precompute its bounds, render.
//
//     const auto scene = caustic::api::Scene::load("pool.json");
//     const auto bounds = caustic::api::precompute(scene);
//     caustic::api::render(scene, bounds, {.samples_per_pixel = 256}).save("pool.exr");
//
// Scenes, bounds and images are immutable and cheap to copy. The library never prints and never exits.
#pragma once

#include <cstdint>
#include <functional>
#include <memory>
#include <span>
#include <stdexcept>
#include <string>
#include <vector>

#define CAUSTIC_API __attribute__((visibility("default")))

namespace caustic {

struct Scene;
struct BoundFile;
struct Image;

namespace api {

/// Besides this, any function may throw std::bad_alloc.
class CAUSTIC_API Error : public std::runtime_error {
public:
    Error(int code, const std::string& message) : std::runtime_error(message), code_(code) {}
    /// As the programs' exit codes: 2 for a wrong argument, 65 for bad input, 74 for a failed read or write.
    [[nodiscard]] int code() const { return code_; }

private:
    int code_;
};

/// How a call runs. None of this changes its result.
struct Context {
    int threads = 0;  ///< 0: the CPUs allotted to the process.
    std::function<void(const std::string&)> on_warning{};
    std::function<void(double)> on_progress{};  ///< Gets the fraction done, on any thread and on several at once.
};

struct RenderSettings {
    uint32_t samples_per_pixel = 0;  ///< Up to 2^26. 0: as many as bring the noise to 3%, as in caustic-render.
    uint64_t seed = 0;
    bool only_caustics = false;
    bool layers = false;    ///< Adds the layers of caustic-render --layers.
    bool variance = false;  ///< Adds "variance.R", "variance.G" and "variance.B".
};

class CAUSTIC_API Scene {
public:
    /// Each override is POINTER=JSON, as for --set.
    static Scene load(const std::string& setup_path, const std::vector<std::string>& overrides = {},
                      const Context& context = {});
    /// The same, where models may also name files in these folders, as with --allow.
    static Scene load_allowing(const std::vector<std::string>& folders, const std::string& setup_path,
                               const std::vector<std::string>& overrides = {}, const Context& context = {});

private:
    friend struct Access;
    Scene() = default;
    std::shared_ptr<const caustic::Scene> data_;
};

class CAUSTIC_API Bounds {
public:
    static Bounds load(const std::string& path);
    void save(const std::string& path) const;

private:
    friend struct Access;
    Bounds() = default;
    std::shared_ptr<const BoundFile> data_;
};

class CAUSTIC_API Image {
public:
    [[nodiscard]] int width() const;
    [[nodiscard]] int height() const;
    /// "R", "G", "B", "A" or a layer's channel, row by row from the top. Valid while a copy of the image lives.
    [[nodiscard]] std::span<const float> channel(const std::string& name) const;
    /// As OpenEXR.
    void save(const std::string& path) const;

private:
    friend struct Access;
    Image() = default;
    std::shared_ptr<const caustic::Image> data_;
};

/// The bounds hold for any camera, colours and strength of the lights. They are fastest for the scene's own camera.
[[nodiscard]] CAUSTIC_API Bounds precompute(const Scene& scene, const Context& context = {});

/// Throws if the bounds were made for other geometry, indices of refraction, light positions or chains.
[[nodiscard]] CAUSTIC_API Image render(const Scene& scene, const Bounds& bounds, const RenderSettings& settings = {},
                                       const Context& context = {});

/// The same with as many samples as bring a pixel's relative noise to about `noise`, as caustic-render --noise takes.
/// The settings' `samples_per_pixel` is not used.
[[nodiscard]] CAUSTIC_API Image render_to_noise(const Scene& scene, const Bounds& bounds, double noise,
                                                const RenderSettings& settings = {}, const Context& context = {});

}  // namespace api
}  // namespace caustic

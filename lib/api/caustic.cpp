#include "caustic/caustic.h"

#include <fmt/format.h>

#include "bound/precompute.h"
#include "image/exr.h"
#include "import/load.h"
#include "io/limits.h"
#include "io/machine.h"
#include "io/text.h"
#include "render/render.h"

namespace caustic::api {

struct Access {
    template <class Handle, class Data>
    static Handle wrap(Data data) {
        Handle handle;
        handle.data_ = std::make_shared<const Data>(std::move(data));
        return handle;
    }
    template <class Handle>
    static const auto& data(const Handle& handle) {
        return *handle.data_;
    }
};

namespace {

/// Runs `work` on the context's threads, and turns the library's own errors into the public kind.
void guarded(const Context& context, const std::function<void()>& work) {
    if (context.threads < 0 || context.threads > max_threads)
        throw Error(int(Failure::usage),
                    fmt::format("threads: expected 0 to {}, found {}", max_threads, context.threads));
    try {
        run_with_threads(possible_thread_count(context.threads > 0 ? context.threads : default_thread_count()), work);
    } catch (const caustic::Error& error) {
        throw Error(int(error.failure()), error.what());
    }
}

/// A handle on what `make` returns.
template <class Handle, class Make>
Handle made(const Context& context, const Make& make) {
    decltype(make()) data;
    guarded(context, [&] { data = make(); });
    return Access::wrap<Handle>(std::move(data));
}

Warn warner(const Context& context) {
    return context.on_warning ? context.on_warning : [](const std::string&) {};
}

RenderOptions options_of(const RenderSettings& settings, const Context& context) {
    RenderOptions options;
    options.samples_per_pixel = settings.samples_per_pixel;
    options.transport.seed = settings.seed;
    options.transport.only = settings.only_caustics ? Only::caustics : Only::all;
    options.layers = settings.layers;
    options.variance = settings.variance;
    options.progress = context.on_progress;
    options.warn = warner(context);
    return options;
}

}  // namespace

Scene Scene::load(const std::string& setup_path, const std::vector<std::string>& overrides, const Context& context) {
    return load_allowing({}, setup_path, overrides, context);
}

Scene Scene::load_allowing(const std::vector<std::string>& folders, const std::string& setup_path,
                           const std::vector<std::string>& overrides, const Context& context) {
    SceneRequest request{setup_path, {}, overrides};
    request.allowed = folders;
    return made<Scene>(context, [&] { return load_scene(request, warner(context)); });
}

Bounds Bounds::load(const std::string& path) {
    return made<Bounds>({}, [&] { return read_bound_file(path); });
}

void Bounds::save(const std::string& path) const {
    guarded({}, [&] { write_bound_file(*data_, path); });
}

int Image::width() const { return data_->window.width(); }
int Image::height() const { return data_->window.height(); }

std::span<const float> Image::channel(const std::string& name) const {
    if (const Channel* found = data_->channel(name)) return found->values;
    std::vector<std::string> names;
    names.reserve(data_->channels.size());
    for (const Channel& other : data_->channels) names.push_back(other.name);
    throw Error(int(Failure::usage), "the image has no channel " + in_quotes(name) + suggest(name, names));
}

void Image::save(const std::string& path) const {
    guarded({}, [&] { write_exr(*data_, path); });
}

Bounds precompute(const Scene& scene, const Context& context) {
    PrecomputeOptions options;
    options.progress = context.on_progress;
    options.warn = warner(context);
    return made<Bounds>(context, [&] { return caustic::precompute(Access::data(scene), options); });
}

Image render(const Scene& scene, const Bounds& bounds, const RenderSettings& settings, const Context& context) {
    if (settings.samples_per_pixel == 0) return render_to_noise(scene, bounds, default_noise, settings, context);
    if (settings.samples_per_pixel > limits::samples_per_pixel)
        throw Error(int(Failure::usage), fmt::format("samples_per_pixel: expected 0 to {}, found {}",
                                                     limits::samples_per_pixel, settings.samples_per_pixel));
    const RenderOptions options = options_of(settings, context);
    return made<Image>(context, [&] { return caustic::render(Access::data(scene), &Access::data(bounds), options); });
}

Image render_to_noise(const Scene& scene, const Bounds& bounds, double noise, const RenderSettings& settings,
                      const Context& context) {
    if (!(noise >= limits::least_noise && noise <= 1))
        throw Error(int(Failure::usage), fmt::format("noise: expected {} to 1, found {}", limits::least_noise, noise));
    RenderOptions options = options_of(settings, context);
    options.samples_per_pixel = limits::samples_per_pixel;
    options.noise = noise;
    return made<Image>(context, [&] { return caustic::render(Access::data(scene), &Access::data(bounds), options); });
}

}  // namespace caustic::api
